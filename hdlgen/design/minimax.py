"""The symmetric FIR that lies deepest inside a mask, and the shortest that lies inside at all.

This is Remez's exchange on a grid. SciPy's takes only flat bands, bounds no transition, and can
fail without saying so; this one returns the margin that it measured.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from hdlgen.blocks.linear import Floats
from hdlgen.design.mask import Mask

_EXCHANGES = 60


@dataclass(frozen=True, eq=False)
class Fit:
    """Taps, and the share of the mask's half-width that they leave unused: below 0, they miss."""

    taps: Floats
    margin: float


def minimax(mask: Mask, length: int, halfband: bool = False) -> Fit:
    """Return the `length` symmetric taps with the most margin in `mask`, at a gain of 1.

    A half-band has 4k + 3 taps: one half in the centre, and zeros at even distances from it.
    """
    targets = _halfband_targets(mask) if halfband else _targets(mask, length)
    distances = np.arange(length) - (length - 1) / 2
    free = distances[(distances >= 0) & ((distances % 2 == 1) | (not halfband))]

    best, most = np.zeros(length), -np.inf
    reference = _leja_points(targets, len(free) + 1, 2 if halfband else 1)
    for _ in range(_EXCHANGES):
        weights, level, first_over = _level(targets, reference, free)
        taps = np.zeros(length)
        for side in (free, -free):
            taps[np.rint(side + (length - 1) / 2).astype(int)] += weights / 2
        amplitude = mask.amplitude(taps)[targets.points] * targets.signs
        above = (targets.upper - amplitude) / targets.room
        below = (amplitude - targets.lower) / targets.room
        reached = min(above.min(), below.min())
        if reached > most:
            best, most = taps, reached
        if not level - reached > 1e-5 * max(1, abs(level)):
            break
        chosen = _alternating_peaks(level - above, level - below, reference, first_over)
        if np.array_equal(chosen, reference):
            break
        reference = chosen

    if halfband:
        best[length // 2] = 0.5
    return Fit(best, margin(mask, best))


def margin(mask: Mask, taps: Floats) -> float:
    """Return the share of the mask's half-width that `taps` leave unused, where it is least."""
    amplitude = mask.amplitude(taps)
    return float((np.minimum(mask.upper - amplitude, amplitude - mask.lower) / _room(mask)).min())


def loosened(mask: Mask, fit: Fit) -> Mask:
    """Return `mask`, widened so that a `fit` which misses it has a little margin."""
    extra = _room(mask) * (0.05 - 1.05 * fit.margin)
    lower = np.where(mask.passing, np.maximum(mask.lower - extra, 1e-9), mask.lower - extra)
    return replace(mask, lower=lower, upper=mask.upper + extra)


def shortest(mask: Mask, longest: int, halfband: bool = False) -> Fit:
    """Return the shortest fit with no negative margin, or else the best of those tried."""
    guess = estimated_length(mask)
    if halfband:
        return _least(mask, range(3, longest + 1, 4), guess, halfband)
    odd = _least(mask, range(1, longest + 1, 2), guess, halfband)
    # An even length has a zero at half the rate.
    if mask.passing[-1] or odd.margin < 0 or len(odd.taps) == 1:
        return odd
    even = _least(mask, range(2, len(odd.taps), 2), len(odd.taps), halfband)
    return even if even.margin >= 0 else odd


def estimated_length(mask: Mask) -> int:
    """Return about how many taps the mask takes, by Kaiser's formula for its hardest step."""
    passed, stopped = np.flatnonzero(mask.passing), np.flatnonzero(mask.stopping)
    if not len(passed) or not len(stopped):
        return 1
    level = np.median(mask.upper[passed])
    # Kaiser's formula does not hold for the shallow start of a sloping stopband.
    stopped = stopped[mask.upper[stopped] <= max(level / 100, 1.01 * mask.upper[stopped].min())]
    after = np.searchsorted(passed, stopped)
    neighbours = mask.frequencies[passed[np.clip([after - 1, after], 0, len(passed) - 1)]]
    width = np.abs(neighbours - mask.frequencies[stopped]).min(axis=0)
    deviation = np.median(_room(mask)[passed]) / level
    depth = -10 * np.log10(deviation * mask.upper[stopped] / level)
    return int(np.max(np.maximum(depth - 13, 0) / (14.6 * np.maximum(width, 1e-12)))) + 1


def _least(mask: Mask, lengths: range, guess: int, halfband: bool) -> Fit:
    """Gallop from `guess`, then bisect, for the first of `lengths` that fits."""
    fits: dict[int, Fit] = {}
    missed, held = -1, len(lengths)
    index = min(max((guess - lengths.start) // lengths.step, 0), len(lengths) - 1)
    stride = max(index // 32, 1)
    while held - missed > 1:
        fit = fits[index] = minimax(mask, lengths[index], halfband)
        if fit.margin >= 0:
            held = index
        else:
            missed = index
        if held == len(lengths) and lengths[index] > 4 * guess + 64:
            break
        if missed < 0 or held == len(lengths):
            index += stride if fit.margin < 0 else -stride
            index, stride = min(max(index, missed + 1), held - 1), stride * 2
        else:
            index = (missed + held) // 2
    return fits.get(held) or max(fits.values(), key=lambda fit: fit.margin)


def _room(mask: Mask) -> Floats:
    """Return what one unit of margin is at each frequency. A transition needs no more than the
    passband beside it."""
    half = np.maximum((mask.upper - mask.lower) / 2, 1e-13)
    if not mask.passing.any():
        return half
    transition = np.minimum(half, np.median(half[mask.passing]))
    return np.where(mask.passing | mask.stopping, half, transition)


@dataclass(frozen=True, eq=False)
class _Targets:
    """Bounds on `signs * amplitude[points]`, where the free cosines are independent."""

    points: NDArray[np.intp]
    signs: Floats
    frequencies: Floats
    lower: Floats
    upper: Floats
    room: Floats


def _targets(mask: Mask, length: int) -> _Targets:
    points = np.flatnonzero(mask.frequencies < (1 if length % 2 else 0.5))
    columns = (mask.frequencies, mask.lower, mask.upper, _room(mask))
    return _Targets(points, np.ones(len(points)), *(column[points] for column in columns))


def _halfband_targets(mask: Mask) -> _Targets:
    """Less its centre, a half-band is odd about 0.25: mirror images bound the same value."""
    signs = np.sign(0.25 - mask.frequencies)
    folded = np.round(0.25 - np.abs(0.25 - mask.frequencies), 13)
    frequencies, points, group = np.unique(folded, return_index=True, return_inverse=True)
    low, high = np.sort(signs * (np.array([mask.lower, mask.upper]) - 0.5), axis=0)

    def least(values: Floats) -> Floats:
        merged = np.full(len(frequencies), np.inf)
        np.minimum.at(merged, group, values)
        return merged

    lower, upper, room = -least(-low), least(high), least(_room(mask))
    kept = frequencies < 0.25
    columns = (signs[points], frequencies, lower, upper, room)
    return _Targets(points[kept], *(column[kept] for column in columns))


def _leja_points(targets: _Targets, count: int, harmonic: int) -> NDArray[np.intp]:
    """Return a well-conditioned first reference: each point as far as can be from the others."""
    weight = 1 / np.maximum(targets.upper - targets.lower, targets.room)
    edges = np.flatnonzero(np.abs(np.diff(np.log(weight))) > 1)
    thinned = np.arange(0, len(weight), max(len(weight) // (16 * count + 256), 1))
    pool = np.unique(np.concatenate([thinned, edges, edges + 1, [len(weight) - 1]]))
    abscissae = np.cos(2 * np.pi * harmonic * targets.frequencies[pool])
    score, chosen = weight[pool], []
    for _ in range(count):
        chosen.append(np.argmax(score))
        score = score * np.abs(abscissae - abscissae[chosen[-1]]) / max(score[chosen[-1]], 1e-300)
    return np.sort(pool[chosen])


def _level(
    targets: _Targets, reference: NDArray[np.intp], free: Floats
) -> tuple[Floats, float, bool]:
    """Return the cosines' weights that come equally near the two bounds in turn on `reference`,
    that margin, which no filter exceeds, and whether the upper bound comes first."""
    room = targets.room[reference]
    turns = (-1.0) ** np.arange(len(reference))
    cosines = np.cos(2 * np.pi * np.outer(targets.frequencies[reference], free))
    touched = [
        np.where(turns * first > 0, targets.upper[reference], targets.lower[reference]) / room
        for first in (1, -1)
    ]
    matrix = np.column_stack([cosines / room[:, None], turns])
    try:
        solutions = np.linalg.solve(matrix, np.transpose(touched))
    except np.linalg.LinAlgError:
        solutions = np.linalg.lstsq(matrix, np.transpose(touched))[0]
    levels = solutions[-1] * [1, -1]
    return solutions[:-1, np.argmin(levels)], float(levels.min()), bool(levels[0] <= levels[1])


def _alternating_peaks(
    over: Floats, under: Floats, reference: NDArray[np.intp], first_over: bool
) -> NDArray[np.intp]:
    """Return as many of the worst points as `reference` has, over and under the bounds in turn."""
    is_over = over > under
    is_over[reference] = np.arange(len(reference)) % 2 != first_over
    excess = np.where(is_over, over, under)
    points = np.union1d(np.flatnonzero(excess > 0), reference)
    runs = np.cumsum(np.diff(is_over[points], prepend=False))
    by_run = np.lexsort((-excess[points], runs))
    peaks = list(points[by_run[np.diff(runs[by_run], prepend=-1) > 0]])
    while len(peaks) > len(reference):
        heights = excess[peaks]
        weakest = int(np.argmin(heights))
        if len(peaks) == len(reference) + 1 or weakest in (0, len(peaks) - 1):
            del peaks[0 if heights[0] < heights[-1] else -1]
        else:
            # Its neighbours are on one side, so the weaker of them goes too.
            first = weakest - 1 if heights[weakest - 1] < heights[weakest + 1] else weakest
            del peaks[first : first + 2]
    return np.array(peaks, np.intp)
