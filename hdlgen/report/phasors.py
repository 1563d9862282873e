"""The complex gain and the group delay of a chain, at any frequencies."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from hdlgen.blocks.linear import (
    Boxcars,
    Branches,
    Complexes,
    Floats,
    Linear,
    Section,
    Taps,
    delay_phasor,
    sections_of,
    strides,
)


def phasor(chain: Sequence[Linear], frequencies: Floats, stride: int = 1) -> Complexes:
    """Return the gain, at cycles per sample of a rate `stride` times the chain's inner one."""
    total = np.ones(len(frequencies), complex)
    for part, own in zip(chain, strides(chain), strict=True):
        total *= _phasor(part, frequencies * (own * stride))
    return total


def group_delay(chain: Sequence[Linear], frequencies: Floats) -> Floats:
    """Return the delay in samples of the chain's inner rate."""
    total = np.zeros(len(frequencies))
    for part, stride in zip(chain, strides(chain), strict=True):
        total += stride * _delay(part, frequencies * stride)
    return total


def phase(chain: Sequence[Linear], frequencies: Floats) -> Floats:
    """Return the phase in turns, unwrapped by the group delay, so that a coarse grid will do."""
    turns = np.angle(phasor(chain, frequencies)) / (2 * np.pi)
    delay = group_delay(chain, frequencies)
    expected = -np.diff(frequencies) * (delay[1:] + delay[:-1]) / 2
    return turns + np.cumsum(np.r_[0, np.round(expected - np.diff(turns))])


def effort(chain: Sequence[Linear]) -> int:
    """Return about how many machine operations `phasor` takes for each frequency."""
    return sum(60 + 100 * len(sections_of(part)) + _polynomial_effort(part) for part in chain)


def _polynomial_effort(part: Linear) -> int:
    return 20 * math.isqrt(len(part.taps)) + len(part.taps) // 4 if isinstance(part, Taps) else 0


def _phasor(part: Linear, frequencies: Floats) -> Complexes:
    if isinstance(part, Taps):
        return _polynomial(part.taps, frequencies * part.stretch) / part.up
    return part.phasor(frequencies)


def _delay(part: Linear, frequencies: Floats) -> Floats:
    match part:
        case Taps():
            return part.stretch * _polynomial_delay(part.taps, frequencies * part.stretch)
        case Boxcars():
            return np.full(len(frequencies), part.group_delay)
        case Section():
            return _polynomial_delay(part.b, frequencies) - _polynomial_delay(part.a, frequencies)
        case Branches():
            # Both branches have a gain of 1, so their sum has the mean of their delays.
            late = np.full(len(frequencies), part.stride - 1.0)
            each = (step * _delay(row, frequencies * step) for row, step in sections_of(part))
            return sum(each, late) / 2


def _polynomial_delay(taps: Sequence[float], frequencies: Floats) -> Floats:
    """Return the delay of `taps`; on a zero, where there is none, that of their middle."""
    gains = _polynomial(taps, frequencies)
    ramped = _polynomial(np.arange(len(taps)) * taps, frequencies)
    middle = np.full(len(gains), (len(taps) - 1) / 2, complex)
    return np.divide(ramped, gains, out=middle, where=abs(gains) > 1e-14 * np.abs(taps).sum()).real


def _polynomial(taps: ArrayLike, frequencies: Floats) -> Complexes:
    """Horner's rule on blocks of taps, so that a matrix product does most of the work."""
    values = np.asarray(taps, float)
    width = math.isqrt(len(values))
    blocks = np.pad(values, (0, -len(values) % width)).reshape(-1, width)
    sums = blocks @ np.vander(delay_phasor(frequencies), width, increasing=True).T
    return np.asarray(np.polyval(sums[::-1], delay_phasor(frequencies * width)), complex)
