"""Writes what led up to a breach as a scenario for iwf-console, with its site file.

What the stages sent stands in comments. A scenario cannot restart the stages, so a story with
restarts becomes one part for each life, and the parts are run in turn on one store.
"""
import json

from pipeline import STAGES, encode
from sites import LIMITS
from verdicts import RULES
from world import addressed_outward

UNSAID = ("type", "t", "src", "dst", "data", "seq", "talkgroups", "lmr_users", "lmr_user",
          "lmr_target")
CHECKED = ("group", "lmr_group", "user", "target", "level", "active", "result", "word", "ref",
           "kind", "cause", "dual", "codec")


def words(event, keys):
    def spell(key, value):
        return value if isinstance(value, str) and key != "ref" else encode(value)

    return " ".join([event["type"], *(f"{key}={spell(key, event[key])}" for key in keys)])


def lines_of(turn, before):
    if turn.event:
        keys = [key for key in turn.event if key not in ("type", "src")]
        yield f"{turn.event['src']} {words(turn.event, keys)}"
    else:
        yield f"wait {turn.time - before:.6f}".rstrip("0").rstrip(".")
    for sent in addressed_outward(turn.output):
        yield f"#   -> {sent['dst']} {words(sent, [key for key in sent if key not in UNSAID])}"


def parts_of(world, breach):
    """The site and the lines of each life."""
    parts, before = [], 0
    for number, turn in enumerate(world.transcript[:breach.turn], 1):
        if turn.site:
            parts.append((turn.site, []))
        elif turn.event or turn.output or number == breach.turn:
            parts[-1][1].extend(lines_of(turn, before))
            before = turn.time
    if breach.check:
        verb, event = breach.check
        parts[-1][1].append(
            f"{verb} {event['dst']} {words(event, [key for key in CHECKED if key in event])}")
    return parts


def write(world, breach, stem):
    """Writes STEM.iwf and STEM.json, or STEM-1.iwf and so on. Returns the text of the scenario."""
    parts, texts = parts_of(world, breach), []
    for number, (site, lines) in enumerate(parts, 1):
        name = f"{stem}-{number}" if len(parts) > 1 else str(stem)
        command = f"iwf-console -c {name}.json {name}.iwf"
        if len(parts) > 1:
            stages = " | ".join(f"{stage} --persist" for stage in STAGES)
            command += f" --db {stem}.db -- '{stages}'"
        head = [f"# Run: {command}", *(f"# Group: {encode(each)}" for each in site.groups.values())]
        head += [f"# Limit: {key} {site.contents[key]}" for key in LIMITS if key in site.contents]
        if number == 1:
            head[:0] = [f"# Rule {breach.rule}: {RULES[breach.rule]}.", f"# But {breach.why}.",
                        *(f"# At {step.time:g}: {step.verb} {encode(step.details)}"
                          for step in world.story.steps)]
        texts.append("\n".join(head + lines) + "\n")
        with open(name + ".iwf", "w") as script, open(name + ".json", "w") as site_file:
            script.write(texts[-1])
            json.dump(site.contents, site_file, indent=1)
    return "".join(texts)
