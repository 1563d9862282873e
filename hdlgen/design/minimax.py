"""The symmetric FIR that lies deepest inside a mask, and the shortest that lies inside at all."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from hdlgen.blocks.linear import Floats
from hdlgen.design.exchange import exchange
from hdlgen.design.mask import Mask

# Transitions to try, as multiples of the width that a length needs by Kaiser's formula.
_NARROWINGS = (1.3, 1.0, 1.8, 0.75, 0.55)


@dataclass(frozen=True, eq=False)
class Fit:
    """Taps, and the share of the mask's half-width that they leave unused: below 0, they miss."""

    taps: Floats
    margin: float


def minimax(mask: Mask, length: int, halfband: bool = False) -> Fit:
    """Return the `length` symmetric taps with the most margin in `mask`, at a gain of 1.

    A half-band has 4k + 3 taps: one half in the centre, and zeros at even distances from it.
    """
    taps, bound = exchange(mask, length, halfband)
    best = Fit(taps, margin(mask, taps))
    # Where a transition is far wider than the length needs, the optimum is beyond floating point
    # and the exchange stalls. A narrower transition has an optimum that it can find.
    for factor in _NARROWINGS:
        if bound < 0 or best.margin > min(bound - 0.01, 0.3) or not mask.stopping.any():
            break
        taps, _ = exchange(_narrowed(mask, length, factor, halfband), length, halfband)
        best = max(best, Fit(taps, margin(mask, taps)), key=lambda fit: fit.margin)
    return best


def margin(mask: Mask, taps: Floats) -> float:
    """Return the share of the mask's half-width that `taps` leave unused, where it is least."""
    amplitude = mask.amplitude(taps)
    return float((np.minimum(mask.upper - amplitude, amplitude - mask.lower) / mask.room).min())


def loosened(mask: Mask, fit: Fit) -> Mask:
    """Return `mask`, widened so that a `fit` which misses it has a little margin."""
    extra = mask.room * (0.05 - 1.05 * fit.margin)
    lower = np.where(mask.passing, np.maximum(mask.lower - extra, 1e-9), mask.lower - extra)
    return replace(mask, lower=lower, upper=mask.upper + extra)


def shortest(mask: Mask, longest: int, halfband: bool = False) -> Fit:
    """Return the shortest fit with no negative margin, or else the best of those tried."""
    guess, fit = estimated_length(mask), partial(minimax, mask, halfband=halfband)
    if halfband:
        return least_fit(fit, range(3, longest + 1, 4), guess)
    odd = least_fit(fit, range(1, longest + 1, 2), guess)
    # An even length has a zero at half the rate.
    if mask.passing[-1] or odd.margin < 0 or len(odd.taps) == 1:
        return odd
    even = least_fit(fit, range(2, len(odd.taps), 2), len(odd.taps))
    return even if even.margin >= 0 else odd


def estimated_length(mask: Mask) -> int:
    """Return about how many taps the mask takes, by Kaiser's formula for its hardest step."""
    if not mask.passing.any() or not mask.stopping.any():
        return 1
    upper = mask.upper[mask.stopping]
    # The formula does not hold for the shallow start of a sloping stopband.
    deep = upper <= max(np.median(mask.upper[mask.passing]) / 100, 1.01 * upper.min())
    widths = np.maximum(_distances(mask)[mask.stopping], 1e-12)
    return int(np.max((_taps_times_width(mask, upper) / widths)[deep])) + 1


def _taps_times_width(mask: Mask, leaks: Floats) -> Floats:
    """Return Kaiser's formula for each of `leaks`, with the width in cycles per sample."""
    level = np.median(mask.upper[mask.passing])
    deviation = np.median(mask.room[mask.passing]) / level
    return np.maximum(-10 * np.log10(deviation * leaks / level) - 13, 0) / 14.6


def _distances(mask: Mask) -> Floats:
    """Return how far each frequency is from the passband."""
    passed = mask.frequencies[mask.passing]
    after = np.searchsorted(passed, mask.frequencies)
    neighbours = passed[np.clip([after - 1, after], 0, len(passed) - 1)]
    return np.abs(neighbours - mask.frequencies).min(axis=0)


def _narrowed(mask: Mask, length: int, factor: float, halfband: bool) -> Mask:
    """Return `mask` with its deepest stopband wherever `length` taps can easily reach it."""
    leak = mask.upper[mask.stopping].min(keepdims=True)
    width = factor * (_taps_times_width(mask, leak) + 1) / length
    if halfband:
        side = np.sign(0.25 - mask.frequencies[mask.passing][0])
        stopping = (mask.frequencies - 0.25) * side > width / 2
    else:
        stopping = _distances(mask) > width
    upper = np.where(stopping, leak, mask.upper)
    lower = np.where(stopping, -upper, mask.lower)
    return replace(mask, lower=lower, upper=upper, stopping=stopping | mask.stopping)


def least_fit(design: Callable[[int], Fit], lengths: range, guess: int) -> Fit:
    """Gallop from `guess`, then bisect, for the first of `lengths` that fits."""
    fits: dict[int, Fit] = {}
    missed, held = -1, len(lengths)
    index = min(max((guess - lengths.start) // lengths.step, 0), len(lengths) - 1)
    stride = max(index // 32, 1)
    while held - missed > 1:
        fit = fits[index] = design(lengths[index])
        if fit.margin >= 0:
            held = index
        else:
            missed = index
        # So far past the estimate with no fit, length is not what is lacking.
        if held == len(lengths) and lengths[index] > 4 * guess + 64:
            break
        if missed < 0 or held == len(lengths):
            index += stride if fit.margin < 0 else -stride
            index, stride = min(max(index, missed + 1), held - 1), stride * 2
        else:
            index = (missed + held) // 2
    return fits.get(held) or max(fits.values(), key=lambda fit: fit.margin)
