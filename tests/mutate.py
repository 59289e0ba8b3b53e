"""Shows whether the tests bite: makes small changes to the stages, and counts those that fail one.

Every place in the stages' functions where a rule below applies is a candidate, and each is as
likely to be drawn as any other. The work is done in copies of the tree, one for each job.
"""
import argparse
import os
import random
import re
import resource
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
TREE = ("Makefile", "README.md", "cmd", "libcommon", "tests", "examples", "man")
STAGES = ("map", "affiliate", "groupcall", "privatecall", "floor", "transcode")
MAKE = ("make", "-s", "CFLAGS=-O1", "HARDENING=", "all", "build/unit/imbe")

# The suites of other tools, and those that wait on sockets. One that is named after a stage, as
# map-leases.bats is, runs for that stage's mutants. Any other runs for all.
LEFT_OUT = r"(link|pcapdecode|trace|console|examples|manual|build|layers|mutate)\b"

HANGS = "no end in time"

# A mutant may loop while it allocates or writes.
LIMITS = {resource.RLIMIT_DATA: 2 << 30, resource.RLIMIT_FSIZE: 1 << 30, resource.RLIMIT_CORE: 0}

# clang-format puts spaces around a binary operator, and none after a unary one.
OPERATORS = {"==": "!=", "!=": "==", "<": "<=", "<=": "<", ">": ">=", ">=": ">", "&&": "||",
             "||": "&&", "+": "-", "-": "+", "*": "/", "/": "*", "+=": "-=", "-=": "+=",
             "<<": ">>", ">>": "<<"}
WORDS = {"true": "false", "false": "true", "MIN": "MAX", "MAX": "MIN"}

# To lose one of these only leaks memory, which is for the sanitizers to find.
RELEASES = r"(free|json_decref|event_free|party_free|buf_free)\("


@dataclass(frozen=True)
class Mutant:
    path: Path
    start: int
    end: int
    text: str

    @property
    def stage(self) -> str:
        return self.path.parts[1].removeprefix("iwf-")

    def apply(self, source: str) -> str:
        return source[:self.start] + self.text + source[self.end:]

    def describe(self, source: str) -> str:
        first = source.rfind("\n", 0, self.start) + 1
        marked = (f"{source[first:self.start]}[{source[self.start:self.end]} => {self.text}]"
                  + source[self.end:source.index("\n", self.end)])
        number = source.count("\n", 0, self.start) + 1
        return f"{self.path}:{number}: {' '.join(marked.split())}"


# The candidates

def code_of(source: str) -> str:
    """The same length, with comments blanked and the insides of literals filled."""
    def blank(match: re.Match[str]) -> str:
        return re.sub(r".", " " if match[0][0] in "/#" else "_", match[0])

    return re.sub(r"""/\*.*?\*/|"(\\.|[^"\\])*"|'(\\.|[^'\\])*'|^#[^\n]*""", blank, source,
                  flags=re.S | re.M)


def closing(code: str, opening: int) -> int:
    depth = 0
    for place in range(opening, len(code)):
        depth += {"(": 1, ")": -1}.get(code[place], 0)
        if depth == 0:
            return place
    raise ValueError("unbalanced brackets")


def changes(source: str, body: str, offset: int) -> Iterator[tuple[int, int, str]]:
    """The start and end within a function's body, and the new text."""
    for match in re.finditer(r"(?<= )[-+*/<>=!&|]+(?=\s)", body):
        if match[0] in OPERATORS:
            yield *match.span(), OPERATORS[match[0]]
    for match in re.finditer(rf"\b({'|'.join(WORDS)})\b", body):
        yield *match.span(), WORDS[match[0]]
    for match in re.finditer(r"!(?!=)", body):
        yield *match.span(), ""
    for match in re.finditer(r"(?<![\w.])(0|[1-9]\d*)(?![\w.])", body):
        yield *match.span(), str(int(match[0]) + 1)
    for match in re.finditer(r"\bif \(", body):
        start, end = match.end(), closing(body, match.end() - 1)
        yield start, end, f"!({source[offset + start:offset + end]})"
    for match in re.finditer(r"(?:[;{}):]|\belse)\s*\n\t+(?=([^\s;{}][^;{}]*;)\n)", body):
        if not re.match(rf"\w+\s+[\w(*!&-]|else\b|\w+:|[?:]|{RELEASES}", match[1]):
            yield *match.span(1), ";"


def candidates(path: Path, source: str) -> Iterator[Mutant]:
    for function in re.finditer(r"^\{$.*?^\}$", code_of(source), flags=re.S | re.M):
        offset = function.start()
        for start, end, text in changes(source, function[0], offset):
            yield Mutant(path, offset + start, offset + end, text)


# One copy of the tree

def members_of(session: int) -> set[int]:
    members = set()
    for pid in map(int, filter(str.isdigit, os.listdir("/proc"))):
        with suppress(ProcessLookupError, PermissionError):
            if os.getsid(pid) == session:
                members.add(pid)
    return members


class Tree:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.running: subprocess.Popen[str] | None = None
        self.env = {key: value for key, value in os.environ.items()
                    if key not in ("MAKEFLAGS", "MFLAGS", "MAKELEVEL")}
        self.env["IWF_BUILD"] = str(path / "build")
        self.env["TMPDIR"] = str(path / "tmp")

    def build(self, jobs: int = 1) -> subprocess.CompletedProcess[str]:
        (self.path / "tmp").mkdir(exist_ok=True)
        return subprocess.run([*MAKE, f"-j{jobs}"], cwd=self.path, env=self.env, text=True,
                              capture_output=True)

    def stop(self) -> None:
        """Ends the session that the suite was started in: the stages have groups of their own."""
        running, ended = self.running, set()
        while running and (left := members_of(running.pid) - ended):
            ended |= left
            for pid in left:
                with suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)

    def command(self, suite: str, only: str) -> list[str]:
        """Of world.bats, only the quick set tests the stages. Run bare, it stops at a breach."""
        if suite != "world":
            return ["bats", "--tap", "-f", only, f"tests/{suite}.bats"]
        seeds = re.findall(r"IWF_SEEDS:-([\d-]+)", (self.path / "tests/world.bats").read_text())
        return ["sh", "-c", 'python3 -B tests/world "$@" || echo not ok 1 the quick set', "sh",
                "--programs", "build/bin", "--fail-fast", "--shrink", "0", seeds[0]]

    def failure(self, suite: str, seconds: float, only: str = ".") -> str | None:
        """Runs a suite's tests, or those that match, as far as the first that fails."""
        with subprocess.Popen(self.command(suite, only), cwd=self.path,
                              env=self.env, text=True, errors="replace", stdin=subprocess.DEVNULL,
                              stdout=subprocess.PIPE, stderr=subprocess.DEVNULL,
                              start_new_session=True) as bats:
            self.running = bats
            watchdog = threading.Timer(seconds, self.stop)
            watchdog.start()
            try:
                failed = next((line for line in bats.stdout or () if line.startswith("not ok")), "")
                if not failed and bats.wait():
                    failed = HANGS
            finally:
                watchdog.cancel()
                self.stop()
                self.running = None
        shutil.rmtree(self.path / "tmp", ignore_errors=True)
        (self.path / "tmp").mkdir(exist_ok=True)
        return re.sub(r"^not ok \d+ ", "", failed.strip()) or None

    def sure_failure(self, suite: str, seconds: float) -> str | None:
        """A test that fails by chance has caught nothing, so it must fail twice."""
        failure = self.failure(suite, seconds)
        if failure in (None, HANGS) or self.failure(suite, seconds, re.sub(r"\W", ".", failure)):
            return failure
        return self.failure(suite, seconds)


# The run

def stage_of(suite: str) -> str | None:
    return next((stage for stage in STAGES if re.match(rf"{stage}\b", suite)), None)


class Run:
    def __init__(self, work: Path, options: argparse.Namespace) -> None:
        self.options = options
        self.trees = [Tree(work / str(job)) for job in range(options.jobs)]
        self.trees[0].path.mkdir()
        for name in TREE:
            copy = shutil.copytree if (ROOT / name).is_dir() else shutil.copy
            copy(ROOT / name, self.trees[0].path / name)
        paths = sorted(path.relative_to(self.trees[0].path) for stage in STAGES
                       for path in (self.trees[0].path / f"cmd/iwf-{stage}").rglob("*.c"))
        self.sources = {path: (self.trees[0].path / path).read_text() for path in paths
                        if re.search(options.only, str(path))}
        self.mutants = [mutant for path, source in self.sources.items()
                        for mutant in candidates(path, source)]
        random.Random(options.seed).shuffle(self.mutants)
        self.objects: dict[Path, bytes] = {}
        self.seconds: dict[str, float] = {}
        self.verdicts: dict[Mutant, str | None] = {}
        self.replaced = 0
        self.interrupted = False

    def object_of(self, tree: Tree, path: Path) -> bytes:
        return (tree.path / "build/obj" / path.with_suffix(".o")).read_bytes()

    def prepare(self) -> None:
        if (build := self.trees[0].build(self.options.jobs)).returncode:
            sys.exit(f"{build.stderr}mutate: the tree does not build")
        self.objects = {path: self.object_of(self.trees[0], path) for path in self.sources}
        for tree in self.trees[1:]:
            shutil.copytree(self.trees[0].path, tree.path)

    def time_suites(self, tree: Tree, suites: Iterator[str]) -> None:
        for suite in suites:
            began = time.monotonic()
            if self.interrupted:
                return
            if failure := tree.sure_failure(suite, 900):
                sys.exit(f"mutate: with nothing changed, {suite}.bats fails: {failure}")
            self.seconds[suite] = time.monotonic() - began

    def judge(self, tree: Tree, mutant: Mutant) -> str | None:
        """The first failure, or None if the mutant survives."""
        for suite, seconds in sorted(self.seconds.items(), key=lambda item: item[1]):
            if stage_of(suite) in (None, mutant.stage) and not self.interrupted:
                if failure := tree.sure_failure(suite, 4 * seconds + 10):
                    return f"{suite}: {failure}"
        return None

    def try_mutants(self, tree: Tree, tickets: Iterator[int], mutants: Iterator[Mutant]) -> None:
        """A ticket is used up by a mutant that counts, so the sample does not depend on timing."""
        for _ in tickets:
            for mutant in mutants:
                if self.interrupted:
                    return
                source = self.sources[mutant.path]
                (tree.path / mutant.path).write_text(mutant.apply(source))
                counts = (tree.build().returncode == 0
                          and self.object_of(tree, mutant.path) != self.objects[mutant.path])
                if counts:
                    verdict = self.verdicts[mutant] = self.judge(tree, mutant)
                    print(f"{len(self.verdicts):3} {mutant.describe(source).split(': ')[0]}: "
                          f"{verdict or 'SURVIVED'}"[:120], file=sys.stderr, flush=True)
                (tree.path / mutant.path).write_text(source)
                if counts:
                    break
                self.replaced += 1

    def execute(self) -> None:
        stages = {None} | {mutant.stage for mutant in self.mutants}
        suites = iter([path.stem for path in sorted((self.trees[0].path / "tests").glob("*.bats"))
                       if not re.match(LEFT_OUT, path.stem) and stage_of(path.stem) in stages
                       and re.search(self.options.suites, path.stem)])
        tickets, mutants = iter(range(self.options.count)), iter(self.mutants)

        self.prepare()
        with ThreadPoolExecutor(len(self.trees)) as pool:
            try:
                list(pool.map(lambda tree: self.time_suites(tree, suites), self.trees))
                list(pool.map(lambda tree: self.try_mutants(tree, tickets, mutants), self.trees))
            finally:
                self.interrupted = True
                for tree in self.trees:
                    tree.stop()

    def report(self) -> bool:
        survivors = [mutant for mutant, verdict in self.verdicts.items() if not verdict]
        tried = Counter(mutant.stage for mutant in self.verdicts)
        missed = Counter(mutant.stage for mutant in survivors)
        caught = len(self.verdicts) - len(survivors)

        for mutant in sorted(survivors, key=lambda mutant: (mutant.path, mutant.start)):
            print("survived:", mutant.describe(self.sources[mutant.path]))
        for stage in filter(tried.get, STAGES):
            print(f"iwf-{stage}: {tried[stage] - missed[stage]} of {tried[stage]}")
        print(f"{caught} of {len(self.verdicts)} caught; seed {self.options.seed}, "
              f"{len(self.mutants)} candidates, {self.replaced} replaced")
        return bool(self.verdicts) and 100 * caught >= self.options.least * len(self.verdicts)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--count", type=int, default=100, help="the size of the sample")
    parser.add_argument("--least", type=int, default=85, help="the percentage to be caught")
    parser.add_argument("--only", default="", metavar="REGEX", help="the source files to change")
    parser.add_argument("--suites", default="", metavar="REGEX", help="the suites to run")
    parser.add_argument("--jobs", type=int, default=len(os.sched_getaffinity(0)))
    options = parser.parse_args()

    if os.environ.get("IWF_CORPUS"):
        os.environ["IWF_CORPUS"] = os.path.realpath(os.environ["IWF_CORPUS"])
    for which, limit in LIMITS.items():
        hard = resource.getrlimit(which)[1]
        soft = limit if hard == resource.RLIM_INFINITY else min(limit, hard)
        resource.setrlimit(which, (soft, hard))
    signal.signal(signal.SIGTERM, lambda *_: sys.exit("mutate: terminated"))
    with tempfile.TemporaryDirectory(prefix="iwf-mutate-") as work:
        run = Run(Path(work), options)
        run.execute()
    return 0 if run.report() else 1


if __name__ == "__main__":
    sys.exit(main())
