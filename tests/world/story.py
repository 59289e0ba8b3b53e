"""A seed's story: a site, and who sets out to do what when.

All chance is here. The world plays a story the same way each time, so one that fails can be
shrunk by leaving steps out. A step that makes no sense when its time comes does nothing.
"""
import random
from typing import NamedTuple

import sites
from sites import RADIOS, USERS

# Mostly one TETRA radio: only TETRA has emergency private calls, and these should meet others.
PRIVATE_CALLERS = ["sip:metro-1@lmr.test"] * 3 + ["sip:county-1@lmr.test"]

# Once the faults stop: one request that times out (32 s), the longest back-off (60 s), and slack.
SETTLING_TIME = 100


class Step(NamedTuple):
    time: float
    verb: str  # a function in steps.py
    details: dict


class Story(NamedTuple):
    site: sites.Site
    with_imbe: list  # the MCPTT users, and "server", that take IMBE as well as AMR-WB
    steps: list


class Author:
    """Makes up steps. It tends to stay with one group, so that procedures meet."""

    def __init__(self, dice, site):
        self.dice = dice
        self.site = site
        self.group = dice.choice(list(site.groups))
        self.cast = {group: self.pick_cast(group) for group in site.groups}
        self.pushiness = dice.choice([0.2, 0.9])  # how many presses have a priority
        self.talker = None
        self.raised = []

    def pick_cast(self, group):
        radios = [radio for radio in RADIOS if RADIOS[radio][0] in self.site.talkgroups[group]]
        return (self.dice.sample(radios, min(len(radios), self.dice.choice([2, 3, 4])))
                + self.dice.sample(USERS, self.dice.choice([1, 2, 3])))

    def chance(self, probability):
        return self.dice.random() < probability

    def member(self):
        people = sites.PEOPLE if self.chance(0.1) else self.cast[self.group]
        return {"who": self.dice.choice(people), "group": self.group}

    def member_or_talker(self):
        return self.talker if self.talker and self.chance(0.4) else self.member()

    def link(self):
        return self.dice.choice(["mcptt", self.dice.choice(list(self.site.talkgroups[self.group]))])

    def talk(self):
        dice = self.dice
        self.talker = next((member for member in (self.member(), self.member())
                            if member != self.talker), self.talker)
        details = {**self.talker, "frames": dice.choice([1, 2, 3, 5]),
                   "style": dice.choice(["ask", "ask", "call", "key", "key", "key", "announce"]),
                   "gap": dice.choice([0.02, 0.15, 0.4, 0.7])}
        required = self.site.get(self.group, "encryption") == "required"
        options = [(self.pushiness, "priority", dice.choice([90, 200, 200, 200, 220, 250])),
                   (0.1, "level", dice.choice(["emergency", "emergency", "peril"])),
                   (0.8 if required else 0.13, "encrypted", True),
                   (0.15, "unnamed", dice.choice([1, 2])),
                   (0.06, "style", "broadcast"),
                   (0.3, "on_patch", True)]
        details.update({key: value for chance, key, value in options if self.chance(chance)})
        if "level" in details:
            self.raised.append(("cancel", details["who"], self.group))
        return "talk", details

    def emergency(self):
        member = self.member_or_talker()
        self.raised.append(("cancel", member["who"], member["group"]))
        return "emergency", {**member, "level": "peril" if self.chance(0.15) else "emergency"}

    def alert(self):
        member = self.member()
        self.raised.append(("end_alert", member["who"], self.group))
        return "alert", member

    def cancel(self):
        if not self.raised or self.chance(0.2):
            return "cancel", self.member()
        verb, who, group = self.raised.pop(self.dice.randrange(len(self.raised)))
        return verb, {"who": who, "group": group}

    def movement(self):
        verb = self.dice.choice(["affiliate", "affiliate", "deaffiliate", "deaffiliate", "hang_up",
                                 "return_to_coverage", "ask_status"])
        return verb, self.member() if verb == "affiliate" else self.member_or_talker()

    def patch(self):
        if self.chance(0.3):
            return "unpatch", {}
        if self.chance(0.25):
            return "join_patch", {"who": sites.STRANGER, "group": self.group}
        return "patch", {"groups": self.dice.sample(list(self.site.groups), 2),
                         "by": self.link(), "at_server": self.chance(0.5),
                         "security": self.dice.choice([None, None, 1])}

    def private_call(self):
        pair = [self.dice.choice(PRIVATE_CALLERS), self.dice.choice(USERS)]
        self.dice.shuffle(pair)
        return "private_call", {
            "caller": pair[0], "callee": pair[1], "accepts": self.chance(0.8),
            "emergency": self.dice.choice([None, None, "at_once", "later"]),
            "length": self.dice.choice([1, 5, 20])}

    def mishap(self):
        family = self.dice.choice(["floor", "floor", "media", "call", "emergency", "alert",
                                   "affiliation", "regroup", "private"])
        return "mishap", {"link": self.link(), "family": family,
                          "fate": self.dice.choice(["lost_in", "lost_out", "repeated", "refused"])}

    def lag(self):
        return "lag", {"link": self.link(), "delay": self.dice.choice([0.08, 0.2, 0.2, 1.3]),
                       "length": self.dice.choice([2, 10])}

    def outage(self):
        return "outage", {"link": self.link(), "length": self.dice.choice([0.05, 0.5, 3, 20]),
                          "forgets": self.chance(0.5)}

    def server_trouble(self):
        return self.dice.choice(["lose_session", "lose_session", "forget"]), {"group": self.group}

    def reload(self):
        return "reload", {"group": self.group,
                          "changes": sites.random_change(self.dice, self.site, self.group)}

    def restart(self):
        return "restart", {}

    WEIGHTS = {emergency: 3, alert: 1.5, cancel: 3, movement: 3, patch: 1.5, private_call: 1.5,
               mishap: 3, lag: 1, outage: 1, server_trouble: 0.7, reload: 1, restart: 0.4}

    def incident(self, time):
        """Each story leaves some kinds of step out, which lets the others go deeper."""
        weights = {kind: weight for kind, weight in self.WEIGHTS.items() if self.chance(0.7)}
        weights[Author.talk] = 10
        rush = 0
        for kind in self.dice.choices(list(weights), list(weights.values()), k=32):
            if not rush and self.chance(0.3):
                self.group = self.dice.choice(list(self.site.groups))
            yield Step(round(time, 3), *kind(self))
            # Much goes wrong only while somebody talks, so a few steps often follow in a rush.
            rush = rush - 1 if rush else 4 * (kind is Author.talk and self.chance(0.5))
            time += self.dice.choice([0.013, 0.05, 0.11, 0.3] if rush
                                     else [0.11, 0.3, 0.7, 1.5, 3, 9])


def make_story(seed):
    dice = random.Random(seed)
    author = Author(dice, sites.random_site(dice))
    steps = [Step(0.1, "affiliate", {"who": who, "group": group})
             for group, cast in author.cast.items() for who in cast if author.chance(0.85)]
    steps += author.incident(1)
    calm = steps[-1].time + 21
    steps.append(Step(calm, "calm", {}))
    for turn, (group, cast) in enumerate(author.cast.items()):
        latecomer = dice.choice(author.pick_cast(group))
        steps.append(Step(calm, "affiliate", {"who": latecomer, "group": group}))
        steps.append(Step(calm + SETTLING_TIME + 6 * turn, "radio_check",
                          {"who": dice.choice(cast), "group": group}))
    steps.sort(key=lambda step: step.time)
    return Story(author.site, [who for who in USERS + ["server"] if author.chance(0.6)], steps)
