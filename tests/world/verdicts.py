"""The rules by name, how often each has judged something, and the first breach of each."""
from collections import Counter
from typing import NamedTuple

RULES = {
    # safety.py and floor_safety.py
    "one-talker": "the floor is not given while another has it, and voice follows its Taken",
    "rightly-named": "voice and Floor Taken bear the name of whoever talks",
    "heard-once": "nobody hears a frame twice, or their own",
    "no-outsider": "only members are called, told, granted, heard, and hear",
    "right-talkgroup": "what goes to an LMR system names the talkgroup as it is now",
    "no-clear-voice": "no clear voice passes where encryption is required",
    "never-decoded": "an encrypted frame arrives as it was sent",
    "e2ee-offered": "whoever is invited to an encrypted call is offered its codec",
    "max-priority": "a press has its own priority, capped by max_priority",
    "fair-preemption": "only a higher priority or an emergency pre-empts",
    "rank-served": "an emergency, or a priority that pre-empts, does not wait for a lower one",
    "own-cancel": "no cancel ends another's emergency",
    "honest-ok": "ok is said only of what the far end has",
    "details-travel": "location and constituent group go with an emergency or alert",
    "no-limit": "an emergency is not refused as busy, or for want of resources",
    # liveness.py
    "speech-arrives": "accepted speech reaches everyone entitled, whole",
    "radio-check": "once the faults stop, a member can talk",
    "press-answered": "a floor request gets an answer",
    "floor-freed": "whoever was told of a talker is told of the end",
    "emergency-known": "every member knows each standing emergency",
    "alert-known": "every member knows each standing alert",
    "end-known": "no member believes in an emergency or alert that was cancelled",
    "affiliated": "every affiliation is in force at the server",
    "chat-joined": "every chat place is in force at the server",
    "one-answer": "each request gets exactly one response",
    # world.py
    "stages-run": "no stage dies, hangs or rejects its input",
    "nothing-held": "when everybody has left, no record or timer is held",
    "ticks-idle": "clock ticks do not change the output",
}


class Breach(NamedTuple):
    rule: str
    why: str
    turn: int  # how many entries of the transcript lead up to it
    check: tuple  # for the scenario: ("never" or "seen", the event), or nothing


class Verdicts:
    def __init__(self, transcript):
        self.transcript = transcript
        self.judged = Counter()
        self.breaches = {}

    def require(self, rule, holds, why, *arguments, never=None, seen=None):
        """`why` is formatted with the arguments, if the rule is broken."""
        self.judged[rule] += 1
        if not holds and rule not in self.breaches:
            check = ("never", never) if never else ("seen", seen) if seen else ()
            self.breaches[rule] = Breach(rule, why.format(*arguments), len(self.transcript), check)
