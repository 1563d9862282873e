"""Shares the effort among lengths and tariffs, and falls back on rounding."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from hdlgen.blocks.linear import Floats
from hdlgen.design.mask import Mask
from hdlgen.progress import announce
from hdlgen.quantize.goal import Goal
from hdlgen.quantize.taps.beam import beam_search, path_work
from hdlgen.quantize.taps.contest import Contest, IntegerTaps
from hdlgen.quantize.taps.problem import Layout, Problem
from hdlgen.quantize.taps.rounding import estimated_cost, round_taps
from hdlgen.quantize.taps.space import Space
from hdlgen.quantize.taps.tariff import Tariff, tariffs

_WORD_BITS = 48
_VERDICTS = 4
# Taps beyond the least, for a filter of 60 or fewer; in proportion for a longer one.
_EXTRA_TAPS = (0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 22, 30)


@dataclass(frozen=True)
class _Heat:
    """One round of the search: the best `runners` so far each get `work`, and have `finalists`
    priced exactly. The first heat is for all."""

    runners: int
    work: float
    greed: float
    finalists: int


@dataclass(frozen=True)
class _Effort:
    """`patience` is how many extra taps may bring nothing, and `rounded` the shares of extra taps
    with which a filter is rounded if it has more than `most_searched` distinct ones."""

    heats: tuple[_Heat, ...]
    patience: int
    most_searched: int
    rounded: tuple[float, ...]


_EFFORTS = {
    "quick": _Effort((_Heat(0, 15e3, 3.0, 1), _Heat(1, 150e3, 3.5, 4)), 2, 80, (0.015,)),
    "normal": _Effort(
        (_Heat(0, 50e3, 3.0, 3), _Heat(5, 130e3, 2.5, 5), _Heat(2, 400e3, 4.0, 12)),
        3,
        200,
        (0.005, 0.02),
    ),
    "best": _Effort(
        (
            _Heat(0, 300e3, 3.0, 8),
            _Heat(10, 1e6, 2.2, 16),
            _Heat(6, 3e6, 4.0, 32),
            _Heat(4, 8e6, 3.0, 64),
            _Heat(2, 25e6, 3.5, 128),
        ),
        6,
        400,
        (0.002, 0.005, 0.01, 0.02, 0.04, 0.08),
    ),
}


@dataclass
class _Runner:
    """One length under one tariff, and the least cost that it has reached."""

    space: Space
    tariff: Tariff
    cost: float = math.inf

    def run(self, heat: _Heat, contest: Contest) -> None:
        announce(f"searching {self.space.layout.length} integer taps")
        if roots := self.space.roots():
            width = max(2, int(heat.work / path_work(roots)))
            chosen, bits = beam_search(roots, self.tariff, width, heat.greed)
            count = math.ceil(heat.finalists * min(1, 32 / chosen.shape[1]))
            finalists = self.space.first_fitting(chosen, bits, count)
            self.cost = min(self.cost, contest.enter(finalists, _VERDICTS))


def search_taps(
    mask: Mask,
    length: int,
    goal: Goal,
    accept: Callable[[Floats], bool],
    *,
    halfband: bool = False,
    fixed_length: bool = False,
    max_bits: int | None = None,
    fraction_bits: int | None = None,
) -> IntegerTaps | None:
    """Return the cheapest taps found that `accept` takes, or None if not even fine ones do.

    `length` is the least at which real taps fit `mask`, or with `fixed_length` the only one
    allowed. `accept` judges real taps. `max_bits` bounds the taps' two's-complement width, and
    they are multiples of `2**-fraction_bits` if that is given.
    """
    mask = mask.at_gain(1.0) if halfband else mask
    word_bits = max_bits or _WORD_BITS
    problem = Problem(mask, length, goal, halfband, fixed_length, word_bits, fraction_bits)
    effort, contest = _EFFORTS[goal.effort], Contest(problem, accept)
    if len(Layout(length, halfband).places) <= effort.most_searched:
        _race(problem, effort, contest)
    if contest.best is None:
        _round(problem, effort, contest, accept)
    return contest.winner()


def _race(problem: Problem, effort: _Effort, contest: Contest) -> None:
    """Try ever longer filters with a narrow beam, then the best of them with ever wider ones."""
    first, *later = effort.heats
    stride = max(1.0, problem.length / 60)
    # Zero taps are free of adders, so a much longer filter may still have fewer.
    patience = effort.patience * stride * (2 if problem.goal.minimize == "adders" else 1)
    runners: list[_Runner] = []
    longest = math.inf
    for layout in problem.layouts([round(extra * stride) for extra in _EXTRA_TAPS]):
        if layout.length > longest:
            break
        space, before = Space(problem, layout), contest.least
        for tariff in tariffs(problem, layout):
            runners.append(_Runner(space, tariff))
            runners[-1].run(first, contest)
        if contest.least < before:
            longest = layout.length + max(patience, 4 * layout.halfband)

    fruitless = 0
    for heat in later:
        before = contest.least
        runners.sort(key=lambda runner: runner.cost)
        for runner in runners[: heat.runners]:
            runner.run(heat, contest)
        fruitless = fruitless + 1 if contest.least > before - 0.5 else 0
        if fruitless == 3:
            break


def _round(
    problem: Problem, effort: _Effort, contest: Contest, accept: Callable[[Floats], bool]
) -> None:
    """Round filters of a few lengths, and much longer ones if none of those will do."""
    usual = problem.layouts([math.ceil(share * problem.length) for share in effort.rounded])
    longer = problem.layouts(
        [2 + problem.length // 16, 8 + problem.length // 4, 16 + problem.length]
    )
    found: list[tuple[Floats, int]] = []
    for layout in dict.fromkeys(usual + longer):
        if found and layout not in usual:
            break
        announce(f"rounding {layout.length} taps")
        if rounded := round_taps(problem, layout, accept):
            found.append(rounded)
    if found:
        contest.enter([min(found, key=lambda rounded: estimated_cost(problem, *rounded))], 1)
