"""An LMR system and its radios. A talkgroup is one channel: one radio transmits on it at a time."""
from arbiter import Arbiter
from bursts import Burst
from links import Link
from sites import IWF, RADIOS

CHANNEL_SETUP = 0.15


class RadioSystem:
    def __init__(self, world, name):
        self.world = world
        self.name = name
        self.link = Link(world, name, self.receive)
        self.arbiters = {}  # for the groups whose floor is this system's to give

    def bursts_on(self, group):
        family = self.world.ledger.family(group)
        return [burst for burst in self.world.pressing.values()
                if burst.link == self.name and burst.group in family]

    # What the radios do

    def talk(self, radio, group, style, **details):
        others = self.bursts_on(group)
        if style not in ("ask", "call") and any(burst.state == "speaking" for burst in others):
            style = "ask"
        if any(not burst.verdicts for burst in others):
            details["unnamed"] = 0  # nobody could tell this voice from that of the one who asks
        if self.arbitrates(group):
            burst = Burst(self.world, radio, group, "ask", **details)
            burst.send = lambda kind, **fields: self.take_own(burst, kind, fields)
            burst.ask()
            return
        burst = Burst(self.world, radio, group, style, **details)
        if style == "ask":
            burst.ask()
        elif style == "announce":
            burst.send("floor.taken", priority=burst.priority, level=burst.level)
        elif style != "key":
            burst.call(lambda answer: answer["result"] == "ok" or burst.told("floor.deny"),
                       implicit_floor=True)
        if style not in ("ask", "call"):
            burst.speak()

    def hang_up(self, radio, group):
        if not self.bursts_on(group):
            self.link.send("call.release", group=group, user=radio)

    def lose_calls(self):
        self.arbiters.clear()
        for burst in list(self.world.pressing.values()):
            if burst.link == self.name and burst.heeds():
                burst.drop()

    # What the stages send

    def receive(self, event):
        kind, group = event["type"], event.get("group")
        if not group:
            self.world.private_calls.receive(self.link, event)
        elif kind == "call.request":
            self.world.ledger.learn(self.name, event)
            breaks = self.link.breaks
            self.world.after(CHANNEL_SETUP,
                             lambda: self.link.breaks == breaks and self.link.answer(event))
        elif kind in ("floor.request", "floor.release", "media.frame"):
            self.take_relayed(event)
        elif kind.endswith(".request"):
            self.world.ledger.learn(self.name, event)
            self.link.answer(event)
        elif kind in ("floor.granted", "floor.deny", "floor.queued", "floor.revoke"):
            self.take_verdict(event)

    def take_verdict(self, verdict):
        bursts = self.bursts_on(verdict["group"])
        for burst in bursts:
            if burst.who != verdict.get("user"):
                continue
            if verdict["type"] == "floor.granted" and burst.state == "waiting":
                for rival in bursts:
                    if rival.state == "speaking":
                        rival.release()
            burst.told(verdict["type"])

    # Where this system arbitrates

    def arbitrates(self, group):
        return self.world.site.lmr_arbitrates(group) and not self.world.ledger.patch_of(group)

    def arbiter(self, group):
        def tell(person, kind, **fields):
            burst = self.world.pressing.get(person)
            if person not in RADIOS:
                self.link.send(kind, group=group, user=person, **fields)
            elif burst and burst.group == group:
                burst.told(kind)

        def announce():
            burst = arbiter.holder and self.world.pressing.get(arbiter.holder.talker)
            if not arbiter.holder:
                self.link.send("floor.idle", group=group)
            elif arbiter.holder.talker in RADIOS and burst:
                burst.send_to_stages("floor.taken", level=burst.level)

        if group not in self.arbiters:
            self.arbiters[group] = Arbiter(self.world, tell, announce,
                                           self.world.site.get(group, "queueing"))
        arbiter = self.arbiters[group]
        return arbiter

    def take_floor_message(self, group, person, kind, fields):
        arbiter = self.arbiter(group)
        if kind == "floor.request":
            arbiter.request(person, person, fields)
        elif kind == "floor.release":
            if not arbiter.release(person) and person not in RADIOS:
                arbiter.announce()
        elif arbiter.holds(person):
            arbiter.note_voice()

    def take_own(self, burst, kind, fields):
        self.take_floor_message(burst.group, burst.who, kind, fields)
        if kind == "floor.release":
            burst.ended = self.world.now
        if kind == "media.frame" and self.arbiter(burst.group).holds(burst.who):
            burst.send_to_stages(kind, **fields)

    def take_relayed(self, event):
        if self.arbitrates(event["group"]):
            self.take_floor_message(event["group"], event.get("user", IWF), event["type"], event)
