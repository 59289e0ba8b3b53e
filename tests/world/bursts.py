"""One press of a push-to-talk button, from the request to the release.

Styles: `ask` and `call` wait for the grant, after a floor request or a call request. `key` just
transmits and heeds nothing, as a conventional radio does. `announce` does so after its system has
named it as the talker. `broadcast` transmits straight after its call request.

Each frame has a `word`: 100 times its burst's number, plus its place. The stages pass on keys that
they do not know, so it shows what a listener heard even after transcoding.
"""
from sites import PEOPLE, RADIOS, link_of

GIVE_UP_AFTER = 5
REACTION_TIME = 0.25
FRAMES = {"imbe": "5403947f6fc7000ff8bd85", "amr-wb": "14" + "3a" * 32, "acelp": "5a" * 18,
          "pcmu": "7e" * 160}
CRYPTO = {"alg": 132, "key_id": 7, "mi": "1122334455667788aa"}


def location_of(person):
    return {"lat": 40 + PEOPLE.index(person), "lon": 11}


class Burst:
    def __init__(self, world, who, group, style="ask", frames=2, gap=0.02, priority=None,
                 level=None, encrypted=False, unnamed=0, peer=None, is_check=False):
        self.world = world
        self.who, self.group, self.peer = who, group, peer
        self.link = link_of(who)
        self.style, self.length, self.gap = style, frames, gap
        self.priority, self.level, self.encrypted = priority, level, encrypted
        self.unnamed = unnamed if style == "key" else 0
        self.is_check = is_check
        self.codec = (world.site.codec(self.link) if who in RADIOS
                      else "imbe" if encrypted else "amr-wb")
        self.send = self.send_to_stages  # or to an arbiter on the talker's own side
        self.state = "waiting"
        self.spoken = 0
        self.verdicts = set()

        # The ledger's notes: when its messages and each frame reached the stages
        self.began = self.asked = self.ended = None
        self.arrived = {}

        self.number = len(world.bursts)
        world.bursts.append(self)
        world.pressing[who] = self
        world.after(GIVE_UP_AFTER, self.give_up)

    def __str__(self):
        return f"{self.who}'s burst {self.number} on {self.group or 'a private call'}"

    def send_to_stages(self, kind, /, **fields):
        self.world.links[self.link].send(kind, **{
            "group": self.group, "user": self.who, "target": self.peer, "burst": self, **fields})

    def ask(self):
        if self.state == "waiting":
            self.send("floor.request", priority=self.priority, level=self.level)

    def call(self, on_answer, **fields):
        self.send("call.request", on_answer=on_answer, priority=self.priority, level=self.level,
                  location=location_of(self.who) if self.level == "emergency" else None,
                  e2ee=self.encrypted or None, broadcast=self.style == "broadcast" or None,
                  **fields)

    def speak(self):
        if self.state == "waiting":
            self.state = "speaking"
            self.next_frame()

    def next_frame(self):
        if self.state != "speaking":
            return
        if self.spoken == self.length:
            self.release()
            return
        word = 100 * self.number + self.spoken
        frame = {"codec": self.codec, "data": FRAMES[self.codec], "seq": word, "word": word,
                 "crypto": CRYPTO if self.encrypted else None}
        if self.who in RADIOS:
            frame.update(priority=self.priority, level=self.level)
        if self.spoken < self.unnamed:
            frame.update(user=None, priority=None, level=None)
        self.spoken += 1
        self.send("media.frame", **frame)
        self.world.after(self.gap, self.next_frame)

    def heeds(self):
        return self.state == "waiting" or self.style in ("ask", "call") or self.who not in RADIOS

    def told(self, kind):
        self.verdicts.add(kind)
        if kind == "floor.granted":
            self.speak()
        elif kind == "floor.deny" and self.state == "waiting":
            self.drop()
        elif kind in ("floor.deny", "floor.revoke") and self.heeds():
            self.world.after(REACTION_TIME, self.release)

    def give_up(self):
        if self.state == "waiting":
            self.release()

    def release(self):
        if self.state != "over":
            self.drop()
            is_unnamed = self.unnamed >= max(self.spoken, 1)
            self.send("floor.release", **({"user": None} if is_unnamed else {}))

    def drop(self):
        """Ends it without a word."""
        if self.state != "over":
            self.state = "over"
            del self.world.pressing[self.who]
