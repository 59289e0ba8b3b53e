"""usage: call_transcript.py FILE...

Plays stories against the stages up to iwf-groupcall, on the site of tests/combined, and compares
ALL that iwf-groupcall adds with the story's indented lines. With IWF_ACCEPT=1 it rewrites those
lines instead: read the diff.

    == TITLE                       begins a story, with a fresh store
    WHO TYPE [GROUP] KEY=VALUE...  an event from a user, a radio (r1), `lmr` or `mcptt`
    site [GROUP] KEY=VALUE...      reloads the site, with it or that group's entry changed
    wait SECONDS
    restart
      DST TYPE KEY=VALUE...        what the stage adds
      ! TEXT                       what it reports
"""
import difflib
import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

SITE = Path(__file__).parent / "combined" / "site.json"
PIPELINE = "iwf-map --persist | iwf-affiliate --persist | iwf-groupcall --persist"
SPELLINGS = [(r"\br(\d)\b", r"sip:100\1@lmr.test"), (r"\b(tg\d+|iwf)\b", r"sip:\1@lmr.test"),
             (r"\b(ann|bob|chief|eve|fire|ems|roads|talk|linked|patch)\b", r"sip:\1@mc.test")]
SHORTENINGS = [(r"sip:100(\d)@lmr\.test", r"r\1"), (r"sip:([\w-]+)@(lmr|mc)\.test", r"\1"),
               (r"p25:BEE00\.1A2\.0*", "county:"), (r"p25:BEE00\.2B3\.0*", "city:"), ('"', "")]
UNSHOWN = {"type", "t", "src", "dst", "lmr_user", "lmr_users", "lmr_target"}


def respell(text, rules):
    for pattern, replacement in rules:
        text = re.sub(pattern, replacement, text)
    return text


def value_of(text):
    text = respell(text, SPELLINGS)
    try:
        return json.loads(text)
    except ValueError:
        return text


def event_of(line, site):
    words = [word for word in line.split() if "=" not in word]
    keys = {key: value_of(text) for key, text in re.findall(r"(\w+)=(\S+)", line)}
    if words[0] == "site":
        entry = site
        if words[1:]:
            uri = value_of(words[1])
            if not any(group["uri"] == uri for group in site["groups"]):
                site["groups"].append({"uri": uri})
            entry = next(group for group in site["groups"] if group["uri"] == uri)
        entry.update(keys)
        return {"type": "site.reload", "site": site}
    who, kind, *group = words
    event = {"type": kind, "src": "lmr" if re.fullmatch(r"lmr|r\d", who) else "mcptt"}
    if who not in ("lmr", "mcptt"):
        event["user"] = value_of(who)
    if group:
        event["group"] = value_of(group[0])
    if kind == "media.frame":
        event.update(codec="pcmu", data="ff")
    return {**event, **keys}


def is_added(event):
    return event.get("src") == "iwf" and ("affiliation" not in event["type"]
                                          or event.get("reason") == "regrouped")


def shown(event):
    keys = " ".join(f"{key}={json.dumps(value, separators=(',', ':'))}"
                    for key, value in event.items()
                    if key not in UNSHOWN and (key != "lmr_group" or event["dst"] == "lmr"))
    return respell(f"  {event['dst']} {event['type']} {keys}", SHORTENINGS)


def run(lines, site, folder):
    """One life of the stages. A note after each line marks the end of its consequences."""
    (folder / "site.json").write_text(json.dumps(site))
    now, text = 0.0, ""
    for line in lines:
        if line.startswith("wait"):
            now += float(line.split()[1])
        event = {"type": "tick"} if line.startswith(("wait", "restart")) else event_of(line, site)
        text += json.dumps({**event, "t": now}) + '\n{"type":"note"}\n'
    done = subprocess.run(PIPELINE, shell=True, input=text, text=True, capture_output=True,
                          env={**os.environ, "IWF_SITE": str(folder / "site.json"),
                               "IWF_DB": str(folder / "store.db")})
    told, waiting = lines[:1], lines[1:]
    for event in map(json.loads, done.stdout.splitlines()):
        if event["type"] == "note" and waiting:
            told.append(waiting.pop(0))
        elif is_added(event):
            told.append(shown(event))
    reports = re.findall(r"(?m)^iwf-groupcall: (?:\S+:\d+: )?(.*)", done.stderr)
    return told + waiting + [f"  ! {respell(report, SHORTENINGS)}" for report in reports]


def play(story):
    title, *lines = [line for line in story.splitlines() if line and not line.startswith(" ")]
    site, told = json.loads(SITE.read_text()), [title]
    with tempfile.TemporaryDirectory() as folder:
        for life in re.split(r"\n(?=restart)", "\n".join(lines)):
            told += run(life.splitlines(), site, Path(folder))
    return "\n".join(told) + "\n"


def check(path):
    before = path.read_text()
    heading, *stories = re.split(r"\n(?=== )", before)
    after = "\n".join([heading, *map(play, stories)])
    if os.environ.get("IWF_ACCEPT"):
        path.write_text(after)
        return True
    sys.stdout.writelines(difflib.unified_diff(before.splitlines(True), after.splitlines(True),
                                               str(path), "what the stage wrote"))
    return before == after


if __name__ == "__main__":
    sys.exit(not all([check(Path(name)) for name in sys.argv[1:]]))
