"""The link to the MCPTT system or to one LMR system. It keeps order, and may do anything else.

The parties name people and groups by URI. An LMR link turns these into its own numbers, and finds
the group of what it is sent by the talkgroup's number alone.
"""
from sites import RADIOS, T1, read_identity

USUAL_DELAY = 0.01
ANSWER_TIMEOUT = 32

# SIP repeats a message until it arrives, so there only a whole transaction fails, by timing out.
LOST_ON_SIP = {
    "lost_in": ("floor.", "media.", "emergency.response", "alert.response", "affiliation.response"),
    "lost_out": ("floor.", "media.", "call.request", "emergency.request", "alert.request",
                 "affiliation.request", "regroup.request", "private.request"),
}


class Link:
    def __init__(self, world, name, receiver):
        self.world = world
        self.name = name
        self.side = "mcptt" if name == "mcptt" else "lmr"
        self.receiver = receiver
        self.is_up = True
        self.breaks = 0  # what was under way at a break never arrives
        self.delay = USUAL_DELAY
        self.busy_until = {"in": 0, "out": 0}
        self.mishaps = []  # (fate, family): each befalls the next such message
        self.awaited = {}  # by ref: what to do with the response

    def befalls(self, fate, event):
        if not self.mishaps:
            return False
        kind = event["type"]
        mishap = (fate, kind.partition(".")[0])
        if mishap not in self.mishaps or (
                self.side == "mcptt" and not kind.startswith(LOST_ON_SIP.get(fate, ""))):
            return False
        self.mishaps.remove(mishap)
        if fate != "repeated" and mishap[1] not in ("emergency", "alert"):
            lasts = T1 + 1 if mishap[1] in ("floor", "media") else ANSWER_TIMEOUT + 3
            self.world.ledger.disturb(lasts, link=self.name, group=event.get("group"))
        return True

    def carry(self, way, event, arrive):
        def arrive_unless_broken():
            if self.breaks == breaks:
                arrive(event)

        breaks = self.breaks
        self.busy_until[way] = max(self.busy_until[way], round(self.world.now + self.delay, 6))
        self.world.at(self.busy_until[way], arrive_unless_broken)

    def cut(self):
        self.breaks += 1
        self.awaited.clear()

    # Toward the stages

    def send(self, kind, /, on_answer=None, **fields):
        event = {"type": kind, **{key: value for key, value in fields.items() if value is not None}}
        if not self.is_up or self.befalls("lost_in", event):
            return
        self.carry("in", event, lambda event: self.hand_over(event, on_answer))
        if self.befalls("repeated", event):
            # Only SIP can tell a repeated request from a new one.
            is_marked = kind.endswith(".response") or (
                self.side == "mcptt" and not kind.startswith("floor."))
            if kind != "media.frame":
                self.carry("in", {**event, "repeat": True} if is_marked else dict(event),
                           self.hand_over)

    def hand_over(self, event, on_answer=None):
        kind, group = event["type"], event.get("group")
        is_dissolved = group not in self.world.site.groups and not self.world.ledger.patch_of(group)
        if group and is_dissolved and event.get("burst") and self.side == "lmr":
            return  # the radios have gone back to their own talkgroups
        if kind.endswith(".request") and kind != "floor.request" and "repeat" not in event:
            event["ref"] = self.world.new_ref()
            self.awaited[event["ref"]] = on_answer
        self.world.feed(self, event)

    def answer(self, request, status=200, **fields):
        if self.side == "lmr":
            fields["result"] = {200: "ok", 480: "unavailable", 603: "declined"}[status]
        else:
            fields["status"] = status
        copied = {key: request.get(key) for key in ("group", "user", "target", "leg", "active")}
        self.send(request["type"].replace("request", "response"), **{**copied, **fields})

    def spell(self, event):
        """The event as the stages get it."""
        spelled = {"type": event["type"], "t": self.world.now, "src": self.side, **event}
        spelled.pop("burst", None)
        if self.side == "mcptt":
            return spelled
        for role in ("user", "target"):
            if spelled.get(role) in RADIOS:
                spelled["lmr_" + role] = "%s:%d" % RADIOS[spelled.pop(role)]
        number = self.world.ledger.talkgroups(event.get("group")).get(self.name)
        if number:
            del spelled["group"]
            spelled["lmr_group"] = f"{self.name}:{number}"
        return spelled

    # From the stages

    def deliver(self, event):
        if not self.is_up:
            return
        if self.befalls("lost_out", event):
            self.world.ledger.missed(self.name, event)
        else:
            self.carry("out", event, self.receive)

    def receive(self, event):
        kind = event["type"]
        if kind.endswith(".response"):
            on_answer = self.awaited.pop(event.get("ref"), None)
            if on_answer:
                on_answer(event)
        elif kind.endswith(".request") and kind != "floor.request" and \
                self.befalls("refused", event):
            self.answer(event, 503 if self.side == "mcptt" and kind != "call.request" else 480)
        else:
            self.receiver(event)


def link_name(event):
    """Which link carries what the stages sent."""
    if event["dst"] == "mcptt":
        return "mcptt"
    if "lmr_group" in event:
        return read_identity(event["lmr_group"])[0]
    radio = next((event[role] for role in ("target", "user") if event.get(role) in RADIOS), None)
    return RADIOS[radio][0] if radio else event.get("system")
