"""MCPTT users on the groups that the IWF controls.

The user with no name is "whoever is there": the far side of a group whose affiliations are not
signalled. It accepts what it is offered, and only listens.
"""
from bursts import Burst
from sites import USERS

WHOEVER = "whoever is there"


def codecs_of(world, who):
    return ["amr-wb", "imbe"] if who in world.story.with_imbe else ["amr-wb"]


def common_codecs(world, who, invitation):
    return [codec for codec in invitation.get("codecs", ["amr-wb"])
            if codec in codecs_of(world, who)]


class User:
    def __init__(self, world, link, uri):
        self.world, self.link, self.uri = world, link, uri
        self.answers_after = 0.05 + 0.1 * USERS.index(uri) if uri in USERS else 0.1
        self.sessions = set()
        self.invitations = {}

    def offer(self, group, encrypted=False):
        """The keys of a request to join."""
        site = self.world.site
        secure = encrypted or site.get(group, "encryption") == "required"
        is_chat = site.is_chat(group) and not self.world.ledger.patch_of(group)
        return {"kind": "chat" if is_chat else None,
                "codecs": ["imbe", "amr-wb"] if secure else codecs_of(self.world, self.uri)}

    def take_answer(self, answer):
        if answer["result"] == "ok":
            self.sessions.add(answer["group"])
            self.world.ledger.learn(self.uri, answer)

    def join(self, group):
        self.link.send("call.request", self.take_answer, group=group, user=self.uri,
                       **self.offer(group))

    def talk(self, group, style, **details):
        def answered(answer):
            self.take_answer(answer)
            if answer["result"] != "ok":
                burst.drop()
            elif not implicit:
                burst.ask()
            else:  # a request that came with a join is ignored while somebody talks
                self.world.after(0.3, burst.ask)

        patch = self.world.ledger.patch_of(group)
        if patch and patch.uri in self.sessions:
            group, details["level"] = patch.uri, None
        burst = Burst(self.world, self.uri, group, style if style == "broadcast" else "ask",
                      **details)
        implicit = style in ("call", "broadcast") and not self.world.site.is_chat(group)
        if group in self.sessions:
            burst.ask()
        else:
            burst.call(answered, implicit_floor=implicit or None,
                       **self.offer(group, burst.encrypted))

    def hang_up(self, group):
        for session in sorted(self.sessions & self.world.ledger.family(group)):
            self.leave(session)
            self.link.send("call.release", group=session, user=self.uri)

    def leave(self, group):
        self.sessions.discard(group)
        self.invitations.pop(group, None)
        burst = self.world.pressing.get(self.uri)
        if burst and burst.group in self.world.ledger.family(group):
            burst.drop()

    def lose_calls(self):
        self.sessions.clear()
        self.invitations.clear()

    def receive(self, event):
        kind, group = event["type"], event["group"]
        burst = self.world.pressing.get(self.uri)
        if kind == "call.request":
            self.world.ledger.learn(self.uri, event)
            self.invitations[group] = event
            self.world.after(self.answers_after, self.pick_up, event)
        elif kind == "call.release":
            self.leave(group)
        elif kind.endswith(".request"):
            self.world.ledger.learn(self.uri, event)
            self.link.answer(event)
        elif burst and burst.group in self.world.ledger.family(group):
            burst.told(kind)

    def pick_up(self, invitation):
        group = invitation["group"]
        if self.invitations.get(group) is not invitation:
            return
        codecs = common_codecs(self.world, self.uri, invitation)
        if codecs:
            self.sessions.add(group)
        self.link.answer(invitation, 200 if codecs else 488, codecs=codecs or None)
