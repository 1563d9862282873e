"""Shares the effort among lengths and tariffs: narrow beams for all, wider ones for the best.

Work is reckoned from the size of each task, in units of about a microsecond, and never measured.
"""

import math
from dataclasses import dataclass, replace

from hdlgen.progress import announce
from hdlgen.quantize.taps.beam import beam_search, path_work
from hdlgen.quantize.taps.contest import Contest, pricing_work
from hdlgen.quantize.taps.problem import Layout, Problem
from hdlgen.quantize.taps.space import Space
from hdlgen.quantize.taps.tariff import Tariff, tariffs

# The lengths that are tried, as strides beyond the least. A stride grows with the length.
_RUNGS = (0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 22, 30)
# Until some filter has been accepted, each trial runs again with this greed.
_CAUTIOUS_GREED = 1.0
# The work of building graphs for a beam's results, as a share of the beam's own.
_PRICING_SHARE = 0.3
_FRUITLESS_HEATS = 2
_MOST_WORK = 200e6


@dataclass(frozen=True)
class _Heat:
    """One round of the race, in which the best `runners` so far each get `work`."""

    runners: int
    work: float
    greed: float


@dataclass(frozen=True)
class _Effort:
    """The `trial` is for each length, until `patience` strides have brought nothing.

    `allowance` bounds all the work for up to 250 taps, and grows with longer filters, until they
    have over `most_chosen` distinct taps and are not searched.
    """

    trial: _Heat
    heats: tuple[_Heat, ...]
    patience: int
    allowance: float
    most_chosen: int


_EFFORTS = {
    "quick": _Effort(_Heat(1, 15e3, 3.0), (_Heat(1, 150e3, 3.5),), 2, 0.5e6, 260),
    "normal": _Effort(
        _Heat(1, 50e3, 3.0), (_Heat(5, 130e3, 2.5), _Heat(2, 400e3, 4.0)), 3, 2.1e6, 520
    ),
    "best": _Effort(
        _Heat(1, 300e3, 3.0),
        (_Heat(10, 1e6, 2.2), _Heat(6, 3e6, 4.0), _Heat(4, 8e6, 3.0), _Heat(2, 25e6, 3.5)),
        6,
        150e6,
        800,
    ),
}


@dataclass
class _Runner:
    """One length under one tariff, the least cost that it has reached, and the work it has had."""

    space: Space
    tariff: Tariff
    cost: float = math.inf
    spent: float = 0.0

    def run(self, heat: _Heat, contest: Contest) -> None:
        announce(f"searching {self.space.layout.length} integer taps")
        roots = self.space.roots()
        if roots is None:
            return
        width = max(2, int(heat.work / path_work(roots)))
        chosen, bits = beam_search(roots, self.tariff, width, heat.greed)
        self.spent += (width + 1) * path_work(roots)
        if len(chosen):
            each = pricing_work(self.space.problem, chosen[0])
            finalists = self.space.first_fitting(
                chosen, bits, math.ceil(_PRICING_SHARE * heat.work / each)
            )
            self.spent += each * len(finalists)
            self.cost = min(self.cost, contest.enter(finalists))


def race(problem: Problem, contest: Contest) -> None:
    """Enter into `contest` the best filters that the goal's effort finds."""
    effort = _EFFORTS[problem.goal.effort]
    if len(Layout(problem.length, problem.halfband).places) > effort.most_chosen:
        return
    allowance = min(effort.allowance * max(1, problem.length / 250), _MOST_WORK)
    runners = _trials(problem, contest, effort, allowance)
    fruitless = 0
    for heat in effort.heats:
        before = contest.least
        runners.sort(key=lambda runner: runner.cost)
        for runner in runners[: heat.runners]:
            if sum(each.spent for each in runners) + heat.work / 2 > allowance:
                return
            runner.run(heat, contest)
        fruitless = fruitless + 1 if contest.least > before - 0.5 else 0
        if fruitless == _FRUITLESS_HEATS:
            return


def _trials(problem: Problem, contest: Contest, effort: _Effort, allowance: float) -> list[_Runner]:
    """Try ever longer filters, for as long as that pays."""
    stride = max(1.0, math.sqrt(problem.length) / 7)
    # In a long filter, a few more taps always buy more than they cost.
    start = 0 if problem.length < 80 else min(problem.length / 20, 4 + problem.length / 64)
    # Zero taps take no adders, so a much longer filter may still have fewer.
    patience = effort.patience * stride * (2 if problem.goal.minimize == "adders" else 1)
    runners: list[_Runner] = []
    longest = math.inf
    for layout in problem.layouts([round(start + rung * stride) for rung in _RUNGS]):
        if layout.length > longest:
            break
        space = Space(problem, layout)
        for tariff in tariffs(problem, layout):
            if sum(each.spent for each in runners) > allowance * (0.45 if contest.best else 1):
                return runners
            before = contest.least
            runners.append(_Runner(space, tariff))
            runners[-1].run(effort.trial, contest)
            if contest.best is None:
                runners[-1].run(replace(effort.trial, greed=_CAUTIOUS_GREED), contest)
            if contest.least < before:
                longest = layout.length + max(patience, 4 * layout.halfband)
    return runners
