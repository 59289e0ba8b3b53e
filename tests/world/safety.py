"""What must never happen. Each event that the stages send is judged as it leaves them.

The rules of floor control are in floor_safety.py.
"""
from bursts import CRYPTO, FRAMES, location_of
from ledger import is_for, is_ok
from sites import IWF, RADIOS, T1, USERS, is_ours, link_of, read_identity


class Safety:
    def __init__(self, world):
        self.world, self.ledger = world, world.ledger
        self.require = world.verdicts.require
        self.floor = world.floor_safety
        self.hearing = {}  # by (listener, group, dual): the burst
        self.copies = set()  # each frame that each listener has had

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
        if event["type"] == "media.frame" and self.floor.cause and "site" in self.floor.cause[1]:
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
            # Who is on an implicit group, or on a server's in a patch, the IWF cannot know.
            has_come = any(who in self.ledger.present[each] or not is_ours(each)
                           or self.world.site.affiliation(each) == "implicit"
                           for each in self.ledger.kin(group, now))
            self.require("no-outsider", has_come and self.belongs(who, group, now),
                         "{} is not on {}", who, group, never=event)

    def take_announcement(self, link, taken):
        if "group" in taken:
            self.check_addressee(taken.get("target"), taken)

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
        shown = list(self.floor.shown[listener, group].values())
        self.require("one-talker", burst.who in shown or (burst.unnamed and None in shown),
                     "{} hears {}, but was last told of {}", listener, burst,
                     shown or "no talker", never=frame)

    # Calls, emergencies and alerts

    def take_invitation(self, link, invitation):
        group = invitation.get("group")
        self.check_addressee(invitation.get("target"), invitation)
        self.check_details("emergency", invitation.get("initiator"), invitation)
        cause = self.floor.cause[1] if self.floor.cause else {}
        if link == "mcptt" and cause.get("e2ee") and self.floor.cause[0] != "mcptt" and all(
                self.world.site.get(each, "encryption") != "forbidden"
                for each in self.ledger.family(group)):
            codec = self.world.site.codec(link_of(cause["user"]))
            self.require("e2ee-offered", codec in invitation.get("codecs", ()),
                         "{} is not offered", codec, never=invitation)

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

    CHECKS = {"media.frame": check_frame, "floor.taken": take_announcement,
              "call.request": take_invitation, "emergency.request": take_emergency,
              "alert.request": take_alert}
