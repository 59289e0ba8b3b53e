"""The safety rules of floor control: who is given the floor, and who is told of it."""
from collections import defaultdict

from arbiter import Claim
from ledger import is_ok
from sites import IWF, T1, is_ours
from users import WHOEVER


class FloorSafety:
    def __init__(self, world):
        self.world, self.ledger = world, world.ledger
        self.require = world.verdicts.require
        self.cause = None  # (link, event) that the stages are acting on, unless it is a timer
        self.latest = {}  # by talker: the burst that the stages last heard of
        self.last_sign = {}  # by burst
        self.holders = {}  # by burst: the group on which it was granted
        self.queued = {}  # likewise
        self.shown = defaultdict(dict)  # by (listener, group): {dual: the talker's name}
        self.hung_up = set()  # (system, group): it has released or refused the call since

    # What the parties do

    def arrived(self, link, event):
        self.cause = (link, event) if event else None
        if not event or "repeat" in event:
            return
        kind, burst = event["type"], event.get("burst")
        if burst:
            self.latest[burst.who] = burst
            self.last_sign[burst] = self.world.now
        if kind == "call.release" or (kind == "call.response" and not is_ok(event)):
            self.hung_up.update((link, group) for group in self.ledger.family(event["group"]))
        if kind in ("floor.release", "deaffiliation.request"):
            # A release with no name is that of whoever has the system's channel.
            self.let_go(lambda each, group: each.link == link
                        and event.get("user", each.who) == each.who)
        elif kind in ("call.release", "floor.idle", "floor.taken", "floor.revoke"):
            # A system speaks for its own radios, and an arbiter for everybody.
            family = self.ledger.family(event.get("group"))
            self.let_go(lambda each, group: group in family and each is not burst and (
                each.link == link or not self.iwf_arbitrates(group)))

    def let_go(self, is_meant):
        for bursts in (self.holders, self.queued):
            for burst in [burst for burst, group in bursts.items() if is_meant(burst, group)]:
                del bursts[burst]

    def lose_calls(self, link):
        self.let_go(lambda burst, group: burst.link == link or not self.iwf_arbitrates(group))
        for listener, group in list(self.shown):
            if link == (listener if listener in self.world.systems else "mcptt"):
                del self.shown[listener, group]

    def iwf_arbitrates(self, group):
        return bool(group) and is_ours(group) and not self.world.site.lmr_arbitrates(group)

    # Who outranks whom

    def claim(self, burst, group, surely):
        """The least, or else the most, that the burst can claim."""
        kin = self.ledger.kin(group, burst.began)
        if surely:
            is_emergency = any(burst.who in self.ledger.surely("emergency", each)
                               for each in self.ledger.family(group))
        else:  # with tracking, everybody on a group in emergency talks at that level
            is_tracked = self.world.site.get(group, "emergency", {}).get("tracking")
            is_emergency = (burst.level == "emergency"
                            or self.ledger.may_be_in_emergency(kin, burst.who)
                            or bool(is_tracked and kin & self.ledger.ever_urgent))
        priority = 0 if surely and burst.unnamed else burst.priority or 0
        return Claim(burst.who, burst.who, self.world.site.capped(burst.who, priority),
                     is_emergency and not (surely and burst.unnamed))

    def is_recent(self, burst, within):
        return self.world.now < self.last_sign.get(burst, -within) + within - 0.001

    def holders_on(self, group):
        return [burst for burst, its_group in self.holders.items()
                if its_group == group and self.is_recent(burst, T1)]

    def check_preemption(self, loser, event):
        group = event["group"]
        if self.cause and not self.iwf_arbitrates(group) and "burst" not in self.cause[1]:
            return  # the arbiter's own doing
        if self.cause and self.cause[1]["type"] == "floor.taken" and (
                self.cause[0] == loser.link or not self.iwf_arbitrates(group)):
            return
        kin = self.ledger.kin(group, self.world.now)
        rivals = [burst for burst in self.latest.values() if burst.group in kin
                  and burst.who != loser.who and (burst.ended is None or self.is_recent(burst, T1))]
        least = self.claim(loser, group, True)
        most = [self.claim(rival, group, False) for rival in rivals]
        most += [claim._replace(is_emergency=False) for claim in most]
        self.require("fair-preemption", any(claim.outranks(least) for claim in most),
                     "nobody outranks {}", loser, never=event)

    # What the stages send

    def sent(self, link, event):
        if event["type"] in self.CHECKS:
            self.CHECKS[event["type"]](self, link, event)

    def take_grant(self, link, grant):
        burst, group = self.latest.get(grant.get("user")), grant.get("group")
        if not burst or not group or grant.get("repeat") or burst in self.holders or \
                not self.world.links[link].is_up:
            return
        if all(holder.who != burst.who for holder in self.holders_on(group)):
            self.check_priority(burst, grant)
        self.require("no-outsider", self.ledger.left.get((burst.group, burst.who), -1)
                     < self.last_sign[burst] or bool(burst.arrived),
                     "{} has left {}", burst.who, group, never=grant)
        others = [holder for holder in self.holders_on(group) if holder.who != burst.who]
        if grant.get("dual") and others:
            self.check_preemption(others[0], grant)
        else:
            self.require("one-talker", not others, "{} is granted during {}", burst,
                         others and others[0], never=grant)
        if link == "mcptt":  # a grant replaces what its user was told of that floor
            self.shown[burst.who, group].pop(grant.get("dual", False), None)
        self.queued.pop(burst, None)
        for waiting, its_group in self.queued.items():
            if its_group == group and self.iwf_arbitrates(group) and \
                    self.is_recent(waiting, T1) and self.claim(waiting, group, True).is_emergency:
                self.require("rank-served", self.claim(burst, group, False).is_emergency,
                             "{} is served before the emergency of {}", burst, waiting.who,
                             never=grant)
        if burst.ended is None:
            self.holders[burst] = group
            self.last_sign[burst] = self.world.now

    def take_deny(self, link, deny):
        burst, group = self.latest.get(deny.get("user")), deny.get("group")
        self.queued.pop(burst, None)
        holders = self.holders_on(group)
        if burst and holders and deny.get("cause") == 1 and self.iwf_arbitrates(group) and \
                self.world.site.get(group, "emergency", {}).get("preempt", True):
            claim = self.claim(burst, group, True)
            rivals = [self.claim(holder, group, False) for holder in holders]
            self.require("rank-served", not all(
                claim.outranks(rival) and not rival.is_emergency for rival in rivals),
                "{} is denied in favour of {}", burst, holders[0], never=deny)

    def take_queued(self, link, event):
        burst = self.latest.get(event.get("user"))
        if burst and burst.ended is None and event.get("position", 0) < 254:
            self.queued[burst] = event.get("group")

    def take_revoke(self, link, revoke):
        burst = self.latest.get(revoke.get("user"))
        if burst in self.holders and revoke.get("cause") == 4 and "group" in revoke:
            self.check_preemption(burst, revoke)
        self.let_go(lambda each, group: each.who == revoke.get("user") or (
            each.unnamed and each.link == link and "user" not in revoke))

    def take_announcement(self, link, event):
        group, name = event.get("group"), event.get("user")
        if not group:
            return
        shown = self.shown[event.get("target", WHOEVER) if link == "mcptt" else link, group]
        self.hung_up.discard((link, group))
        dual = event.get("dual", False)
        if not dual and True in shown and link == "mcptt":
            talking = [name] + [holder.who for holder in self.holders_on(group)]
            self.require("floor-freed", shown[True] in talking, "the dual floor of {} never ends",
                         shown[True], never=event)
        if not dual:
            shown.clear()
        if event["type"] == "floor.idle":
            shown.pop(dual, None)
            return
        shown[dual] = None if name == IWF else name
        if name not in (None, IWF):
            kin = self.ledger.kin(group)
            self.require("rightly-named", any(
                burst.who == name and burst.group in kin for burst in self.world.bursts),
                "{} has not pressed on {}", name, group, never=event)

    def check_priority(self, burst, event):
        if self.cause and self.cause[1].get("burst") is burst and "priority" in self.cause[1] \
                and not self.ledger.patch_of(burst.group) and not burst.unnamed and (
                    event["type"] != "floor.granted" or self.iwf_arbitrates(burst.group)):
            due = self.world.site.capped(burst.who, burst.priority)
            self.require("max-priority", event.get("priority") == due,
                         "{} has priority {}, and not {}", burst, due, event.get("priority"),
                         never=event)

    def take_floor_request(self, link, request):
        asks = request["type"] == "floor.request" or request.get("implicit_floor")
        burst = self.latest.get(request.get("user"))
        if asks and burst and not request.get("repeat") and not any(  # or it is for an older press
                other.who == burst.who and other is not burst for other in self.queued):
            self.check_priority(burst, request)

    def take_release(self, link, release):
        group, target = release.get("group"), release.get("target")
        self.shown.pop((target or WHOEVER if link == "mcptt" else link, group), None)
        self.let_go(lambda burst, its_group: its_group == group and (
            burst.link == link and target in (None, burst.who) or not self.iwf_arbitrates(group)))

    CHECKS = {"floor.granted": take_grant, "floor.deny": take_deny, "floor.queued": take_queued,
              "floor.revoke": take_revoke, "floor.taken": take_announcement,
              "floor.idle": take_announcement, "floor.request": take_floor_request,
              "call.request": take_floor_request, "call.release": take_release}
