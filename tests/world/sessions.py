"""A call at the MCPTT server: the IWF's legs in it, its floor, and its own users' speech."""
from arbiter import Arbiter
from sites import IWF, RADIOS, USERS

HANG_TIME = 10


class Session:
    def __init__(self, server, group):
        self.server, self.world, self.link = server, server.world, server.link
        self.group = group
        self.invited = set()
        self.joined = []
        self.arbiter = Arbiter(self.world, self.tell, self.announce,
                               self.world.site.get(group, "queueing"))
        self.changes = 0
        self.watch_silence()

    @property
    def is_chat(self):
        return self.world.site.is_chat(self.group)

    def is_over(self):
        return self.server.sessions.get(self.group) is not self

    # Legs

    def invite_all(self, caller, encrypted=False):
        def answered(leg, answer):
            if leg in self.invited and not self.is_over():
                self.invited.remove(leg)
                if answer["result"] == "ok":
                    self.join(leg)

        secure = encrypted or self.world.site.get(self.group, "encryption") == "required"
        for leg in [] if self.is_chat else self.server.legs_of(self.group):
            if leg not in self.joined and leg not in self.invited:
                self.invited.add(leg)
                self.link.send("call.request", lambda answer, leg=leg: answered(leg, answer),
                               group=self.group, user=caller, target=leg, e2ee=secure or None,
                               codecs=["imbe", "amr-wb"] if secure else self.server.codecs,
                               **self.server.level_of(self.group))

    def join(self, leg, implicit_request=None):
        self.invited.discard(leg)
        if leg not in self.joined:
            self.joined.append(leg)
        if implicit_request:
            self.take(leg, {**implicit_request, "type": "floor.request"})
        if not self.arbiter.holds(leg):
            self.show_floor(leg)

    def leave(self, leg):
        self.invited.discard(leg)
        if leg in self.joined:
            self.joined.remove(leg)
        self.arbiter.release(leg)

    def watch_silence(self):
        def end_if_unchanged(changes):
            if changes == self.changes and not self.arbiter.holder and not self.is_over():
                self.end("hang_time")

        self.changes += 1
        if not self.is_chat:
            self.world.after(HANG_TIME, end_if_unchanged, self.changes)

    def end(self, reason):
        for leg in self.joined + sorted(self.invited):
            self.link.send("call.release", group=self.group, target=leg, reason=reason)
        self.joined, self.invited = [], set()
        del self.server.sessions[self.group]

    # The floor. A shared leg is one participant, and verdicts name only the leg.

    def tell(self, participant, kind, **fields):
        burst = self.world.pressing.get(participant)
        if participant in self.joined:
            self.link.send(kind, group=self.group, user=participant, **fields)
        elif participant in USERS and burst and burst.group == self.group:
            burst.told(kind)

    def show_floor(self, leg):
        holder = self.arbiter.holder
        if not holder:
            self.link.send("floor.idle", group=self.group, target=leg)
            return
        burst = self.world.pressing.get(holder.talker) if holder.talker in USERS else None
        self.link.send("floor.taken", group=self.group, user=holder.talker, target=leg, burst=burst,
                       level="emergency" if holder.is_emergency else None)

    def announce(self):
        self.watch_silence()
        for leg in self.joined:
            if not self.arbiter.holds(leg):
                self.show_floor(leg)

    def take(self, participant, event):
        """A floor message or voice, from a leg or from one of the server's own users."""
        kind = event["type"]
        if kind == "floor.request":
            self.arbiter.request(participant, event.get("user", IWF), event)
        elif kind == "floor.release":
            if not self.arbiter.release(participant) and participant in self.joined:
                self.show_floor(participant)
        elif kind == "media.frame" and self.arbiter.holds(participant):
            self.arbiter.note_voice()
            frame = {key: event.get(key)
                     for key in ("codec", "data", "seq", "word", "crypto", "burst")}
            for leg in self.joined:
                if leg != participant:
                    self.link.send(kind, group=self.group, user=self.arbiter.holder.talker,
                                   target=leg, **frame)

    def leg_for(self, event):
        """The leg that iwf-link would send this on."""
        named = [event.get(key) for key in ("leg", "target", "user")]
        legs = self.joined + sorted(self.invited)
        if event["type"] == "call.release" and named[1] in RADIOS:
            return named[1]
        return next((leg for leg in named + [IWF] if leg in legs), None)
