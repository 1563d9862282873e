"""Try a range of seeds in worker processes, and count the verdicts."""

import argparse
import json
import multiprocessing
import os
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path

import tomlkit
from pebble import ProcessExpired, ProcessPool

from sim.soak.specs import KINDS, drawn
from sim.soak.trial import Outcome, trial

_GOOD = ("held", "refused")
_VERDICTS = (*_GOOD, "refused wrongly", "wrong", "crashed", "hung")
# The slowest build that is allowed, and as much again for the checks.
_MOST_SECONDS = 1200
# One seed in so many is built a second time.
_REBUILT = 4
# A fresh worker forgets what its caches have gathered.
_TRIALS_A_WORKER = 100


def main() -> int:
    parser = argparse.ArgumentParser("python -m sim.soak", description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--jobs", type=int, default=os.cpu_count() or 1)
    parser.add_argument(
        "--keep", type=Path, default=Path("rtl_out/soak"), help="gets each spec that did not hold"
    )
    arguments = parser.parse_args()
    if min(arguments.count, arguments.jobs) < 1:
        parser.error("--count and --jobs must be at least 1")
    arguments.keep.mkdir(parents=True, exist_ok=True)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"

    seeds, verdicts = range(arguments.first, arguments.first + arguments.count), {}
    with (arguments.keep / "outcomes.jsonl").open("w", buffering=1) as log:
        for seed, outcome in _judged(seeds, arguments.jobs):
            spec, verdicts[seed] = drawn(seed), outcome.verdict
            print(json.dumps({"seed": seed, "kind": spec.kind} | asdict(outcome)), file=log)
            if outcome.verdict != "held":
                (arguments.keep / f"soak_{seed}.toml").write_text(tomlkit.dumps(spec.table))
                print(f"{seed} {spec.kind}: {outcome.verdict}: {outcome.said}", flush=True)
            if len(verdicts) % 50 == 0:
                print(f"{len(verdicts)} of {len(seeds)} specs tried", flush=True)
    print(_table(Counter((drawn(seed).kind, verdict) for seed, verdict in verdicts.items())))
    return int(any(verdict not in _GOOD for verdict in verdicts.values()))


def _judged(seeds: Sequence[int], jobs: int) -> Iterator[tuple[int, Outcome]]:
    """Try each seed. Then build some again in new processes, and yield those that differ."""
    digests = {}
    for seed, outcome in _outcomes(seeds, jobs, check=True):
        if outcome.verdict == "refused" and not drawn(seed).doubt:
            outcome.verdict = "refused wrongly"
        if outcome.verdict == "held" and seed % _REBUILT == 0:
            digests[seed] = outcome.digest
        yield seed, outcome
    print(f"building {len(digests)} again", flush=True)
    for seed, outcome in _outcomes(list(digests), jobs, check=False):
        if outcome.digest != digests[seed]:
            yield seed, Outcome("wrong", f"a second build wrote other files. {outcome.said}")


def _outcomes(seeds: Sequence[int], jobs: int, check: bool) -> Iterator[tuple[int, Outcome]]:
    with ProcessPool(jobs, _TRIALS_A_WORKER, context=multiprocessing.get_context("spawn")) as pool:
        trials = [
            pool.schedule(trial, [drawn(seed).table, check], timeout=_MOST_SECONDS)
            for seed in seeds
        ]
        for seed, each in zip(seeds, trials, strict=True):
            try:
                yield seed, each.result()
            except TimeoutError:
                yield seed, Outcome("hung", f"no verdict in {_MOST_SECONDS} s")
            except ProcessExpired as error:
                yield seed, Outcome("crashed", str(error))


def _table(counts: Counter[tuple[str, str]]) -> str:
    def row(name: str, cells: Sequence[object]) -> str:
        columns = zip(cells, _VERDICTS, strict=True)
        return f"{name:18}" + "".join(f"{cell:>{len(title) + 2}}" for cell, title in columns)

    rows = [row(kind, [counts[kind, verdict] for verdict in _VERDICTS]) for kind in KINDS]
    totals = [sum(counts[kind, verdict] for kind in KINDS) for verdict in _VERDICTS]
    return "\n".join([row("kind", _VERDICTS), *rows, row("all", totals)])


if __name__ == "__main__":
    sys.exit(main())
