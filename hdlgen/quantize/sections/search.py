"""Chooses the order, runs the searches, and hands their cheapest results to the judge."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hdlgen import limits
from hdlgen.blocks.linear import Floats, Section
from hdlgen.design.recursive import Bands, Family, least_order
from hdlgen.progress import announce
from hdlgen.quantize.goal import Goal
from hdlgen.quantize.sections.arrangement import allowed_depth, arrange, cost, loop_depth
from hdlgen.quantize.sections.beam import search_beam
from hdlgen.quantize.sections.cascade import (
    FRACTION_BITS,
    IntegerCascade,
    digit_counts,
    rows_of,
    to_integers,
)
from hdlgen.quantize.sections.problem import lay_out
from hdlgen.quantize.sections.target import Target

# The work of one thorough search, in the units of `Layout.work`. A scout gets a third of it.
_WORK = {"quick": 1e8, "normal": 6e8, "best": 8e9}
# How hard the thorough searches hold to the ideal design, and whether sharp poles come first.
_STYLES = {
    "quick": [(4.0, True)],
    "normal": [(4.0, True), (2.0, False)],
    "best": [(4.0, True), (2.0, False), (1.0, True), (0.5, False), (12.0, False)],
}
# How many of the scouts are followed up.
_LEADS = {"quick": 1, "normal": 2, "best": 3}
_WIDEST_BEAM = 20_000
# How many of the cheapest results go to the judge, before plain roundings do.
_MOST_VERDICTS = 12


@dataclass(frozen=True)
class _Run:
    """The settings of one beam search. `depth` limits the levels of adders in a sum."""

    target: Target
    work: float
    depth: int | None = None
    pull: float = 4.0
    sharpest_first: bool = False


@dataclass(frozen=True, eq=False)
class _Candidate:
    """A quantized filter that meets the response on a dense grid."""

    cost: float
    target: Target
    rows: Floats
    constant: float
    nominal: float


def search_sections(
    bands: Bands,
    family: Family,
    order: int | None,
    gain: float,
    free_gain: bool,
    goal: Goal,
    accept: Callable[[Sequence[Section], float], bool],
) -> IntegerCascade | None:
    """Return the cheapest cascade found that `accept(sections, constant)` passes, if any.

    `gain` is the nominal gain, or with `free_gain` the most that it may be. With no `order`, the
    least one and the next two compete.
    """
    least = least_order(bands, family)
    orders = range(least, least + 3 * bands.sides, bands.sides) if order is None else [order]
    targets = [Target(bands, family, tried, gain, free_gain) for tried in orders]
    targets = [target for target in targets if target.order <= limits.ORDER and target.reachable]
    for candidate in _candidates(targets, goal):
        target = candidate.target
        ideal, frequencies = target.ideal(candidate.nominal), target.grid(4).frequencies
        found = to_integers(ideal, candidate.rows, candidate.constant, frequencies)
        stable = all(section.stable for section in found.sections)
        if stable and accept([section.linear() for section in found.sections], found.constant):
            return found
    return None


def _candidates(targets: list[Target], goal: Goal) -> Iterator[_Candidate]:
    """Yield the cheapest results of the searches, and then ever safer plain roundings."""
    scouts = [scout for target in targets for scout in _scout(target, goal)]
    scouts.sort(key=lambda scout: scout[1][0].cost)
    found = [candidate for _, candidates in scouts for candidate in candidates]
    for run, _ in scouts[: _LEADS[goal.effort]]:
        for pull, sharpest_first in _STYLES[goal.effort]:
            thorough = replace(run, work=3 * run.work, pull=pull, sharpest_first=sharpest_first)
            found += _search(thorough, goal)
    distinct = {candidate.cost: candidate for candidate in found}
    yield from (distinct[price] for price in sorted(distinct)[:_MOST_VERDICTS])
    for target in targets:
        yield from _roundings(target, goal)


def _scout(target: Target, goal: Goal) -> Iterator[tuple[_Run, list[_Candidate]]]:
    """Yield short searches that succeed: a free one, then ones with ever shallower loops."""
    run = _Run(target, _WORK[goal.effort] / 3)
    # Where the bounds curve too sharply for the solver, it does better close to the ideal design.
    if not (found := _search(run, goal)):
        found = _search(replace(run, pull=100.0), goal)
    while found:
        yield run, found
        depth = int(loop_depth(digit_counts(found[0].rows)))
        depth = min(depth, run.depth or depth) - 1
        if depth < allowed_depth(goal):
            return
        run = replace(run, depth=depth)
        found = _search(run, goal)


def _search(run: _Run, goal: Goal) -> list[_Candidate]:
    """Return the best few results of one beam search, cheapest first."""
    target = run.target
    announce(f"searching for coefficients of order {target.order}")
    layout = lay_out(target, run.pull, run.sharpest_first)
    tries = max(4, int(run.work / layout.work))
    branches = 4 if tries < 256 else 6 if tries < 2048 else 10
    width = min(tries // branches, _WIDEST_BEAM)
    cascades = search_beam(layout, width, branches, run.depth and 1 << run.depth)[: 4 * width + 16]
    constants, nominal = target.constants(cascades)
    good = np.flatnonzero(constants > 0)
    rough = cost(digit_counts(cascades[good]), goal.sum_bits + 6, constants[good], goal)
    chosen = good[np.argsort(rough, kind="stable")[: 1 + min(width, 600) // 40]]
    found = [_arranged(target, cascades[k], constants[k], nominal[k], goal) for k in chosen]
    return sorted(found, key=lambda candidate: candidate.cost)


def _roundings(target: Target, goal: Goal) -> Iterator[_Candidate]:
    """Yield the ideal design rounded to the fewest bits that do, and then to more."""
    rows = rows_of(target.ideal())
    cascades = np.array([np.round(rows * 2.0**k) / 2.0**k for k in range(FRACTION_BITS + 1)])
    constants, nominal = target.constants(cascades)
    for rank, k in enumerate(np.flatnonzero(constants > 0)):
        # Ever further apart: the ranks 0, 1, 2, 4, 8 and so on.
        if rank.bit_count() <= 1:
            yield _arranged(target, cascades[k], constants[k], nominal[k], goal)


def _arranged(
    target: Target, rows: Floats, constant: float, nominal: float, goal: Goal
) -> _Candidate:
    price, rows = arrange(rows, constant, target.grid(1).frequencies, goal)
    return _Candidate(price, target, rows, float(constant), float(nominal))
