"""Try a range of seeds in worker processes, and count the verdicts."""

import argparse
import json
import multiprocessing
import os
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import as_completed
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
_BATCH = 200
_REBUILT = 4


def main() -> int:
    parser = argparse.ArgumentParser("python -m sim.soak", description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument(
        "--keep", type=Path, default=Path("rtl_out/soak"), help="gets each spec that did not hold"
    )
    arguments = parser.parse_args()
    arguments.keep.mkdir(parents=True, exist_ok=True)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"

    seeds, counts = range(arguments.first, arguments.first + arguments.count), Counter()
    with (arguments.keep / "outcomes.jsonl").open("w", buffering=1) as log:
        for start in range(0, len(seeds), _BATCH):
            for seed, outcome in _batch(seeds[start : start + _BATCH], arguments.jobs):
                spec = drawn(seed)
                if outcome.verdict == "refused" and not spec.doubt:
                    outcome.verdict = "refused wrongly"
                counts[spec.kind, outcome.verdict] += 1
                print(json.dumps({"seed": seed, "kind": spec.kind} | asdict(outcome)), file=log)
                if outcome.verdict != "held":
                    (arguments.keep / f"soak_{seed}.toml").write_text(tomlkit.dumps(spec.table))
                    print(f"{seed} {spec.kind}: {outcome.verdict}: {outcome.said}", flush=True)
            print(f"{counts.total()} of {len(seeds)} specs tried", flush=True)
    print(_table(counts))
    return int(any(verdict not in _GOOD for _, verdict in counts))


def _batch(seeds: Sequence[int], jobs: int) -> Iterator[tuple[int, Outcome]]:
    """Try each seed. Build some again in another process, which must write the same files."""
    first = dict(_outcomes(seeds, jobs, check=True))
    repeated = [seed for seed in seeds[::_REBUILT] if first[seed].verdict == "held"]
    again = dict(_outcomes(repeated, jobs, check=False))
    for seed in seeds:
        if seed in again and again[seed].digest != first[seed].digest:
            first[seed].verdict, first[seed].said = "wrong", "a second build wrote other files"
        yield seed, first[seed]


def _outcomes(seeds: Sequence[int], jobs: int, check: bool) -> Iterator[tuple[int, Outcome]]:
    with ProcessPool(jobs, context=multiprocessing.get_context("spawn")) as pool:
        trials = {
            pool.schedule(trial, [drawn(seed).table, check], timeout=_MOST_SECONDS): seed
            for seed in seeds
        }
        for each in as_completed(trials):
            try:
                yield trials[each], each.result()
            except TimeoutError:
                yield trials[each], Outcome("hung", f"no verdict in {_MOST_SECONDS} s")
            except ProcessExpired as error:
                yield trials[each], Outcome("crashed", str(error))


def _table(counts: Counter[tuple[str, str]]) -> str:
    rows = [["kind", *_VERDICTS]]
    rows += [[kind, *(str(counts[kind, verdict]) for verdict in _VERDICTS)] for kind in KINDS]
    rows += [["all", *(str(sum(counts[kind, each] for kind in KINDS)) for each in _VERDICTS)]]
    return "\n".join(
        row[0].ljust(18)
        + "".join(
            cell.rjust(len(title) + 2) for cell, title in zip(row[1:], _VERDICTS, strict=True)
        )
        for row in rows
    )


if __name__ == "__main__":
    sys.exit(main())
