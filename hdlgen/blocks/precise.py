"""Impulse responses to the last bit of a double, for outputs so wide that it shows.

A recursion near z = 1 and a long running sum both lose many more bits than that.
"""

import math

import numpy as np
import scipy

from hdlgen.blocks.linear import Boxcars, Floats, Section

_EPSILON = 2.0**-53
# Splits a double into two halves whose products are exact (Dekker).
_SPLITTER = 2.0**27 + 1


def recursed(section: Section, x: Floats, tolerance: float) -> Floats:
    """Filter the columns of `x`. If roundoff may exceed `tolerance`, find it and take it off."""
    y = scipy.signal.lfilter(section.b, section.a, x, axis=0)
    if tolerance * np.prod(1 - np.abs(section.poles)) >= 8 * _EPSILON:
        return y
    residual, lost = np.zeros_like(y), np.zeros_like(y)
    for factors, values in ((section.b, x), (np.negative(section.a), y)):
        halves = _halves(values)
        for delay, factor in enumerate(factors):
            for term in (part * half for part in _halves(np.float64(factor)) for half in halves):
                _accumulate(residual[delay:], lost[delay:], term[: len(term) - delay])
    return y + scipy.signal.lfilter([1.0], section.a, residual + lost, axis=0)


def boxcar_impulse(part: Boxcars, tolerance: float) -> Floats:
    """Return the impulse response, from whole numbers if roundoff may exceed `tolerance`."""
    if 8 * _EPSILON * part.order * math.sqrt(part.length) <= tolerance:
        return part.impulse()
    means = part.order * (3 if part.sharpened else 1)
    sums = running_sums(means, part.length)
    if part.sharpened:
        twice = running_sums(2 * part.order, part.length) * part.length**part.order
        sums, delay = -2 * sums, (len(sums) - len(twice)) // 2
        sums[delay : delay + len(twice)] += 3 * twice
    taps = (sums / part.length**means).astype(float)
    return np.pad(taps, (part.lag, 0)) * (part.gain * part.up)


def running_sums(count: int, length: int) -> np.ndarray:
    """Return the taps of `count` running sums of `length` samples, as Python's integers."""
    taps = np.ones(1, object)
    for _ in range(count):
        zeros = np.zeros(length, object)
        totals = np.cumsum(np.concatenate([zeros, taps, zeros[1:]]))
        taps = totals[length:] - totals[:-length]
    return taps


def _halves(values: Floats | np.float64) -> tuple[Floats, Floats]:
    scaled = np.asarray(values) * _SPLITTER
    high = scaled - (scaled - values)
    return high, values - high


def _accumulate(total: Floats, lost: Floats, term: Floats) -> None:
    """Add `term` to `total`, and what that rounds off to `lost` (Knuth)."""
    rounded = total + term
    taken = rounded - total
    lost += (total - (rounded - taken)) + (term - taken)
    total[:] = rounded
