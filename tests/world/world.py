"""Plays a story: keeps the time, and joins the parties, the stages and the rules."""
import heapq
import itertools
import json
import tempfile
from pathlib import Path
from typing import NamedTuple

import faults
import liveness
import steps
from floor_safety import FloorSafety
from ledger import Ledger
from links import link_name
from pipeline import NEVER, Pipeline, StageDied
from private import PrivateCalls
from radios import RadioSystem
from safety import Safety
from server import Server
from sites import SYSTEMS
from story import SETTLING_TIME
from verdicts import Verdicts

MAX_TURNS = 20000  # a story takes a few hundred, unless two parties answer each other for ever
LEASES_EXPIRE = 8 * 86400
FAST_FOLDER = "/dev/shm" if Path("/dev/shm").is_dir() else None


class Turn(NamedTuple):
    """One entry of the transcript. With `site`, the stages start."""
    time: float
    event: dict = None
    output: list = ()
    site: object = None


class World:
    def __init__(self, story, programs, folder):
        self.story, self.programs, self.folder = story, programs, folder
        self.site = story.site
        self.now = 0.0
        self.agenda = []
        self.order = itertools.count()
        self.refs = itertools.count(1)
        self.pipeline = None
        self.next_timer = NEVER

        self.bursts = []
        self.pressing = {}  # by person: the burst
        self.server = Server(self)
        self.systems = {name: RadioSystem(self, name) for name in SYSTEMS}
        self.private_calls = PrivateCalls(self)
        self.links = {party.link.name: party.link
                      for party in (self.server, *self.systems.values())}
        self.patch_arrives = 0  # when the last request for one reaches the stages
        self.forgotten_at_check = set()

        self.transcript = []
        self.verdicts = Verdicts(self.transcript)
        self.ledger = Ledger(self)
        self.floor_safety = FloorSafety(self)
        self.safety = Safety(self)

    # Time

    def at(self, time, action, *arguments):
        heapq.heappush(self.agenda, (time, next(self.order), action, arguments))

    def after(self, delay, action, *arguments):
        self.at(round(self.now + delay, 6), action, *arguments)

    def run_until(self, end):
        while True:
            due = self.agenda[0][0] if self.agenda else NEVER
            if min(due, self.next_timer) > end:
                break
            if self.next_timer <= due:
                self.now = max(self.now, self.next_timer)
                self.feed(None, None)
            else:
                self.now, _, action, arguments = heapq.heappop(self.agenda)
                action(*arguments)
        self.now = round(end, 6)

    def run_for(self, seconds):
        self.run_until(self.now + seconds)

    # The stages

    def new_ref(self):
        return str(next(self.refs))

    def feed(self, link, event):
        """Gives the stages an event, or only the time, and sends on what comes of it."""
        if len(self.transcript) > MAX_TURNS:
            raise StageDied
        spelled = event and link.spell(event)
        if event:
            self.ledger.arrived(link.name, event)
        self.floor_safety.arrived(link and link.name, event)
        self.transcript.append(Turn(self.now, spelled))
        lines, self.next_timer = self.pipeline.step(self.now, [spelled] if event else [])
        self.transcript[-1] = Turn(self.now, spelled, lines)
        for sent in addressed_outward(lines):
            name = link_name(sent)
            self.verdicts.require("right-talkgroup", name in self.links, "no link can carry this",
                                  never=sent)
            if name in self.links:
                self.safety.sent(name, sent)
                self.floor_safety.sent(name, sent)
                self.ledger.sent(name, sent)
                self.links[name].deliver(sent)

    def report_link(self, name):
        link = self.links[name]
        self.feed(link, {"type": "link.up" if link.is_up else "link.down",
                         **({"system": name} if name in SYSTEMS else {})})
        if link.is_up and name == "mcptt":
            self.server.resume()

    def start(self):
        self.transcript.append(Turn(self.now, site=self.site))
        self.pipeline = Pipeline(self.programs, self.folder, self.site)
        for name in self.links:
            self.report_link(name)

    def stop(self):
        statuses, messages = self.pipeline.finish()
        self.pipeline = None
        complaints = [line for line in messages if "ignored" not in line and "held" not in line]
        self.verdicts.require("stages-run", not any(statuses), "exit statuses {}: {}", statuses,
                              "; ".join(complaints)[:600])
        return messages

    # What befalls the gateway

    def lose_calls(self, name):
        self.links[name].cut()
        (self.systems.get(name) or self.server).lose_calls()
        for part in (self.private_calls, self.ledger, self.floor_safety):
            part.lose_calls(name)

    def take_down(self, name):
        self.links[name].is_up = False
        self.lose_calls(name)
        self.report_link(name)

    def bring_up(self, name):
        self.links[name].is_up = True
        self.report_link(name)

    def reload(self, group, changes):
        self.site = self.site.changed(group, changes)
        self.ledger.change_site(group, self.site)
        self.feed(self.links["mcptt"], {"type": "site.reload", "site": self.site.contents})

    def restart(self):
        self.stop()
        self.ledger.restart()
        for name in self.links:
            self.lose_calls(name)
        self.start()

    # The whole story

    def play(self):
        self.start()
        last_fault = 0
        for step in self.story.steps:
            if step.verb == "radio_check":
                self.run_until(max(step.time, last_fault + SETTLING_TIME))
                self.forgotten_at_check.update(group for group, _ in self.server.forgotten)
            else:
                self.run_until(step.time)
                last_fault = step.time + step.details.get("length", 0)
            (getattr(steps, step.verb, None) or getattr(faults, step.verb))(self, **step.details)
        self.run_until(max(self.now, last_fault) + 1)
        faults.calm(self)
        self.run_for(SETTLING_TIME)
        liveness.judge_speech(self)
        liveness.judge_settled(self)

        steps.go_home(self)
        self.run_for(SETTLING_TIME)
        self.now += LEASES_EXPIRE
        self.feed(None, None)
        liveness.judge_answers(self)
        held = [line for line in self.stop()
                if "records held" in line and ": 0 records held, 0 timers" not in line]
        self.verdicts.require("nothing-held", not held, "{}", "; ".join(held))

    def replay_without_ticks(self):
        """The world ticks at every timer. With no tick but the last, the output is the same."""
        starts = [index for index, turn in enumerate(self.transcript) if turn.site]
        for start, end in zip(starts, starts[1:] + [None]):
            first, *turns = self.transcript[start:end]
            lines = Pipeline(self.programs, self.folder, first.site, "replay.db").run(
                turns[-1].time, [turn.event for turn in turns if turn.event])
            expected = [line for turn in turns for line in turn.output]
            differences = [pair for pair in itertools.zip_longest(expected, lines)
                           if pair[0] != pair[1]]
            self.verdicts.require("ticks-idle", not differences, "with and without ticks: {}",
                                  differences[:1])


def addressed_outward(lines):
    return [json.loads(line) for line in lines
            if b'"src":"iwf"' in line and b'"dst":"iwf"' not in line]


def play(story, programs, replay=False):
    """Returns the world as the story leaves it."""
    with tempfile.TemporaryDirectory(prefix="iwf-world-", dir=FAST_FOLDER) as folder:
        world = World(story, programs, Path(folder))
        try:
            world.play()
            if replay:
                world.replay_without_ticks()
        except StageDied:
            world.stop()
            world.verdicts.require("stages-run", False, "the stages hang, or never fall silent")
        finally:
            if world.pipeline:
                world.pipeline.finish()
    return world
