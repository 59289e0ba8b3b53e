"""A plain floor control server, for the MCPTT server and for an LMR system that arbitrates."""
from typing import NamedTuple

from sites import PREEMPT_PRIORITY, T1


class Claim(NamedTuple):
    participant: str  # a user, or a leg that several radios share
    talker: str
    priority: int
    is_emergency: bool

    def outranks(self, other):
        if self.is_emergency != other.is_emergency:
            return self.is_emergency
        return self.priority >= PREEMPT_PRIORITY and self.priority > other.priority


class Arbiter:
    """Calls tell(participant, type, **fields) with each verdict, and announce() on each change."""

    def __init__(self, world, tell, announce, queueing):
        self.world = world
        self.tell, self.announce, self.queueing = tell, announce, queueing
        self.holder = None
        self.queue = []
        self.last_voice = 0

    def holds(self, participant):
        return self.holder is not None and self.holder.participant == participant

    def request(self, participant, talker, event):
        claim = Claim(participant, talker, event.get("priority") or 0,
                      event.get("level") == "emergency")
        self.withdraw(participant)
        if not self.holder or self.holds(participant):
            self.grant(claim)
        elif claim.outranks(self.holder):
            loser, self.holder = self.holder, claim
            self.tell(loser.participant, "floor.revoke", cause=4)
            self.grant(claim)
        elif self.queueing:
            self.queue.append(claim)
            self.tell(participant, "floor.queued", position=len(self.queue))
        else:
            self.tell(participant, "floor.deny", cause=1)

    def grant(self, claim):
        self.holder = claim
        self.note_voice()
        self.announce()
        self.tell(claim.participant, "floor.granted")

    def note_voice(self):
        self.last_voice = self.world.now
        self.world.after(T1, self.end_if_silent, self.world.now)

    def end_if_silent(self, since):
        if self.holder and self.last_voice == since:
            self.release(self.holder.participant)

    def withdraw(self, participant):
        self.queue = [claim for claim in self.queue if claim.participant != participant]

    def release(self, participant):
        """Returns whether the participant had the floor."""
        self.withdraw(participant)
        if not self.holds(participant):
            return False
        self.holder = None
        if self.queue:
            self.grant(self.queue.pop(0))
        else:
            self.announce()
        return True
