"""What the parties have sent and been sent, as it bears on the rules.

It sits on the links, at the stages' end, and never sees what the stages announce to each other.
Where messages leave a matter open, such as an emergency that was asked for and never answered, it
is in doubt, and no rule rests on it.
"""
from collections import Counter, defaultdict

from sites import PEOPLE, RADIOS, is_ours, link_of, read_identity
from users import WHOEVER

FOREVER = float("inf")
REFUSALS = ("floor.deny", "floor.revoke", "media.refused")


class Patch:
    def __init__(self, link, request, now):
        self.uri, self.groups, self.owner = request["group"], list(request["groups"]), link
        self.security = request.get("security")
        self.ref = request["ref"]
        self.talkgroups = {} if link == "mcptt" else {
            link: int(self.uri.partition("-tg")[2].partition("@")[0])}
        self.asked, self.began, self.ended = now, None, None
        self.unconfirmed = set()


class Wish:
    """A user's last word on an emergency or alert of their own: raised, cancelled or in doubt."""

    def __init__(self, active, former):
        self.active = active
        self.refs = set()
        self.settled = None  # when it was answered ok
        self.has_location = not former or former.has_location  # each time that it was raised


class Spans:
    """When something held, by key."""

    def __init__(self, world):
        self.world = world
        self.spans = defaultdict(list)
        self.open = {}

    def begin(self, key):
        if key not in self.open:
            self.open[key] = [self.world.now, FOREVER]
            self.spans[key].append(self.open[key])

    def end(self, key):
        if key in self.open:
            self.open.pop(key)[1] = self.world.now

    def covers(self, key, start, end):
        return any(began <= start and end < ended for began, ended in self.spans.get(key, ()))

    def touches(self, key, start, end):
        return any(began <= end and start <= ended for began, ended in self.spans.get(key, ()))


class Ledger:
    people = set(PEOPLE)

    def __init__(self, world):
        self.world = world
        self.sites = [(0, world.site)]
        self.disturbances = []
        self.patches = []
        self.requests = {}  # by ref: (link, request, time)
        self.answers = Counter()
        self.restarts = []

        self.present = defaultdict(set)  # by group: who may have affiliated
        self.left = {}  # by (group, who): when they last de-affiliated
        self.affiliated = Spans(world)  # by (group, who): who surely has
        self.invited = set()  # (group, MCPTT user)
        self.legs = Spans(world)  # likewise
        self.absent = Spans(world)  # likewise: declined or hung up
        self.released = []  # (time, link, group) of each call.release from a party

        self.wishes = {"emergency": {}, "alert": {}}  # by (group, who)
        self.ever_urgent = set()
        self.ever_in_peril = defaultdict(set)  # by group
        self.confirmed_alerts = set()
        self.raised_in_private = set()  # (who, peer) of each notice in a private call
        self.knows = defaultdict(set)  # by listener: (what, group, who)

        self.verdicts = []  # (time, link, event): floor messages and refusals for talkers
        self.heard = defaultdict(set)  # by listener: each frame's word

    # Groups and patches

    def patch_of(self, group):
        """The patch in force that the group is, or is in."""
        patch = self.patches[-1] if self.patches else None
        if patch and patch.began is not None and patch.ended is None and (
                group == patch.uri or group in patch.groups):
            return patch
        return None

    def family(self, group):
        patch = self.patch_of(group)
        return {patch.uri, *patch.groups} if patch else {group}

    def kin(self, group, start=0, end=FOREVER):
        """The group, and whatever was or may have been patched with it between these times."""
        return {group}.union(*(
            {patch.uri, *patch.groups} for patch in self.patches
            if (group == patch.uri or group in patch.groups)
            and patch.asked <= end and (patch.ended is None or start <= patch.ended)))

    def talkgroups(self, group):
        return self.world.site.talkgroups.get(group) or next(
            (patch.talkgroups for patch in self.patches if patch.uri == group), {})

    def requires_encryption(self, group):
        site, patch = self.world.site, self.patch_of(group)
        groups = patch.groups if patch and patch.uri == group else [group]
        if patch and patch.security:
            groups = [each for each in groups
                      if site.get(each, "security", 0) >= patch.security] or groups
        return all(site.get(each, "encryption") == "required" for each in groups)

    def sites_since(self, time):
        ends = [began for began, _ in self.sites[1:]] + [FOREVER]
        return [site for (_, site), ended in zip(self.sites, ends) if ended >= time]

    def change_site(self, group, site):
        self.sites.append((self.world.now, site))
        self.disturb(1, group=group)
        for who in PEOPLE:
            if not site.admits(group, who):
                self.affiliated.end((group, who))
                self.forget(who, group)
                for what in self.wishes:
                    self.doubt(what, [group], who)

    # Disturbances: times at which speech may be lost with nobody to blame

    def disturb(self, length, link=None, group=None):
        self.disturbances.append((self.world.now, self.world.now + length, link, group))

    def is_calm(self, start, end, links, groups):
        return not any(began <= end and start < ended and (link is None or link in links)
                       and (group is None or group in groups)
                       for began, ended, link, group in self.disturbances)

    def lose_calls(self, link):
        if link == "mcptt":
            for key in list(self.legs.open):
                self.legs.end(key)

    def restart(self):
        self.restarts.append(self.world.now)
        self.disturb(0.001)
        for patch in self.patches:
            if patch.began is None and patch.ended is None:
                patch.ended = self.world.now

    def missed(self, link, event):
        if event["type"] == "call.request" and link == "mcptt":
            self.absent.begin((event["group"], event.get("target", WHOEVER)))

    # Emergencies and alerts

    def surely(self, what, group, active=True):
        return [who for (its_group, who), wish in self.wishes[what].items()
                if its_group == group and wish.active is active and wish.settled is not None]

    def may_be_in_emergency(self, groups, who):
        wishes = [self.wishes["emergency"].get((group, who)) for group in groups]
        return any(wish and (wish.active is not False or wish.settled is None) for wish in wishes)

    def doubt(self, what, groups, only=None):
        for group, who in self.wishes[what]:
            if group in groups and only in (None, who):
                self.wishes[what][group, who] = Wish(None, self.wishes[what][group, who])

    def note_wish(self, what, event, active):
        key = (event["group"], event["user"])
        wish = self.wishes[what].get(key)
        if not wish or wish.active is not active:
            wish = self.wishes[what][key] = Wish(active, wish)
        wish.refs.add(event.get("ref"))
        wish.has_location &= "location" in event or not active

    def note_cancel(self, link, event):
        group, who = event["group"], event["user"]
        kin = self.kin(group, self.world.now)
        if link == "mcptt" and not is_ours(group):  # the server has the last word on its groups
            self.doubt("emergency", kin)
            return
        if who not in self.surely("emergency", group) and any(
                self.world.site.may_overrule(each, who) for each in kin):
            self.doubt("emergency", kin)
        self.doubt("emergency", kin - {group}, who)
        self.note_wish("emergency", event, False)

    def note_urgency(self, link, event):
        kind, group, level = event["type"], event["group"], event.get("level")
        is_echo = link != link_of(event["user"])
        self.ever_urgent.update(self.family(group))
        if level == "none":
            self.note_cancel(link, event)
        elif level == "peril":
            self.ever_in_peril[group].add(event["user"])
        elif kind == "alert.request" and not is_echo:
            self.doubt("alert", self.family(group) - {group}, event["user"])
            self.note_wish("alert", event, event["active"])
        elif not is_echo and kind != "alert.request" and (
                link != "mcptt" or is_ours(group) or kind == "emergency.request"):
            self.note_wish("emergency", event, True)
        if link == "mcptt" and not is_ours(group) and not is_echo:  # it may have ended on the way
            what = "alert" if kind == "alert.request" else "emergency"
            if event.get("active", True) and \
                    event["user"] not in self.world.server.standing[what][group]:
                self.doubt(what, [group], event["user"])

    def learn(self, listener, event):
        """A notice or an invitation has reached an MCPTT user, or the radios of a system."""
        if "level" not in event and event["type"] != "alert.request":
            return
        family = self.family(event["group"])
        if listener in self.world.systems:
            for radio in RADIOS:
                if link_of(radio) == listener and event.get("target", radio) == radio and any(
                        radio in self.present[group] for group in family):
                    self.learn(radio, event)
            return
        group, knows = event.get("constituent", event["group"]), self.knows[listener]
        if event["type"] == "alert.request":
            who = event["user"] if event.get("active", True) else \
                event.get("initiator", event["user"])
            knows.difference_update({("alert", each, who) for each in (group, event["group"])})
            if event.get("active", True):
                knows.add(("alert", group, who))
        elif event["level"] == "none":
            knows.difference_update([fact for fact in knows
                                     if fact[0] == "emergency" and fact[1] in family])
        elif event["level"] == "emergency":
            is_notice = event["type"] == "emergency.request"
            named = {event.get("initiator"), event.get("user") if is_notice else None} - {None}
            knows.update(("emergency", group, who) for who in named)

    def forget(self, listener, group):
        if not self.patch_of(group):
            self.knows[listener] = {fact for fact in self.knows[listener] if fact[1] != group}

    # Events

    def arrived(self, link, event):
        """The event has reached the stages."""
        now, kind = self.world.now, event["type"]
        group, who, burst = event.get("group"), event.get("user"), event.get("burst")
        if "repeat" in event:
            return
        if "ref" in event:
            self.requests[event["ref"]] = (link, event, now)
        if burst:
            burst.began = now if burst.began is None else burst.began
            if kind == "media.frame":
                burst.arrived.setdefault(event["word"], now)
            elif kind == "floor.release":
                burst.ended = now
            elif kind == "floor.request" or (kind == "call.request" and link != "mcptt"):
                burst.asked = burst.asked or now
        if kind == "alert.response" and is_ok(event):
            self.confirmed_alerts.add(who)
        if not group:
            return
        if who and ("level" in event or kind == "alert.request") and \
                not kind.endswith(".response"):
            self.note_urgency(link, event)
        if kind in ("affiliation.request", "call.request", "emergency.request", "alert.request") \
                and who and link == link_of(who) and (who in RADIOS or is_ours(group)):
            self.present[group].add(who)
        elif kind == "deaffiliation.request":
            self.present[group].discard(who)
            self.left[group, who] = now
            self.affiliated.end((group, who))
            self.forget(who, group)
        elif kind == "call.response" and link == "mcptt" and is_ours(group):
            key = (group, event.get("target", WHOEVER))
            if key in self.invited:
                self.note_leg(*key, is_ok(event))
        elif kind == "call.release":
            self.released.append((now, link, group))
            if link == "mcptt" and is_ours(group):
                self.note_leg(group, who or WHOEVER, False)
        elif kind.startswith("regroup."):
            self.note_regroup(link, event)

    def note_leg(self, group, user, is_up):
        self.invited.discard((group, user))
        (self.legs.begin if is_up else self.legs.end)((group, user))
        (self.absent.end if is_up else self.absent.begin)((group, user))

    def note_regroup(self, link, event):
        patch = next((patch for patch in self.patches if patch.uri == event["group"]), None)
        if event["type"] == "regroup.request" and not patch:
            self.patches.append(Patch(link, event, self.world.now))
        elif event["type"] == "regroup.response" and patch and is_ok(event):
            patch.unconfirmed.discard(link)
        elif event["type"] == "regroup.cancel" and patch.ended is None:
            self.disturb_patch(patch)
            patch.ended = self.world.now

    def disturb_patch(self, patch):
        for group in (patch.uri, *patch.groups):
            self.disturb(1, group=group)

    def sent(self, link, event):
        """The stages have sent the event."""
        kind, group = event["type"], event.get("group")
        if kind.startswith("floor.") or kind == "media.refused" or (
                kind == "call.response" and not is_ok(event)):
            self.verdicts.append((self.world.now, link, event))
        if kind.endswith(".response") and event.get("ref") in self.requests:
            self.answers[event["ref"]] += 1
            self.note_answer(link, self.requests[event["ref"]][1], event)
        elif kind == "call.release" and link == "mcptt":
            self.legs.end((group, event.get("target", WHOEVER)))
            self.invited.discard((group, event.get("target", WHOEVER)))
        elif kind == "call.request" and link == "mcptt":
            self.invited.add((group, event.get("target", WHOEVER)))
        elif kind == "emergency.request" and not group:
            self.raised_in_private.add((event["user"], event["target"]))
        elif kind == "affiliation.state" and not event["affiliated"]:
            self.affiliated.end((group, event.get("user")))
        elif kind == "regroup.request":
            for patch in self.patches:
                if patch.uri == group:
                    patch.unconfirmed.add(link)
                    if link != "mcptt":
                        patch.talkgroups[link] = read_identity(event["lmr_group"])[1]

    def note_answer(self, link, request, answer):
        kind, key = request["type"], (request.get("group"), request.get("user"))
        for patch in self.patches:
            if patch.ref == request["ref"] and is_ok(answer):
                refused = [entry.get("group") for entry in answer.get("refused", ())]
                self.disturb_patch(patch)
                patch.groups = [group for group in patch.groups if group not in refused]
                patch.began = self.world.now
            elif patch.ref == request["ref"]:
                patch.ended = self.world.now
        if not is_ok(answer):
            return
        for wishes in self.wishes.values():
            if key in wishes and request["ref"] in wishes[key].refs:
                wishes[key].settled = wishes[key].settled or self.world.now
        is_join = kind == "call.request" and link == "mcptt" and is_ours(key[0])
        if is_join:
            self.note_leg(answer["group"], key[1], True)
        if (kind == "affiliation.request" or is_join and request.get("kind") == "chat") and \
                self.left.get(key, -1) < self.requests[request["ref"]][2] and \
                self.world.site.admits(*key):
            self.affiliated.begin(key)


def is_for(user, event):
    """Whether voice, or a refusal of it, concerns this listener on the MCPTT side."""
    return "targets" not in event or ("" if user == WHOEVER else user) in event["targets"]


def is_ok(response):
    return response.get("result", "ok") == "ok" and response.get("status", 200) == 200
