"""The frequencies of a whole chain, and how each of its filters sees them."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from hdlgen.blocks.linear import Floats, strides
from hdlgen.blocks.spectrum import Grid
from hdlgen.design.mask import Mask, snapped, within
from hdlgen.design.requirement import Band, Requirement
from hdlgen.plan.slots import Design, Slot

Flags = NDArray[np.bool_]
Designs = Sequence[Design | None]


def steps_of(slots: Sequence[Slot]) -> list[int]:
    """Return how many samples of the chain's inner rate lie between each filter's taps."""
    between = strides([slot.placeholder for slot in slots])
    return [stride * slot.goal.stretch for stride, slot in zip(between, slots, strict=True)]


class Axis:
    """A grid for an impulse response of about `length` samples, and then the bands' edges."""

    def __init__(self, slots: Sequence[Slot], requirement: Requirement, length: int) -> None:
        self._strides = strides([slot.placeholder for slot in slots])
        self._steps = steps_of(slots)
        # Two taps stand for a filter that is still open, so that the grid covers its period.
        spread = [
            part
            for slot in slots
            for part in (slot.known.linear if slot.known else [slot.as_taps((1.0, 1.0))])
        ]
        self._edges = np.array(sorted({edge for edge in requirement.edges if 0 < edge < 0.5}))
        self._grid = Grid.fit(spread, length, self._edges.max())
        self.frequencies = np.concatenate([self._grid.frequencies, self._edges])
        self.passing = within(self.frequencies, requirement.passbands)
        self.stopping = within(self.frequencies, requirement.stopbands)
        self._gains: dict[int, tuple[Design, Floats]] = {}

    def folded(self, index: int, lower: Floats, upper: Floats, leak: Floats) -> Mask:
        """Return the tightest of the bounds that fall on each of a filter's own frequencies.

        `lower` counts in the passband only, and `leak` is a ceiling that makes a stopband.
        """
        period = self._grid.size // self._steps[index]
        edges = snapped(self.own(index)[self._grid.count :], period)
        frequencies = np.union1d(np.arange(period // 2 + 1) / period, edges)
        own = np.concatenate([self._grid.folded(self._steps[index]) / period, edges])
        places = np.searchsorted(frequencies, own)

        def least(values: Floats) -> Floats:
            merged = np.full(len(frequencies), np.inf)
            np.minimum.at(merged, places, values)
            return merged

        floor, ceiling, stop = -least(np.where(self.passing, -lower, 0)), least(upper), least(leak)
        top = np.minimum(ceiling, stop)
        passing = floor > 0
        stopping = (stop < ceiling) & ~passing
        return Mask(frequencies, np.where(passing, floor, -top), top, stopping, period)

    def own(self, index: int) -> Floats:
        """Return each frequency as a filter sees it: from 0 to half its own rate."""
        cycles = self.frequencies * self._steps[index]
        return np.abs(cycles - np.rint(cycles))

    def aliases_into(self, index: int, bands: Sequence[Band]) -> Flags:
        """Return which frequencies a filter cannot tell from one strictly inside `bands`."""
        own, inside = self.own(index), np.zeros(len(self.frequencies), bool)
        for band in bands:
            # The ends of the spectrum are inside the band that reaches them.
            widened = (band[0] or -1e-10, band[1] + 1e-10 * (band[1] == 0.5))
            low, high = (edge * self._steps[index] for edge in widened)
            ends = [abs(edge - round(edge)) for edge in (low, high)]
            # A band that reaches past a fold covers that end of the filter's own range.
            ends += [-1.0] * (math.floor(low) + 1 < high)
            ends += [1.0] * (math.floor(low + 0.5) + 1 < high + 0.5)
            inside |= (own > min(ends) + 1e-12) & (own < max(ends) - 1e-12)
        return inside

    def product(self, designs: Designs, indices: Iterable[int]) -> Floats:
        """Return the gain of these filters together. One that has no design yet counts as 1."""
        total = np.ones(len(self.frequencies))
        for index in indices:
            if design := designs[index]:
                total *= self._gain(index, design)
        return total

    def _gain(self, index: int, design: Design) -> Floats:
        if index not in self._gains or self._gains[index][0] is not design:
            gain = np.ones(len(self.frequencies))
            for part, inner in zip(design.linear, strides(design.linear), strict=True):
                stride = self._strides[index] * inner
                at_edges = part.magnitude(self._edges * stride)
                gain *= np.concatenate([self._grid.magnitude(part, stride), at_edges])
            self._gains[index] = design, gain
        return self._gains[index][1]
