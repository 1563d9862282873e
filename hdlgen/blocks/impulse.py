"""Impulse responses of chains, and the norms that bound what passes through them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from hdlgen.blocks.linear import (
    Boxcars,
    Branches,
    Floats,
    Linear,
    Section,
    Taps,
    allpass_section,
    stretched,
)
from hdlgen.blocks.precise import boxcar_impulse, recursed
from hdlgen.errors import UnmetError

_LONGEST = 1 << 24
# A recursive response is followed until what is left of it is this share of the whole.
_NEGLIGIBLE = 1e-18
# So many time constants of the slowest pole take it below that.
_TIME_CONSTANTS = 48
# The most products to spend on a convolution without an FFT.
_MOST_PRODUCTS = 1 << 28
# The slack that every range has for the error of its norm.
NORM_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Norms:
    """What a path does to a signal, over all phases of its output.

    `power` is the gain for white noise, and `dc` the mean gain for a constant, which varies from
    phase to phase with the variance `dc_spread`. `positive` and `negative` are the largest sums of
    the magnitudes of a phase's taps of that sign.
    """

    power: float
    dc: float
    dc_spread: float
    positive: float
    negative: float

    def reach(self, low: float, high: float) -> tuple[float, float]:
        """Return the bounds of the output for any input from `low` to `high`."""
        if (self.power, self.positive, self.negative) != (1, 1, 0):
            # Any path but a wire also remembers the zeros from before the first sample.
            low, high = min(low, 0), max(high, 0)
        return (
            low * self.positive - high * self.negative,
            high * self.positive - low * self.negative,
        )


@dataclass(frozen=True, eq=False)
class Path:
    """The system `scipy.signal.upfirdn(h, x, up, down)`."""

    h: Floats
    up: int = 1
    down: int = 1

    @staticmethod
    def through(chain: Sequence[Linear], tolerance: float = NORM_TOLERANCE) -> "Path":
        path = WIRE
        for part in chain:
            path = path.then(part, tolerance)
        return path

    def then(self, part: Linear, tolerance: float = NORM_TOLERANCE) -> "Path":
        """Return this path followed by `part`, whose `up` shares no factor with `down`.

        `tolerance` is the relative error that floating point may add, if doubles can keep to it.
        """
        if isinstance(part, Section):
            return Path(_recurse(self.h, part, self.down, tolerance), self.up, self.down)
        if isinstance(part, Branches):
            return Path(self._branched(part, tolerance), self.up * part.up, self.down * part.down)
        taps = boxcar_impulse(part, tolerance) if isinstance(part, Boxcars) else part.impulse()
        _check_length(len(self.h) * part.up + len(taps) * self.down)
        h = _convolve(stretched(self.h, part.up), stretched(taps, self.down))
        return Path(h, self.up * part.up, self.down * part.down)

    def _branched(self, part: Branches, tolerance: float) -> Floats:
        prompt = stretched(self.h, part.up) * part.up / 2
        late = np.pad(part.sign * prompt, (self.down * (part.stride - 1), 0))
        total = np.zeros(0)
        for h, branch in zip((prompt, late), part.denominators, strict=True):
            for row in branch:
                h = _recurse(h, allpass_section(row), self.down * part.stride, tolerance)
            total = np.pad(total, (0, max(len(h) - len(total), 0)))
            total[: len(h)] += h
        return total

    def norms(self) -> Norms:
        phases = np.pad(self.h, (0, -len(self.h) % self.up)).reshape(-1, self.up)
        positive, negative = (np.maximum(sign * phases, 0).sum(axis=0) for sign in (1, -1))
        dc = positive - negative
        power = np.square(self.h).sum() / self.up
        return Norms(*map(float, (power, dc.mean(), dc.var(), positive.max(), negative.max())))


WIRE = Path(np.ones(1))


def summed(branches: Sequence[Sequence[Linear]]) -> Taps:
    """Return the sum of finite chains that have one rate change."""
    paths = [Path.through(branch) for branch in branches]
    total = np.zeros(max(len(path.h) for path in paths))
    for path in paths:
        total[: len(path.h)] += path.h
    return Taps(tuple(total.tolist()), paths[0].up, paths[0].down)


def without_tail(h: Floats, negligible: float) -> Floats:
    """Return `h` up to where the magnitudes of all that follows sum to less than `negligible`."""
    tails = np.cumsum(np.abs(h[::-1]))
    return h[: max(len(h) - int(np.searchsorted(tails, negligible)), 1)]


def _recurse(h: Floats, section: Section, stride: int, tolerance: float) -> Floats:
    radius = max(section.radius, 0.5)
    rows = -(-len(h) // stride) + math.ceil(_TIME_CONSTANTS / max(1 - radius, 1e-15))
    _check_length(rows * stride)
    phases = np.pad(h, (0, rows * stride - len(h))).reshape(rows, stride)
    h = recursed(section, phases, tolerance).ravel()
    return without_tail(h, _NEGLIGIBLE * np.abs(h).sum())


def _check_length(samples: int) -> None:
    if samples > _LONGEST:
        raise UnmetError(
            f"the filter remembers some {samples:,} samples, and its overflow can be ruled out "
            f"only up to {_LONGEST:,}\nWiden its transition, or split it into two cores."
        )


def _convolve(first: Floats, second: Floats) -> Floats:
    """Convolve directly wherever that is affordable, so that zeros stay exactly zero."""
    dense, sparse = sorted((first, second), key=np.count_nonzero, reverse=True)
    places = np.flatnonzero(sparse)
    if len(places) * len(dense) > _MOST_PRODUCTS:
        return scipy.signal.oaconvolve(first, second)
    total = np.zeros(len(first) + len(second) - 1)
    for place in places:
        total[place : place + len(dense)] += sparse[place] * dense
    return total
