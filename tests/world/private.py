"""Private calls between a radio and an MCPTT user. The caller says a few words, and hangs up."""
from bursts import Burst
from sites import RADIOS, link_of

RINGS_FOR = 0.4


class Call:
    def __init__(self, caller, callee, accepts):
        self.caller, self.callee, self.accepts = caller, callee, accepts
        self.parties = {"user": caller, "target": callee}
        self.is_accepted = False


class PrivateCalls:
    def __init__(self, world):
        self.world = world
        self.calls = {}  # by radio: one that places a call has left its last

    def find(self, event):
        people = {event.get("user"), event.get("target")}
        return next((call for call in self.calls.values()
                     if people <= {call.caller, call.callee, None}), None)

    def place(self, caller, callee, accepts, emergency, length):
        def answered(answer):
            if self.calls.get(radio) is not call:
                return
            if answer["result"] != "ok":
                del self.calls[radio]
                return
            if caller not in self.world.pressing:
                Burst(self.world, caller, None, peer=callee).ask()
            if emergency == "later":
                self.world.after(0.5, raise_emergency)
            self.world.after(length, hang_up)

        def raise_emergency():
            if self.calls.get(radio) is call:
                link.send("emergency.request", **call.parties, level="emergency")

        def hang_up():
            if self.calls.get(radio) is call:
                del self.calls[radio]
                link.send("private.release", **call.parties)

        radio = caller if caller in RADIOS else callee
        if radio in self.calls and (radio == callee or emergency != "at_once"):
            return
        link = self.world.links[link_of(caller)]
        if radio in self.calls:
            self.world.ledger.disturb(1, link=link.name)
        call = self.calls[radio] = Call(caller, callee, accepts)
        link.send("private.request", answered, **call.parties,
                  level="emergency" if emergency == "at_once" else None)

    def receive(self, link, event):
        def pick_up():
            if call in self.calls.values():
                call.is_accepted = call.accepts
                link.answer(event, 200 if call.accepts else 603)

        kind, call = event["type"], self.find(event)
        burst = self.world.pressing.get(event.get("user"))
        if kind == "private.request" and call:
            link.send("private.ringing", **call.parties)
            self.world.after(RINGS_FOR, pick_up)
        elif kind.endswith(".request"):
            link.answer(event, 480 if kind == "private.request" else 200)
        elif burst and burst.peer and burst.link == link.name:
            burst.told(kind)

    def lose_calls(self, link):
        self.calls = {radio: call for radio, call in self.calls.items()
                      if link not in ("mcptt", link_of(radio))}
