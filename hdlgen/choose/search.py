"""The shortlist built quickly, and the best of it built again with the spec's own effort."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import NamedTuple

from hdlgen.choose.nearest import nothing_meets
from hdlgen.choose.shortlist import shortlist
from hdlgen.compile import compile_spec
from hdlgen.errors import UnmetError
from hdlgen.fabric import RAM_CELLS
from hdlgen.manifest import Manifest, RunnerUp
from hdlgen.progress import announce
from hdlgen.spec import Spec
from hdlgen.summary import outline
from hdlgen.timing import DOUBT
from hdlgen.workers import running


@dataclass(frozen=True)
class _Budget:
    """`tried` chains are built quickly, and `finished` again, if within `reach` of the best."""

    tried: int
    finished: int
    reach: float


_BUDGETS = {"quick": _Budget(4, 0, 1), "normal": _Budget(10, 3, 1.15), "best": _Budget(24, 5, 1.3)}


def explore(spec: Spec, executor: Executor | None = None) -> list[Manifest]:
    """Return the cores that meet `spec`, whose own stages are ignored, the cheapest first.

    Each is a job for `executor`, or else for local processes. The result does not depend on it.
    """
    budget = _BUDGETS[spec.hardware.effort]
    announce("listing chains of stages")
    candidates = shortlist(spec, budget.tried)
    if not candidates:
        raise nothing_meets(spec)
    with running(executor) as pool:
        results = _built(pool, list(map(_hasty, candidates)), "trying")
        if not any(isinstance(each, Manifest) and not rank(each).lateness for each in results):
            # None meets the spec at its clock, so those that looked too large get their turn.
            others = shortlist(spec, 2 * budget.tried, reach=math.inf)
            others = [each for each in others if each not in candidates][: budget.tried]
            results += _built(pool, list(map(_hasty, others)), "trying another")
            candidates += others
        cores = {k: each for k, each in enumerate(results) if isinstance(each, Manifest)}
        if not cores:
            raise UnmetError(
                f"{results[0]}\nThose stages are the likeliest chain: {outline(candidates[0])}. "
                "No other meets the spec either."
            )
        order = sorted(cores, key=lambda k: rank(cores[k]))
        most = rank(cores[order[0]]).cost * budget.reach
        # More effort may still bring a late core up to its clock.
        finalists = [
            k
            for k in order[: budget.finished]
            if rank(cores[k]).cost <= most or rank(cores[k]).lateness
        ]
        finished = _built(pool, [candidates[k] for k in finalists], "refining")
    for k, each in zip(finalists, finished, strict=True):
        if isinstance(each, Manifest):
            cores[k] = min(each, cores[k], key=rank)
    return _distinct(sorted(cores.values(), key=rank))


def with_runner_up(cores: Sequence[Manifest]) -> Manifest:
    """Return the first of `cores`, with a record of the second."""
    if len(cores) == 1:
        return cores[0]
    return replace(cores[0], runner_up=RunnerUp(outline(cores[1].spec), cores[1].cost))


class Rank(NamedTuple):
    """The share by which a core misses its clock, what the spec minimizes, and the other cost."""

    lateness: float
    cost: float
    other_cost: float


def rank(core: Manifest) -> Rank:
    cost, hardware = core.cost, core.spec.hardware
    late = max(1 - core.achieved.clock / float(hardware.clock) - DOUBT, 0)
    size = cost.cells + RAM_CELLS * cost.rams
    if hardware.minimize == "adders":
        return Rank(late, cost.adders, size)
    return Rank(late, size, cost.adders)


def _distinct(cores: Sequence[Manifest]) -> list[Manifest]:
    """Return the first of the cores that are one circuit, as a CIC by 2 and an FIR can be."""
    circuits = [(core.nodes, core.folding) for core in cores]
    return [core for k, core in enumerate(cores) if circuits[k] not in circuits[:k]]


def _hasty(spec: Spec) -> Spec:
    return replace(spec, hardware=replace(spec.hardware, effort="quick"))


def _built(pool: Executor, specs: Sequence[Spec], doing: str) -> list[Manifest | str]:
    """Return each spec's core, or why it has none."""
    jobs, results = [pool.submit(_compiled, spec) for spec in specs], []
    try:
        for number, (spec, job) in enumerate(zip(specs, jobs, strict=True), 1):
            announce(f"{doing} chain {number} of {len(specs)}: {outline(spec)}")
            results.append(job.result())
    finally:
        for job in jobs:
            job.cancel()
    return results


def _compiled(spec: Spec) -> Manifest | str:
    try:
        return compile_spec(spec)
    except UnmetError as error:
        return str(error)
