"""The three filters of a masking stage in integers, and the two rows of parts that they make.

The sum is linear in each filter, so each has a mask when the others are fixed. They are searched in
turn, and those still real are fitted again to make up for each.
"""

import math
from dataclasses import replace

import numpy as np

from hdlgen.blocks.linear import Floats
from hdlgen.design.mask import Mask
from hdlgen.design.masking import BASE, PROTOTYPE, SHAPER, Fitter, Trio
from hdlgen.design.masking_lengths import fitter_for
from hdlgen.plan.slots import Judge, Slot
from hdlgen.quantize.goal import Goal
from hdlgen.quantize.taps import IntegerTaps, search_taps
from hdlgen.quantize.taps.contest import cost
from hdlgen.quantize.words import FirPart
from hdlgen.quantize.words.parallel import ParallelPart

_POINTS_PER_TAP = 40
# On a grid of more points, a fit is slow, and ends once it has this margin.
_MOST_POINTS, _ENOUGH = 60_000, 0.03
# The order of the searches, and the share of the margin that each leaves to those after it.
_TURNS = ((SHAPER, 0.1), (BASE, 0.1), (PROTOTYPE, 0.0))


def quantized(
    slot: Slot, mask: Mask, trio: Trio, judge: Judge | None
) -> tuple[float, ParallelPart] | None:
    """Return the cost and the parts of integer filters near `trio` that `judge` passes."""
    fitter = fitter_for(mask, trio.stretch, _POINTS_PER_TAP * len(trio.whole()))
    goals = {
        PROTOTYPE: replace(slot.goal, stretch=trio.stretch),
        SHAPER: replace(slot.goal, up=1, down=1),
        BASE: slot.goal,
    }
    found: dict[int, IntegerTaps] = {}
    enough = _ENOUGH if fitter.mask.fft_size > _MOST_POINTS else math.inf
    for turn, (which, share) in enumerate(_TURNS):
        trio = fitter.fit(trio, [later for later, _ in _TURNS[turn:]], enough)
        if trio.margin <= 0:
            return None
        search = _Search(slot, fitter, trio, which, share * trio.margin, None if share else judge)
        if not (searched := search.run(goals[which])):
            return None
        found[which], trio = searched
    price = sum(cost(taps, goals[which]) for which, taps in found.items())
    return price, _rows(found, trio, slot.goal)


class _Search:
    """The search for one filter's integers, which must leave the sum a margin `kept`.

    G may have any gain, since P, which is searched later, takes it up.
    """

    def __init__(
        self, slot: Slot, fitter: Fitter, trio: Trio, which: int, kept: float, judge: Judge | None
    ) -> None:
        self._slot, self._fitter, self._trio, self._judge = slot, fitter, trio, judge
        self._which, self._kept = which, kept
        mask = fitter.mask_of(trio, which, kept)
        # The search wants a peak above zero. G's is made 1, and an interpolator's carries its gain.
        middle = (mask.lower + mask.upper) / 2
        peak = middle[np.argmax(np.abs(middle))]
        self._sign = 1 if peak > 0 else -1
        self._scale = self._sign * (1 / abs(peak) if which == SHAPER else slot.goal.up)
        lower, upper = np.sort([mask.lower * self._scale, mask.upper * self._scale], axis=0)
        gains = (0.5, 1.0) if which == SHAPER else (1.0, 1.0)
        self._mask = replace(mask, lower=lower, upper=upper, gains=gains)

    def run(self, goal: Goal) -> tuple[IntegerTaps, Trio] | None:
        """Return the cheapest taps found, and the trio that has them."""
        length = self._trio.lengths[self._which]
        if not self._mask.passing.any():
            return None
        if not (found := search_taps(self._mask, length, goal, self._accept, odd=True)):
            return None
        trio = self._trio_with(np.ldexp(np.array(found.taps, float), -found.fraction_bits))
        return replace(found, taps=tuple(self._sign * tap for tap in found.taps)), trio

    def _trio_with(self, taps: Floats) -> Trio:
        if self._which != SHAPER:
            return self._trio.replaced(self._which, taps / self._scale)
        gain = self._mask.gain_of(self._mask.amplitude(taps)) * abs(self._scale)
        prototype = self._trio.taps[PROTOTYPE] / gain
        return self._trio.replaced(SHAPER, self._sign * taps).replaced(PROTOTYPE, prototype)

    def _accept(self, taps: Floats) -> bool:
        trio, slot = self._trio_with(taps), self._slot
        # Only B's row has a delay, so B may not be the longer row.
        if trio.lead < 0:
            return False
        if self._judge:
            return self._judge([slot.as_taps(tuple(trio.whole() * slot.goal.up))])
        return self._fitter.measured(trio).margin >= self._kept - 1e-9


def _rows(found: dict[int, IntegerTaps], trio: Trio, goal: Goal) -> ParallelPart:
    """P and B make the rate change, since P's long line and B's delay are then shortest."""

    def part(which: int, up: int = 1, down: int = 1, late: int = 0) -> FirPart:
        taps, stretch = found[which], trio.stretches[which]
        return FirPart((0,) * late + taps.taps, taps.fraction_bits, taps.graph, up, down, stretch)

    # All but a remainder of the delay runs at the lower rate.
    samples, late = divmod(trio.lead, goal.up * goal.down)
    delay = [FirPart((0,) * samples + (1,), 0, ())] * (samples > 0)
    edge = [part(PROTOTYPE, goal.up, goal.down), part(SHAPER)]
    rest = [*delay, part(BASE, goal.up, goal.down, late)]
    order = -1 if goal.down > 1 else 1
    return ParallelPart((tuple(edge[::order]), tuple(rest[::order])))
