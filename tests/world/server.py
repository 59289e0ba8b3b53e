"""The MCPTT server: the controlling function of its own groups, and the way to everyone else.

It knows only legs: radios on a shared leg are one participant, with one emergency. It tells each
affiliated leg what stands until the leg has confirmed it, and then never again.
"""
from collections import defaultdict

from bursts import Burst, location_of
from links import Link
from sessions import Session
from sites import CHIEF, IWF, RADIOS, USERS, is_ours
from users import WHOEVER, User, codecs_of, common_codecs

CALL_SETUP = 0.5
RETRY_AFTER = 7


class Server:
    def __init__(self, world):
        self.world = world
        self.link = Link(world, "mcptt", self.receive)
        self.users = {uri: User(world, self.link, uri) for uri in USERS + [WHOEVER]}
        self.codecs = codecs_of(world, "server")
        self.sessions = {}
        self.affiliated = defaultdict(set)
        self.forgotten = set()  # (group, leg), with nothing yet to show the IWF that it is so
        self.standing = {"emergency": defaultdict(dict), "alert": defaultdict(dict)}  # who: leg
        self.told = defaultdict(set)  # by (what, group, leg): whose it may have heard of
        self.confirmed = defaultdict(set)
        self.asking = set()
        self.ever_had = set()  # (what, group, who)

    def legs_of(self, group):
        site = self.world.site
        if group not in site.groups or site.affiliation(group) == "implicit":
            return [IWF]
        return sorted(self.affiliated[group])

    def session(self, group):
        if group not in self.sessions:
            self.sessions[group] = Session(self, group)
        return self.sessions[group]

    # What the stages send

    def receive(self, event):
        kind, group = event["type"], event.get("group")
        addressee = event.get("user" if kind in ("floor.granted", "floor.deny", "floor.revoke")
                              else "target", WHOEVER)
        if kind.startswith(("regroup.", "groupstatus.")):
            self.take_regroup(event)
        elif not group:
            self.world.private_calls.receive(self.link, event)
        elif is_ours(group):
            if addressee in self.users:
                self.users[addressee].receive(event)
        elif kind in self.HANDLERS:
            self.HANDLERS[kind](self, group, event.get("leg") or event.get("user", IWF), event)
        elif group in self.sessions:
            session = self.sessions[group]
            leg = session.leg_for(event)
            if kind == "call.release":
                session.leave(leg)
            elif leg in session.joined:
                session.take(leg, event)

    def take_regroup(self, event):
        if event["type"] == "groupstatus.request":
            self.link.answer(event, groups=[{"group": group} for group in event["groups"]])
        elif event["type"] == "regroup.request":
            self.link.answer(event)

    def take_affiliation(self, group, leg, request):
        self.affiliated[group].add(leg)
        self.ever_had.add(("affiliation", group, leg))
        self.forgotten.discard((group, leg))
        self.link.answer(request)
        self.sync(group)
        session = self.sessions.get(group)
        if session and session.arbiter.holder:
            session.invite_all(session.arbiter.holder.talker)

    def take_deaffiliation(self, group, leg, request):
        self.affiliated[group].discard(leg)
        for what in self.standing:
            self.confirmed[what, group, leg].clear()
        self.link.answer(request)

    def take_call(self, group, leg, request):
        is_emergency = request.get("level") == "emergency"
        codecs = common_codecs(self.world, "server", request)
        if leg not in self.legs_of(group) and not is_emergency:
            self.forgotten.discard((group, leg))
            self.link.answer(request, 403, warning=120)
            return
        if not codecs:
            self.link.answer(request, 488)
            return
        if is_emergency:
            self.note("emergency", request, request.get("initiator") or request.get("user"), leg)
        self.link.answer(request, codecs=codecs, **self.level_of(group))
        session = self.session(group)
        session.join(leg, request if request.get("implicit_floor") else None)
        session.invite_all(request.get("user", IWF))
        self.sync(group)

    def take_emergency(self, group, leg, request):
        if request.get("level") == "emergency":
            self.note("emergency", request, request.get("user"), leg)
        elif request.get("level") == "none":
            for each in self.covered_by(group):
                self.end_own("emergency", each, leg)
        goes_on = request.get("level") == "none" and self.level_of(group)
        self.link.answer(request, warning=149 if goes_on else None)
        self.sync(group)

    def take_alert(self, group, leg, request):
        if request.get("active", True):
            self.note("alert", request, request["user"], leg)
        else:
            for each in self.covered_by(group):
                self.standing["alert"][each].pop(request.get("initiator", request["user"]), None)
        self.link.answer(request)
        self.sync(group)

    HANDLERS = {"affiliation.request": take_affiliation, "call.request": take_call,
                "deaffiliation.request": take_deaffiliation, "alert.request": take_alert,
                "emergency.request": take_emergency}

    # Emergencies and alerts

    def covered_by(self, group):
        """A patch stands for its constituents, but a constituent only for itself."""
        return {group} if group in self.world.site.groups else self.world.ledger.family(group)

    def note(self, what, request, who, leg):
        group = request.get("constituent", request["group"])
        self.standing[what][group][who] = leg
        self.ever_had.add((what, group, who))

    def end_own(self, what, group, participant):
        """Returns whether the participant had any."""
        standing = self.standing[what][group]
        own = [who for who, leg in standing.items() if leg == participant]
        for who in own:
            del standing[who]
        return bool(own)

    def level_of(self, group):
        for each in sorted(self.world.ledger.family(group)):
            for who in self.standing["emergency"][each]:
                return {"level": "emergency", "initiator": who,
                        "constituent": each if each != group else None}
        return {}

    def sync(self, group):
        """Tells each leg what it has not confirmed, one notice at a time."""
        for leg in [] if is_ours(group) or not self.link.is_up else self.legs_of(group):
            for what in self.standing:
                if (what, group, leg) not in self.asking:
                    self.tell_next(what, group, leg)

    def tell_next(self, what, group, leg):
        def answered(answer):
            if answer["result"] == "ok" and is_raised:
                confirmed.add(who)
            elif not is_raised:
                told.difference_update([who] if what == "alert" else ended)
            self.world.after(RETRY_AFTER if is_raised and who not in confirmed else 0, go_on)

        def go_on():
            self.asking.discard(key)
            self.sync(group)

        key = (what, group, leg)
        standing, told, confirmed = self.standing[what][group], self.told[key], self.confirmed[key]
        confirmed.intersection_update(standing)
        news = [who for who, its_leg in standing.items() if its_leg != leg and who not in confirmed]
        ended = sorted(told - set(standing)) if what == "alert" or not standing else []
        if not news and not ended:
            return
        who, is_raised = (news or ended)[0], bool(news)
        told.add(who)
        fields = ({"active": is_raised} if what == "alert"
                  else {"level": "emergency" if is_raised else "none"})
        self.asking.add(key)
        self.link.send(what + ".request", answered, group=group, user=who, target=leg, **fields,
                       location=location_of(who) if is_raised and who != IWF else None)

    # What its own users do on its groups

    def set_own(self, what, group, user, active):
        standing = self.standing[what][group]
        if active:
            standing[user] = user
        elif self.end_own(what, group, user):
            self.world.ledger.doubt(what, [group], user)
        elif what == "emergency" and user == CHIEF:
            self.world.ledger.doubt(what, [group])
            for leg in standing.values():
                if leg not in USERS:
                    self.told[what, group, leg].add(user)
            standing.clear()
        self.sync(group)

    def talk(self, user, group, **details):
        def send(kind, **fields):
            session.take(user, {"type": kind, "user": user, "burst": burst, **fields})

        session = self.session(group)
        burst = Burst(self.world, user, group, "ask", **{**details, "level": None})
        burst.send = send
        session.watch_silence()
        session.invite_all(user, burst.encrypted)
        self.world.after(CALL_SETUP if session.invited else 0, burst.ask)

    # Trouble

    def lose_calls(self):
        for session in self.sessions.values():
            session.joined, session.invited = [], set()
        self.sessions.clear()
        for user in self.users.values():
            user.lose_calls()
        for burst in list(self.world.pressing.values()):
            if burst.who in USERS:
                burst.drop()

    def resume(self):
        self.asking.clear()
        for group in self.world.site.groups:
            self.sync(group)

    def forget_radios(self):
        """It has restarted, and lost all that it had from the IWF."""
        self.affiliated.clear()
        self.forgotten.clear()
        for groups in self.standing.values():
            for standing in groups.values():
                for who in [who for who in standing if who not in USERS]:
                    del standing[who]
        for told in self.told.values():
            told.difference_update(RADIOS)
