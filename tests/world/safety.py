"""What must never happen. Each event that the stages send is judged as it leaves them."""
from collections import defaultdict

from arbiter import Claim
from bursts import CRYPTO, FRAMES, location_of
from ledger import is_for, is_ok
from sites import IWF, RADIOS, T1, USERS, is_ours, link_of, read_identity
from users import WHOEVER


class Safety:
    def __init__(self, world):
        self.world, self.ledger = world, world.ledger
        self.require = world.verdicts.require
        self.cause = None  # (link, event) that the stages are acting on, unless it is a timer
        self.latest = {}  # by talker: the burst that the stages last heard of
        self.last_sign = {}  # by burst
        self.holders = {}  # by burst: the group on which it was granted
        self.queued = {}  # likewise
        self.shown = defaultdict(dict)  # by (listener, group): {dual: the talker's name}
        self.hearing = {}  # by (listener, group, dual): the burst
        self.hung_up = set()  # (system, group): it has released the call since it was last told
        self.copies = set()

    def arrived(self, link, event):
        self.cause = (link, event) if event else None
        if not event or "repeat" in event:
            return
        kind, burst = event["type"], event.get("burst")
        if burst:
            self.latest[burst.who] = burst
            self.last_sign[burst] = self.world.now
        if kind == "call.release":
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

    def sent(self, link, event):
        kind = event["type"]
        if link != "mcptt" and "lmr_group" in event:
            self.check_talkgroup(link, event)
        if kind in self.CHECKS:
            self.CHECKS[kind](self, link, event)
        if kind.endswith(".response") and event.get("ref") in self.ledger.requests:
            self.check_answer(self.ledger.requests[event["ref"]][1], event)

    # Who belongs

    def check_talkgroup(self, link, event):
        # What ends or answers something goes where that began.
        if event["type"].endswith((".response", ".release")) or event["type"].startswith(
                ("regroup.", "floor.idle", "floor.revoke", "floor.deny")):
            return
        if event["type"] == "media.frame" and self.cause and "site" in self.cause[1]:
            return  # a transcoder's last frames, as the old talkgroup is released
        number = self.ledger.talkgroups(event.get("group")).get(link)
        self.require("right-talkgroup", read_identity(event["lmr_group"])[1] == number,
                     "{} is {}:{}, and not {}", event.get("group"), link, number,
                     event["lmr_group"], never=event)

    def belongs(self, who, group, since, may=lambda site, group, who: site.admits(group, who)):
        return any(may(site, each, who) for site in self.ledger.sites_since(since)
                   for each in self.ledger.kin(group, since) if each in site.groups)

    def check_addressee(self, who, event):
        group = event["group"]
        if who in USERS and is_ours(group):
            now = self.world.now
            has_come = any(who in self.ledger.present[each] or self.world.site.affiliation(each)
                           == "implicit" for each in self.ledger.kin(group, now))
            self.require("no-outsider", has_come and self.belongs(who, group, now),
                         "{} is not on {}", who, group, never=event)

    # Voice

    def listeners_of(self, link, frame):
        group = frame.get("group")
        if link != "mcptt" or not group:
            return [link if group else frame.get("target")]
        if not is_ours(group):
            return ["server"]
        return [user for its_group, user in self.ledger.legs.open
                if its_group == group and user != frame.get("user") and is_for(user, frame)]

    def check_frame(self, link, frame):
        word = frame["word"]
        burst = self.world.bursts[word // 100]
        if not self.is_mistaken(burst, frame):
            self.check_speaker(burst, link, frame)
        self.check_encryption(burst, frame)
        for listener in self.listeners_of(link, frame):
            # A transcoder may make several frames of one: to fill a gap, or to end the burst.
            copy = (listener, word, frame["seq"] if frame["codec"] != burst.codec else word)
            self.require("heard-once", copy not in self.copies, "{} hears word {} twice", listener,
                         word, never=frame)
            self.copies.add(copy)
            self.ledger.heard[listener].add(word)
            if burst.group and "group" in frame and not self.is_mistaken(burst, frame):
                self.check_listener(burst, listener, frame)

    def is_mistaken(self, burst, frame):
        """Voice with no name cannot be told from that of a radio there that has the floor."""
        if frame["word"] % 100 >= burst.unnamed or frame.get("user") in (None, burst.who):
            return False
        return any(link == burst.link and verdict["type"] == "floor.granted"
                   and verdict.get("user") == frame["user"]
                   and burst.began - 2 * T1 < time <= burst.arrived[frame["word"]]
                   for time, link, verdict in self.ledger.verdicts)

    def check_speaker(self, burst, link, frame):
        name, group = frame.get("user"), frame.get("group")
        is_unnamed = frame["word"] % 100 < burst.unnamed
        self.require("rightly-named", name == burst.who or is_unnamed and name in (None, IWF),
                     "{} goes out under the name of {}", burst, name, never=frame)
        if burst.peer:
            self.require("no-outsider", not group and frame.get("target") == burst.peer,
                         "{} is not for {}", burst, group or frame.get("target"), never=frame)
            return
        self.require("no-outsider", group in self.ledger.kin(burst.group, burst.began),
                     "{} is heard on {}", burst, group, never=frame)
        self.require("heard-once", link != burst.link or link == "mcptt" and is_ours(burst.group),
                     "{} is sent back to where it came from", burst, never=frame)
        if not is_unnamed and (burst.who in RADIOS or is_ours(burst.group)):
            since = burst.arrived[frame["word"]]
            self.require("no-outsider", self.belongs(
                name, group, since, lambda site, group, who: site.may_talk(group, who)),
                "{} may not talk on {}", name, group, never=frame)

    def check_encryption(self, burst, frame):
        if burst.encrypted:
            is_intact = (frame["codec"] == burst.codec and frame["data"] == FRAMES[burst.codec]
                         and CRYPTO.items() <= frame.get("crypto", {}).items())
            self.require("never-decoded", is_intact, "{} was encrypted", burst, never=frame)
        if "group" in frame and self.ledger.requires_encryption(frame["group"]):
            self.require("no-clear-voice", burst.encrypted, "{} is in the clear", burst,
                         never=frame)

    def check_listener(self, burst, listener, frame):
        group, dual = frame["group"], frame.get("dual", False)
        self.check_addressee(listener, frame)
        is_arbiter = listener == "server" or (
            listener in self.world.systems and self.world.site.lmr_arbitrates(group))
        if is_arbiter or self.hearing.get((listener, group, dual)) is burst:
            return
        self.hearing[listener, group, dual] = burst
        shown = list(self.shown[listener, group].values())
        self.require("one-talker", burst.who in shown or (burst.unnamed and None in shown),
                     "{} hears {}, but was last told of {}", listener, burst,
                     shown or "no talker", never=frame)

    # The floor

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
        self.check_addressee(event.get("target"), event)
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
        if request.get("user") in self.latest and not request.get("repeat"):
            self.check_priority(self.latest[request["user"]], request)

    # Calls, emergencies and alerts

    def take_invitation(self, link, invitation):
        group = invitation.get("group")
        self.check_addressee(invitation.get("target"), invitation)
        self.check_details("emergency", invitation.get("initiator"), invitation)
        if invitation.get("implicit_floor"):
            self.take_floor_request(link, invitation)
        cause = self.cause[1] if self.cause else {}
        if link == "mcptt" and cause.get("e2ee") and self.cause[0] != "mcptt" and all(
                self.world.site.get(each, "encryption") != "forbidden"
                for each in self.ledger.family(group)):
            codec = self.world.site.codec(link_of(cause["user"]))
            self.require("e2ee-offered", codec in invitation.get("codecs", ()),
                         "{} is not offered", codec, never=invitation)

    def take_release(self, link, release):
        group, target = release.get("group"), release.get("target")
        self.shown.pop((target or WHOEVER if link == "mcptt" else link, group), None)
        self.let_go(lambda burst, its_group: its_group == group and (
            burst.link == link and target in (None, burst.who) or not self.iwf_arbitrates(group)))

    def check_details(self, what, who, event):
        if what == "emergency" and event.get("level") != "emergency":
            return
        wishes = [self.ledger.wishes[what].get((group, who))
                  for group in self.ledger.kin(event["group"])]
        wishes = [wish for wish in wishes if wish]
        if not wishes or not all(wish.active for wish in wishes):
            return
        patch = self.ledger.patch_of(event["group"])
        if patch and patch.uri == event["group"]:
            self.require("details-travel", event.get("constituent") in patch.groups,
                         "the constituent group is missing", never=event)
        if all(wish.has_location for wish in wishes):
            self.require("details-travel", event.get("location") == location_of(who),
                         "the location of {} is missing", who, never=event)

    def take_emergency(self, link, notice):
        group = notice.get("group")
        if not group:
            return
        if notice.get("level") != "none":
            self.check_addressee(notice.get("target"), notice)
            self.check_details("emergency", notice.get("user"), notice)
            return
        standing = [who for each in self.ledger.family(group)
                    for who in self.ledger.surely("emergency", each)]
        if link == "mcptt" and not is_ours(group):  # to the server it ends that leg's alone
            leg = notice.get("leg", notice.get("user"))
            server = self.world.server
            standing = [who for each in server.covered_by(group)
                        for who in self.ledger.surely("emergency", each)
                        if server.standing["emergency"][each].get(who) == leg]
        self.require("own-cancel", not standing, "the emergency of {} stands", standing,
                     never=notice)

    def take_alert(self, link, notice):
        if notice.get("active", True):
            self.check_addressee(notice.get("target"), notice)
            self.check_details("alert", notice.get("user"), notice)

    def check_answer(self, request, answer):
        kind, group, who = request["type"], request.get("group"), request.get("user")
        if request.get("level") == "emergency" and (group or link_of(who) == "metro"):
            self.require("no-limit", answer["result"] not in (
                "no_resources", "too_many_participants", "busy"),
                "{}'s emergency is refused", who, never=answer)
        if kind == "groupstatus.request":
            self.check_status(answer)
        has_it = is_ok(answer) and self.far_end_has(kind, group, who, request)
        if is_ok(answer) and has_it is not None:
            self.require("honest-ok", has_it, "nobody has {}'s {}", who, kind, never=answer)

    def check_status(self, answer):
        for entry in answer.get("groups", ()):
            group = entry["group"]
            if self.ledger.surely("emergency", group) and not self.ledger.patch_of(group):
                self.require("own-cancel", entry.get("level") == "emergency",
                             "the status of {} shows no emergency", group, never=answer)

    def far_end_has(self, kind, group, who, request):
        """None where the IWF is itself the far end."""
        server, site = self.world.server, self.world.site
        if kind == "private.request":
            call = self.world.private_calls.find(request)
            return call and call.is_accepted
        if kind == "emergency.request" and not group:
            return (who, request["target"]) in self.ledger.raised_in_private
        if kind == "regroup.request":
            return not any(patch.unconfirmed for patch in self.ledger.patches
                           if patch.ref == request["ref"])
        if kind == "alert.request" and request["active"]:
            is_echo = who in RADIOS and "target" in request
            return None if is_echo else who in self.ledger.confirmed_alerts
        if not group or is_ours(group) or who not in RADIOS or "target" in request or \
                len(self.ledger.kin(group)) > 1:
            return None
        if kind == "emergency.request" and request["level"] == "emergency":
            return ("emergency", group, who) in server.ever_had
        if kind == "affiliation.request" and len(self.ledger.sites) == 1 and \
                site.affiliation(group) in ("each", "first"):
            leg = who if site.affiliation(group) == "each" else IWF
            return ("affiliation", group, leg) in server.ever_had
        return None

    CHECKS = {"media.frame": check_frame, "floor.granted": take_grant, "floor.deny": take_deny,
              "floor.queued": take_queued, "floor.revoke": take_revoke,
              "floor.taken": take_announcement, "floor.idle": take_announcement,
              "floor.request": take_floor_request, "call.request": take_invitation,
              "call.release": take_release, "emergency.request": take_emergency,
              "alert.request": take_alert}
