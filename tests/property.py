"""usage: property.py SITE FIRST-SEED LAST-SEED

Plays seeded random traffic against the stages. The peers answer late, twice or never.
"""
import collections
import json
import os
import random
import subprocess
import sys

STAGES = "map affiliate groupcall privatecall floor transcode".split()
PIPELINE = " | ".join(f"iwf-{stage} --stats" for stage in STAGES)
OURS = [f"sip:tg{number}@lmr.test" for number in (100, 101, 104, 107, 108)]
THEIRS = ["sip:fire@mc.test", "sip:ems@mc.test", "sip:talk@mc.test"]
USERS = {"mcptt": ["sip:ann@mc.test", "sip:bob@mc.test", "sip:chief@mc.test"],
         "lmr": ["sip:1001@lmr.test", "sip:1002@lmr.test", "sip:1099@lmr.test"]}
PATCH = "sip:tg500@lmr.test"
T1 = 3.9999
SILENCE = {"imbe": "040CFD7BFB7DF27B3D9E45", "amr-wb": "7c"}


class Run:
    """The stages, driven one event at a time."""

    def __init__(self):
        self.child = subprocess.Popen(PIPELINE, shell=True, text=True, stdin=subprocess.PIPE,
                                      stdout=subprocess.PIPE, stderr=open("stages.err", "w"))
        self.now = 0.0
        self.inputs = []
        self.outputs = []

    def send(self, event, pause=0.01):
        self.now = round(self.now + pause, 6)
        self.inputs.append({**event, "t": self.now, "ref": str(len(self.inputs))})
        self.child.stdin.write(json.dumps(self.inputs[-1]) + '\n{"type":"note"}\n')
        self.child.stdin.flush()
        first = len(self.outputs)
        while (output := json.loads(self.child.stdout.readline()))["type"] != "note":
            self.outputs.append(output)
        return [output for output in self.outputs[first:] if output.get("src") == "iwf"]

    def finish(self):
        self.child.stdin.close()
        self.child.wait()
        with open("stages.err") as errors:
            return [line for line in errors if "records held" in line]


def spontaneous(dice):
    side = dice.choice(["mcptt", "lmr"])
    other = "lmr" if side == "mcptt" else "mcptt"
    user = {"src": side, "user": dice.choice(USERS[side])}
    member = {**user, "group": dice.choice(OURS if side == "mcptt" else OURS + THEIRS)}
    pair = {**user, "target": dice.choice(USERS[other])}
    codec = "imbe" if side == "lmr" else "amr-wb"
    patch = {**user, "group": PATCH, "src": "lmr", "user": USERS["lmr"][0]}
    choices = [
        (4, {"type": "affiliation.request", **member}),
        (1, {"type": "deaffiliation.request", **member}),
        (5, {"type": "call.request", **member, "implicit_floor": dice.random() < 0.3}),
        (1, {"type": "call.release", **member}),
        (7, {"type": "floor.request", **member, "priority": dice.choice([0, 50, 250])}),
        (4, {"type": "floor.release", **member}),
        (7, {"type": "media.frame", **member, "codec": codec, "data": SILENCE[codec]}),
        (1, {"type": "emergency.request", **member, "level": dice.choice(["emergency", "none"])}),
        (0.5, {"type": "alert.request", **member, "active": dice.random() < 0.5}),
        (1, {"type": "private.request", **pair, "commencement": "manual"}),
        (0.5, {"type": "private.release", **pair}),
        (0.3, {"type": "callback.request", **pair}),
        (0.2, {"type": "regroup.request", **patch, "groups": dice.sample(OURS, 2)}),
        (0.3, {"type": "regroup.cancel", **patch}),
    ]
    weights, events = zip(*choices)
    return dice.choices(events, weights)[0]


def answer(dice, request):
    parties = {key: request[key] for key in ("group", "user", "target") if key in request}
    if request["type"] == "floor.request":
        return {"type": dice.choice(["floor.granted", "floor.deny"]), "src": request["dst"],
                **parties}
    return {"type": request["type"].replace("request", "response"), "src": request["dst"],
            **parties, "status": dice.choice([200, 200, 200, 200, 480])}


def play(run, dice):
    owed = []
    for _ in range(300):
        if owed and dice.random() < 0.5:
            event = answer(dice, owed.pop(dice.randrange(len(owed))))
        else:
            event = spontaneous(dice)
        for _ in range(dice.choice([0, 1, 1, 1, 1, 1, 1, 1, 2])):
            sent = run.send(event, dice.choice([0.01, 0.01, 0.05, 0.3, 2.5]))
            owed += [output for output in sent if output["type"].endswith(".request")]


def go_home(run):
    def send(event):
        for output in run.send(event):
            if output["type"] in ("deaffiliation.request", "alert.request", "emergency.request"):
                send({**answer(random.Random(0), output), "status": 200})

    run.send({"type": "tick"}, 100)
    send({"type": "regroup.cancel", "src": "lmr", "group": PATCH, "user": USERS["lmr"][0]})
    for side, users in USERS.items():
        for user in users:
            for group in OURS if side == "mcptt" else OURS + THEIRS:
                member = {"src": side, "user": user, "group": group}
                send({"type": "emergency.request", **member, "level": "none"})
                send({"type": "alert.request", **member, "active": False})
                send({"type": "call.release", **member})
                send({"type": "deaffiliation.request", **member})
    for group in OURS:
        send({"type": "emergency.request", "src": "lmr", "group": group, "level": "none"})
    for group in THEIRS:
        for leg in USERS["lmr"] + ["sip:iwf@lmr.test"]:
            send({"type": "call.release", "src": "mcptt", "group": group, "target": leg})
    run.send({"type": "tick"}, 1000000)


def check_answers(run):
    answers = collections.Counter(
        output.get("ref") for output in run.outputs
        if output.get("src") == "iwf" and output["type"].endswith(".response"))
    for request in run.inputs:
        if request["type"].endswith(".request") and request["type"] != "floor.request":
            assert answers[request["ref"]] == 1, f"{answers[request['ref']]} answers to {request}"


def check_floor(run):
    """On the groups that we arbitrate."""
    holder, yielding, pressing, untold = {}, set(), {}, {}
    for event in run.outputs:
        kind, group, user = event["type"], event.get("group"), event.get("user")
        ours = event.get("src") == "iwf"
        if group not in OURS + [PATCH]:
            continue
        for waiting in (pressing, untold):
            overdue = [key for key, since in waiting.items() if event["t"] - since > 33]
            assert not overdue, f"{overdue} got no floor message by {event}"
        if kind == "floor.request" and not ours:
            pressing.setdefault((group, user), event["t"])
        if kind == "call.state" and event["state"] == "joined" and event["side"] == "mcptt":
            untold[group, user] = event["t"]
        if kind == "call.state" and event["state"] in ("left", "ended"):
            for waiting in (pressing, untold):
                for key in [key for key in waiting if key[0] == group]:
                    if event["state"] == "ended" or key[1] == user:
                        del waiting[key]
        if kind in ("floor.granted", "floor.deny", "floor.queued", "floor.release"):
            pressing.pop((group, user), None)
            untold.pop((group, user), None)
        if kind in ("floor.taken", "floor.idle"):
            untold.pop((group, event.get("target")), None)

        if kind == "media.frame" and ours:
            assert holder.get(group, (None,))[0] == user, f"voice without the floor: {event}"
            if event["t"] < holder[group][1] + T1:  # what comes as T1 ends is the codec's tail
                holder[group] = (user, event["t"])
        if kind == "floor.granted" and ours:
            talker, since = holder.get(group, (user, 0))
            assert talker == user or (group, talker) in yielding or event["t"] > since + T1, \
                f"two talkers: {talker} and {event}"
            if group not in holder or talker != user:
                holder[group] = (user, event["t"])
            yielding.discard((group, user))
        if kind in ("floor.release", "floor.revoke", "call.release") or \
                event.get("state") == "left":
            yielding.add((group, user))
        if kind == "floor.idle" or event.get("state") == "ended":
            holder.pop(group, None)


def check_ticks(run, dice):
    def outputs(events):
        text = subprocess.run(PIPELINE, shell=True, text=True, capture_output=True,
                              input="".join(json.dumps(event) + "\n" for event in events)).stdout
        return [line for line in text.splitlines() if not line.startswith('{"type":"tick"')]

    ticked, before = [], run.inputs[0]["t"]
    for event in run.inputs:
        times = sorted(round(dice.uniform(before, event["t"]), 6) for _ in range(dice.randrange(3)))
        ticked += [{"type": "tick", "t": time} for time in times] + [event]
        before = event["t"]
    assert outputs(ticked) == outputs(run.inputs), "ticks changed the output"


def main():
    os.environ["IWF_SITE"] = sys.argv[1]
    for seed in range(int(sys.argv[2]), int(sys.argv[3]) + 1):
        print("seed", seed, flush=True)
        dice, run = random.Random(seed), Run()
        play(run, dice)
        go_home(run)
        stats = run.finish()
        with open("stages.jsonl", "w") as kept:
            kept.writelines(json.dumps(output) + "\n" for output in run.outputs)
        assert len(stats) == len(STAGES), "a stage has died"
        check_answers(run)
        check_floor(run)
        assert all(": 0 records held, 0 timers" in line for line in stats), stats
        check_ticks(run, dice)


main()
