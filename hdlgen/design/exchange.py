"""Remez's exchange on a grid, between any upper and lower bounds.

SciPy's takes only flat bands, bounds no transition, and can fail without saying so.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hdlgen.blocks.linear import Floats
from hdlgen.design.mask import Mask

_MOST_EXCHANGES = 60


def exchange(mask: Mask, length: int, halfband: bool) -> tuple[Floats, float]:
    """Return the best symmetric taps found, and a margin that no taps of that length exceed."""
    targets = _halfband_targets(mask) if halfband else _targets(mask, length)
    distances = np.arange(length) - (length - 1) / 2
    free = distances[(distances >= 0) & ((distances % 2 == 1) | (not halfband))]

    best, most = np.zeros(length), -np.inf
    reference = _leja_points(targets, len(free) + 1, 2 if halfband else 1)
    for _ in range(_MOST_EXCHANGES):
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
    return best, level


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
    columns = (mask.frequencies, mask.lower, mask.upper, mask.room)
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

    lower, upper, room = -least(-low), least(high), least(mask.room)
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
    counts = excess > 0
    counts[reference] = True
    points = np.flatnonzero(counts)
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
