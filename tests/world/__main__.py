"""Plays seeded stories against the six stages, and judges them. See iwf-testing(7)."""
import argparse
import functools
import multiprocessing
import shutil
import sys
from collections import Counter, defaultdict
from pathlib import Path

import scenario
from shrink import shrink
from story import make_story
from verdicts import RULES
from world import play

REPLAY_EVERY = 10  # the rule on ticks costs a second run


def seed_range(text):
    first, _, last = text.partition("-")
    return range(int(first), int(last or first) + 1)


def read_options():
    parser = argparse.ArgumentParser(prog="tests/world", description=__doc__)
    parser.add_argument("seeds", nargs="+", type=seed_range, metavar="SEED|FIRST-LAST")
    parser.add_argument("-j", "--jobs", type=int, default=1, help="seeds to play at once")
    parser.add_argument("--programs", type=Path, metavar="DIR",
                        help="where the stages are; by default, on PATH")
    parser.add_argument("--rule", action="append", choices=RULES, metavar="RULE",
                        help="heed only this rule; may be repeated")
    parser.add_argument("--shrink", type=int, default=1, metavar="N",
                        help="shrink and print N breaches of each rule (1)")
    parser.add_argument("--out", type=Path, default=Path("."), metavar="DIR",
                        help="where scenarios and their site files go (.)")
    parser.add_argument("--fail-fast", action="store_true", help="stop at the first breach")
    options = parser.parse_args()
    found = shutil.which("iwf-map", path=options.programs)
    if not found:
        parser.error(f"there is no iwf-map in {options.programs or 'PATH'}")
    options.programs = Path(found).parent.absolute()
    return options


def judge(programs, seed):
    verdicts = play(make_story(seed), programs, seed % REPLAY_EVERY == 0).verdicts
    return seed, verdicts.judged, list(verdicts.breaches)


def explain(options, failure):
    def play_again(story):
        return play(story, options.programs, rule == "ticks-idle")

    rule, seed = failure
    story = shrink(make_story(seed), lambda story: rule in play_again(story).verdicts.breaches)
    world = play_again(story)
    options.out.mkdir(parents=True, exist_ok=True)
    return scenario.write(world, world.verdicts.breaches[rule], options.out / f"{rule}-{seed}")


def main():
    options = read_options()
    seeds = [seed for each in options.seeds for seed in each]
    played, judged, failures = 0, Counter(), defaultdict(list)
    with multiprocessing.Pool(options.jobs) as pool:
        size = options.jobs if options.fail_fast else len(seeds)
        while played < len(seeds) and not (failures and options.fail_fast):
            for seed, counts, broken in pool.imap(functools.partial(judge, options.programs),
                                                  seeds[played:played + size]):
                played += 1
                judged += counts
                for rule in broken:
                    if rule in (options.rule or RULES):
                        failures[rule].append(seed)
        chosen = [(rule, seed) for rule in failures for seed in failures[rule][:options.shrink]]
        for text in pool.imap(functools.partial(explain, options), chosen):
            print(text, flush=True)

    print(f"{'rule':<16} {'judged':>9} {'failed':>6}  first seeds")
    for rule in options.rule or RULES:
        broken = failures.get(rule, [])
        print(f"{rule:<16} {judged[rule]:>9} {len(broken):>6} ", *broken[:8])
    failed = len({seed for broken in failures.values() for seed in broken})
    print(f"{played - failed} seeds passed, {failed} failed")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
