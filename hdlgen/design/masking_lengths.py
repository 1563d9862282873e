"""The stretches that can make a mask's edge, and the least lengths of the three filters at one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hdlgen.blocks.linear import Floats
from hdlgen.design.mask import Mask
from hdlgen.design.masking import FILTERS, PROTOTYPE, SHAPER, Fitter, Trio, centred
from hdlgen.design.minimax import estimated_length

# Fitted together, the masks need about this share of the taps that each would need alone.
_JOINT = 0.68
# A first fit that misses is lengthened by this factor, at most so many times.
_GROWTH, _GROWTHS = 1.15, 8
# A filter is first cut by this share of its length, and then by ever less.
_FIRST_CUT = 0.12


@dataclass(frozen=True)
class Edge:
    """A mask's narrowest transition, and about how many `taps` one FIR would take for it."""

    passed: float
    stopped: float
    taps: int

    @classmethod
    def of(cls, mask: Mask) -> "Edge | None":
        bands = np.flatnonzero(mask.passing | mask.stopping)
        steps = np.flatnonzero(np.diff(mask.passing[bands]))
        if not len(steps):
            return None
        step = steps[np.argmin(np.diff(mask.frequencies[bands])[steps])]
        passed, stopped = sorted(bands[step : step + 2], key=lambda point: mask.stopping[point])
        ends = mask.frequencies
        return cls(float(ends[passed]), float(ends[stopped]), estimated_length(mask))

    @property
    def width(self) -> float:
        return abs(self.stopped - self.passed)

    @property
    def unstopped(self) -> float:
        """The width of the passband and its transition."""
        return self.stopped if self.passed < self.stopped else 0.5 - self.stopped

    def allows(self, stretch: int) -> bool:
        """Return whether one image of a prototype's transition can be this one.

        A prototype is even about each multiple of half its rate, so none may lie within it.
        """
        low, high = sorted(2 * stretch * end for end in (self.passed, self.stopped))
        return math.floor(low + 1e-9) == math.floor(high - 1e-9)

    def cutoff(self, stretch: int) -> float:
        """Return the middle of the transition, at the prototype's own rate."""
        cycles = stretch * (self.passed + self.stopped) / 2
        return abs(cycles - round(cycles))

    def lengths(self, stretch: int) -> tuple[int, ...]:
        """Return about how long the three filters are, from the widths of their transitions."""
        narrow, wide = sorted([2 * self.cutoff(stretch), 1 - 2 * self.cutoff(stretch)])
        mask = _JOINT * self.taps * self.width * stretch
        return tuple(int(n) | 1 for n in (self.taps / stretch + 4, mask / narrow + 2, mask / wide))

    def windowed(self, stretch: int, lengths: Sequence[int], level: float) -> Trio:
        """Return Lim's filters by Kaiser's window, with a passband at `level`, to start from."""
        cycles, cutoff = stretch * (self.passed + self.stopped) / 2, self.cutoff(stretch)
        prototype = _lowpass(lengths[PROTOTYPE], cutoff, self.width * stretch)
        # The cutoff and width of the masks for the prototype's images, and for its complement's.
        masks = [(math.floor(cycles) + 0.5, 1 - 2 * cutoff), (round(cycles), 2 * cutoff)]
        if cutoff < 0.25:
            # The complement becomes P, so that B is the shorter mask.
            prototype, masks = _complement(prototype), masks[::-1]
        own, base = (
            _lowpass(length, middle / stretch, width / stretch)
            for length, (middle, width) in zip(lengths[SHAPER:], masks, strict=True)
        )
        if self.passed > self.stopped:
            own, base = _complement(own), _complement(base)
        return Trio(stretch, (prototype, level * (own - centred(base, len(own))), level * base))


def _lowpass(length: int, cutoff: float, width: float) -> Floats:
    times = np.arange(length) - length // 2
    beta = np.clip(1.58 * width * length, 0, 20)
    return 2 * cutoff * np.sinc(2 * cutoff * times) * np.kaiser(length, beta)


def _complement(taps: Floats) -> Floats:
    return centred(np.ones(1), len(taps)) - taps


def fitter_for(mask: Mask, stretch: int, points: int) -> Fitter:
    """Return a fitter on a grid of at least so many `points` to the whole circle."""
    period = min(
        factor << max(math.ceil(math.log2(points / stretch / factor)), 5) for factor in (2, 3, 5)
    )
    return Fitter(mask.resampled(period * stretch))


def first_fit(fitter: Fitter, edge: Edge, stretch: int, margin: float) -> Trio:
    """Return a trio of about the estimated lengths that has `margin`, or else the nearest."""
    lengths, tried = edge.lengths(stretch), []
    level = float(np.median(fitter.mask.lower[fitter.mask.passing]))
    for growth in range(_GROWTHS):
        tried.append(fitter.fit(edge.windowed(stretch, lengths, level), FILTERS, margin, 2))
        if tried[-1].margin >= margin:
            break
        # The estimate is surest for the prototype, which is also the dearest to lengthen.
        lengths = tuple(
            max(int(length * _GROWTH), length + 2) | 1
            if which != PROTOTYPE or growth % 2
            else length
            for which, length in enumerate(lengths)
        )
    return max(tried, key=lambda trio: trio.margin)


def shortened(fitter: Fitter, trio: Trio, margin: float, work: float) -> Trio:
    """Cut each filter in turn and fit them all again.

    That ends when none can lose two taps and keep `margin`, or the fitter has done so much `work`.
    """
    cuts = {which: max(int(_FIRST_CUT * trio.lengths[which] / 2), 1) for which in FILTERS}
    while any(cuts.values()):
        for which in filter(cuts.get, FILTERS):
            if fitter.work > work:
                return trio
            lengths = list(trio.lengths)
            lengths[which] -= 2 * cuts[which]
            cut = fitter.fit(trio.resized(lengths), FILTERS, margin) if lengths[which] > 1 else None
            if cut and cut.margin >= margin:
                trio = cut
            else:
                cuts[which] //= 2
    return trio
