"""usage: transcript.py STAGE FILE...

Plays stories against iwf-floor or iwf-transcode alone, and compares ALL that it writes with the
story's indented lines. With IWF_ACCEPT=1 it rewrites those lines instead: read the diff.

    == TITLE                  begins a story, with a fresh stage
    site KEY=VALUE...         changes the site; `group` changes the entry of the story's group
    reload KEY=VALUE...       sends the site as it now is
    call [STATE] KEY=VALUE... a call.state, by default "started"; `private` starts a private call
    invite, join, leave LEG...
    WHO TYPE KEY=VALUE...     an event from a user, a talkgroup (no name), `server` or `iwf`
    WHO voice [N]             N frames, whose `seq` counts up through the story
    wait SECONDS              time passes; nothing else moves it
      +T DST TYPE KEY=VALUE... what the stage writes, T seconds after the line if not at once
      ! TEXT                  what it reports

Parties go by short names, and a TYPE with no dot is a floor message. Every story ends with its
call, after which the stage must hold nothing.
"""
import copy
import difflib
import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

GROUP = "sip:g@lmr.test"
TALKGROUPS = {"county": "p25:BEE00.1A2.0064", "city": "p25:BEE00.2B3.0064",
              "metro": "tetra:262-1001-100", "renumbered": "p25:BEE00.1A2.00C8"}
RADIOS = {**{f"r{n}": f"p25:BEE00.1A2.00000{n}" for n in range(1, 5)},
          **{f"city{n}": f"p25:BEE00.2B3.00000{n}" for n in (1, 2)}, "metro1": "tetra:262-1001-1"}
URIS = {**{name: f"sip:{name}@mc.test" for name in ("ann", "bob", "cat", "dan")},
        **{name: f"sip:{name}@lmr.test" for name in (*RADIOS, "iwf", "g", "g1", "g2")}}
NAMES = {**URIS, **TALKGROUPS, "anyone": ""}
SHORT = {full: name for name, full in NAMES.items()}
SITE = {"domain": "lmr.test", "groups": [{"uri": GROUP}], "systems": {
    "county": {"type": "p25", "wacn": "BEE00", "system": "1A2"},
    "city": {"type": "p25", "wacn": "BEE00", "system": "2B3"},
    "metro": {"type": "tetra", "mcc": 262, "mnc": 1001}}}
FRAMES = {"imbe": "5403947f6fc7000ff8bd85", "amr-wb": "14" + "3a" * 32, "acelp": "5a" * 18,
          "pcmu": "7e" * 160, "pcm": "1000" * 160}
NOT_NAMES = ("src", "dst", "system", "type")


def value_of(text):
    if text.startswith("[") and not text.startswith('["') and "{" not in text:
        return [value_of(item) for item in text[1:-1].split(",") if item]
    try:
        return json.loads(re.sub(r'"(\w+)"', lambda m: f'"{URIS.get(m[1], m[1])}"', text))
    except ValueError:
        return NAMES.get(text, text)


def assign(into, words):
    for word in words:
        path, text = word.split("=", 1)
        *outer, key = path.split(".")
        place = into
        for step in outer:
            place = place.setdefault(step, {})
        place[key] = text if key in (*NOT_NAMES, "data") else value_of(text)
    return into


def talkgroup_of(radio):
    return TALKGROUPS["county" if radio.startswith("r") else radio.rstrip("12")]


class Story:
    """Turns lines into events."""

    def __init__(self):
        self.site = copy.deepcopy(SITE)
        self.first_site = None
        self.now = 0
        self.seq = 0
        self.ends = None

    def event(self, kind, src, words, **fields):
        if self.first_site is None:
            self.first_site = copy.deepcopy(self.site)
        event = {"type": kind if "." in kind or kind == "tick" else "floor." + kind,
                 "t": self.now, "src": src, "dst": "iwf" if src == "iwf" else None,
                 "group": GROUP, "lmr_group": TALKGROUPS["county"], **fields}
        if self.ends:
            event.update(group=None, lmr_group=None, session="private-1")
        assign(event, words)
        for role in ("user", "target"):
            event.setdefault("lmr_" + role, RADIOS.get(SHORT.get(event.get(role))))
        return {key: value for key, value in event.items() if value is not None}

    def sender(self, who):
        if who in TALKGROUPS:
            return "lmr", {"lmr_group": TALKGROUPS[who]}
        if who in RADIOS:
            return "lmr", {"lmr_group": talkgroup_of(who), "user": URIS[who]}
        return {"server": ("mcptt", {}), "iwf": ("iwf", {})}.get(who) or (
            "mcptt", {"user": URIS[who]})

    def leg(self, state, name, words):
        party = ({"side": "lmr", "lmr_group": TALKGROUPS[name]} if name in TALKGROUPS
                 else {"side": "mcptt", "user": NAMES[name] or None})
        return self.event("call.state", "iwf", words, state=state, **party)

    def frames(self, who, count, words):
        src, party = self.sender(who)
        for _ in range(count):
            frame = self.event("media.frame", src, words, seq=self.seq, **party)
            frame.setdefault("codec", "imbe" if frame.get("side", src) == "lmr" else "amr-wb")
            frame.setdefault("data", FRAMES.get(frame["codec"]))
            self.seq = frame.get("seq", 0) + 1
            yield frame

    def events(self, line):
        verb, *rest = line.split()
        plain = [word for word in rest if "=" not in word]
        words = [word for word in rest if "=" in word]
        if verb in ("site", "group"):
            assign(self.site if verb == "site" else self.site["groups"][0], words)
            return []
        if verb == "reload":
            return [self.event("site.reload", "mcptt", words, site=copy.deepcopy(self.site))]
        if verb == "wait":
            self.now = round(self.now + float(plain[0]), 6)
            return [self.event("tick", None, [])]
        if verb == "call":
            return [self.event("call.state", "iwf", words, state=(plain or ["started"])[0])]
        if verb == "private":
            self.ends = plain
            return [self.event("call.state", "iwf", words, state="started", private=True,
                               side=self.sender(plain[0])[0], user=URIS[plain[0]],
                               target=URIS[plain[1]])]
        if state := {"invite": "invited", "join": "joined", "leave": "left"}.get(verb):
            return [self.leg(state, name, words) for name in plain]
        if plain[0] == "voice":
            return list(self.frames(verb, int((plain[1:] or [1])[0]), words))
        src, party = self.sender(verb)
        return [self.event(plain[0], src, words, **party)]


def text_of(value):
    if isinstance(value, list):
        return "[" + ",".join(map(text_of, value)) + "]"
    if isinstance(value, dict):
        return "{" + ",".join(f"{key}:{text_of(item)}" for key, item in value.items()) + "}"
    return SHORT.get(value, value) if isinstance(value, str) else json.dumps(value)


def spell(event, now, stage):
    event = dict(event)
    kind, late = event.pop("type").removeprefix("floor."), round(event.pop("t") - now, 6)
    src, dst = event.pop("src"), event.pop("dst", None)
    talkgroup = SHORT.get(event.pop("lmr_group", None))
    place = talkgroup or "lmr" if (dst or src) == "lmr" else dst or src
    for role in ("user", "target"):
        if event.get("lmr_" + role) == RADIOS.get(SHORT.get(event.get(role))):
            event.pop("lmr_" + role, None)
    if event.pop("group", None) not in (GROUP, None) or (not talkgroup and "session" not in event):
        event["group"] = "?"
    if kind == "media.frame":
        data = event.pop("data")
        if stage == "floor":
            del event["codec"]
        else:
            event["data"] = "same" if data in FRAMES.values() else len(data) // 2
    words = [f"+{late:g}"] * bool(late) + [place if src == "iwf" else "from " + place, kind]
    return "  " + " ".join(words + [f"{key}={text_of(event[key])}" for key in sorted(event)])


def fold(lines):
    """Frames that differ only in a `seq` that counts up become one line."""
    folded = []
    for line in lines:
        this = re.fullmatch(r"(.* seq=)(\d+)(.*)", line)
        last = folded and re.fullmatch(r"(.* seq=)(\d+)(?:\.\.(\d+))?(.*)", folded[-1])
        if (this and last and (this[1], this[3]) == (last[1], last[4])
                and int(this[2]) == int(last[3] or last[2]) + 1):
            folded[-1] = f"{last[1]}{last[2]}..{this[2]}{last[4]}"
        else:
            folded.append(line)
    return folded


def play(stage, lines):
    """The story's lines, each followed by what the stage made of it."""
    story, sent, owners, times = Story(), [], [], []
    for number, line in enumerate(lines + ["call ended", "wait 100"]):
        times.append(story.now)
        events = [] if line.startswith(("#", "==")) or not line else story.events(line)
        sent += events + [{"type": "note"}]
        owners += [number] * (len(events) + 1)
    with tempfile.NamedTemporaryFile("w") as site:
        json.dump(story.first_site, site)
        site.flush()
        run = subprocess.run([f"iwf-{stage}", "-c", site.name, "--stats"], text=True, timeout=20,
                             input="".join(json.dumps(event) + "\n" for event in sent),
                             capture_output=True)
    made, number = [[] for _ in times], 0
    for event in map(json.loads, run.stdout.splitlines()):
        if event["type"] == "note":
            number += 1
        elif event not in sent or event["type"] == "media.frame":
            made[number].append(spell(event, times[number], stage))
    rest = []
    for report in run.stderr.splitlines():
        if match := re.fullmatch(r'.*?\(stdin\):(\d+): (?:ignored .* state )?(.*)', report):
            made[owners[int(match[1]) - 1]].append("  ! " + match[2])
        elif not report.endswith(" 0 records held, 0 timers running"):
            rest.append("  ! " + report.split(": ", 1)[-1][:90])
    if run.returncode:
        rest.append(f"  ! exit status {run.returncode}")
    told = [each for line, out in zip(lines, made) for each in [line, *fold(out)]]
    return told + rest


def main():
    update = os.environ.get("IWF_ACCEPT") == "1"
    stage, *paths = sys.argv[1:]
    failed = False
    for path in map(Path, paths):
        text = path.read_text()
        head, *stories = re.split(r"(?m)^(?===)", text)
        played = head + "\n".join(
            "\n".join(play(stage, [line for line in story.strip().splitlines()
                                   if not line.startswith(" ")])) + "\n" for story in stories)
        if update:
            path.write_text(played)
        elif played != text:
            failed = True
            sys.stdout.writelines(difflib.unified_diff(
                text.splitlines(True), played.splitlines(True), str(path), "what happened", n=8))
    sys.exit(failed)


main()
