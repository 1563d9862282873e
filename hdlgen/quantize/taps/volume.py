"""How much room partly fixed taps leave for the others, by expectation propagation.

The real taps and gains that meet a mask form a polytope. Each bound is replaced by a Gaussian
factor in its slack, `exp(-precision * slack**2 / 2 + pull * slack)`, tuned until the product has
the moments that the bound itself would give. That yields the polytope's volume, which is about how
many integer points it holds, and a mean and spread for each open tap.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray
from scipy.special import log_ndtr

from hdlgen.blocks.linear import Floats

# Keeps the matrices well conditioned where a mask leaves a direction all but unbounded.
_WIDEST_SPREAD = 500.0
# A bound is tabulated by how many spreads the mean lies inside it.
_DEPTHS = np.linspace(-8, 4, 12 * 32 + 1)


class Polytope(NamedTuple):
    """Two bounds at each of some points, on the distinct taps and the gain, in integer steps.

    Side 0 keeps `slopes[0] * gain - taps @ basis` above a constant, and side 1 keeps
    `slopes[1] * gain - taps @ basis` below one. The product of rows j and k of `basis` is
    `counts[j] * counts[k] / 2 * (cosines[abs(j - k)] + cosines[j + k + offset])`.
    """

    basis: Floats
    slopes: Floats
    cosines: Floats
    counts: Floats
    offset: int


def _tabulate() -> Floats:
    """Return, at each depth, the log of the mass inside, and the factor's precision and pull."""
    inside = log_ndtr(_DEPTHS)
    shift = np.exp(-(_DEPTHS**2) / 2 - inside) / math.sqrt(2 * math.pi)
    shrink = shift * (shift + _DEPTHS)
    return np.column_stack(
        [inside, shrink / (1 - shrink), (_DEPTHS * shrink + shift) / (1 - shrink)]
    )


_TABLE = _tabulate()


@njit(cache=True, fastmath=True, error_model="numpy")
def measure(
    polytope: Polytope,
    slacks: Floats,
    roots: NDArray[np.intp],
    moves: Floats,
    is_open: NDArray[np.bool_],
    factors: NDArray[np.float32],
    rounds: int,
    damping: float,
    spreads: Floats,
    volumes: Floats,
) -> None:
    """Refine each node's `factors`, and fill in its log volume and its open `moves` and `spreads`.

    A node starts from a real point that has `slacks[roots[node]]`, and has moved the taps that
    are not open by `moves[node]`. Its `factors` are by side, then precision or pull, then point.
    """
    basis, slopes = polytope.basis, polytope.slopes
    size, points = basis.shape
    opened = np.empty(size, np.intp)
    slack = np.empty((2, points))
    # Scratch rows, with a value for each point. Each step below fills them anew.
    work = np.empty((3, points))
    harmonics = np.empty(2 * size)
    pulls, mean = np.empty(size + 1), np.empty(size + 1)
    storage = np.empty((size + 2) * (size + 1))
    for node in range(len(roots)):
        count = 0
        for i in range(points):
            work[0, i] = 0.0
        for j in range(size):
            if is_open[node, j]:
                opened[count] = j
                count += 1
            else:
                move = moves[node, j]
                for i in range(points):
                    work[0, i] += move * basis[j, i]
        for i in range(points):
            slack[0, i] = slacks[roots[node], 0, i] - work[0, i]
            slack[1, i] = slacks[roots[node], 1, i] + work[0, i]
        matrix = storage[: (count + 2) * (count + 1)].reshape((count + 2, count + 1))
        taps = opened[:count]
        for _ in range(rounds):
            volume = _multiply(polytope, taps, slack, factors[node], work, harmonics, matrix, pulls)
            # The gain is no choice, so its own room does not count.
            volume += 0.5 * math.log(matrix[count, count]) - 0.5 * _invert(matrix)
            for a in range(count + 1):
                total = 0.0
                for b in range(count + 1):
                    total += matrix[a, b] * pulls[b]
                mean[a] = total
                volume += 0.5 * total * pulls[a]
            _project(polytope, taps, matrix, mean, harmonics, work)
            volume += _retune(
                slopes, slack, work, mean[count], matrix[count, count], damping, factors[node]
            )
            volumes[node] = volume + 0.5 * count * math.log(2 * math.pi)
        for a in range(count):
            moves[node, taps[a]] = mean[a]
            spreads[node, taps[a]] = math.sqrt(max(matrix[a, a], 1e-6))


@njit(cache=True, fastmath=True, error_model="numpy")
def _multiply(
    polytope: Polytope,
    taps: NDArray[np.intp],
    slack: Floats,
    factors: NDArray[np.float32],
    work: Floats,
    harmonics: Floats,
    matrix: Floats,
    pulls: Floats,
) -> float:
    """Fill in the `pulls` and the precision `matrix` (its lower triangle) of the product of all
    factors, with the gain last. Return the log of that product where nothing moves."""
    basis, slopes, cosines, counts, offset = polytope
    count, points = len(taps), basis.shape[1]
    constant = gain_precision = gain_pull = 0.0
    for i in range(points):
        upper, lower = factors[0, 0, i], factors[1, 0, i]
        down = factors[0, 1, i] - upper * slack[0, i]
        up = factors[1, 1, i] - lower * slack[1, i]
        constant += (factors[0, 1, i] + down) * slack[0, i] + (factors[1, 1, i] + up) * slack[1, i]
        work[0, i] = np.float64(upper) + lower
        work[1, i] = up - down
        work[2, i] = upper * slopes[0, i] + lower * slopes[1, i]
        gain_precision += upper * slopes[0, i] ** 2 + lower * slopes[1, i] ** 2
        gain_pull += down * slopes[0, i] - up * slopes[1, i]
    for k in range(2 * taps[count - 1] + offset + 1):
        total = 0.0
        for i in range(points):
            total += cosines[k, i] * work[0, i]
        harmonics[k] = total
    for a in range(count):
        j = taps[a]
        pull = coupling = 0.0
        for i in range(points):
            pull += basis[j, i] * work[1, i]
            coupling -= basis[j, i] * work[2, i]
        pulls[a] = pull
        matrix[count, a] = coupling
        for b in range(a + 1):
            k = taps[b]
            pair = counts[j] * counts[k] / 2 * (harmonics[j - k] + harmonics[j + k + offset])
            matrix[a, b] = pair
        matrix[a, a] += _WIDEST_SPREAD**-2
    pulls[count] = gain_pull
    matrix[count, count] = gain_precision + (count * _WIDEST_SPREAD) ** -2
    return constant / 2


@njit(cache=True, fastmath=True, error_model="numpy")
def _invert(matrix: Floats) -> float:
    """Invert a positive definite matrix in place, and return the log of its determinant.

    Sweeping one triangle keeps it exactly symmetric, without which the variances in a deep
    stopband drown in rounding errors. The matrix has a spare last row.
    """
    size = len(matrix) - 1
    column, logarithm = matrix[size], 0.0
    for k in range(size):
        pivot = max(matrix[k, k], 1e-12)
        logarithm += math.log(pivot)
        scale = 1 / math.sqrt(pivot)
        for a in range(size):
            column[a] = matrix[max(a, k), min(a, k)] * scale
        for a in range(size):
            row, share = matrix[a], column[a]
            for b in range(a + 1):
                row[b] -= share * column[b]
        for a in range(size):
            matrix[max(a, k), min(a, k)] = column[a] * scale
        matrix[k, k] = -1 / pivot
    for a in range(size):
        for b in range(a + 1):
            matrix[a, b] = matrix[b, a] = -matrix[a, b]
    return logarithm


@njit(cache=True, fastmath=True, error_model="numpy")
def _project(
    polytope: Polytope,
    taps: NDArray[np.intp],
    covariance: Floats,
    mean: Floats,
    harmonics: Floats,
    work: Floats,
) -> None:
    """Fill `work` with the amplitude's mean move, variance, and covariance with the gain."""
    basis, _, cosines, counts, offset = polytope
    count, points = len(taps), basis.shape[1]
    highest = 2 * taps[count - 1] + offset + 1
    for k in range(highest):
        harmonics[k] = 0.0
    for i in range(points):
        work[0, i] = work[1, i] = work[2, i] = 0.0
    for a in range(count):
        j = taps[a]
        for b in range(a + 1):
            k = taps[b]
            pair = counts[j] * counts[k] * covariance[a, b] * (1.0 if b < a else 0.5)
            harmonics[j - k] += pair
            harmonics[j + k + offset] += pair
        move, coupling = mean[a], covariance[a, count]
        for i in range(points):
            work[0, i] += move * basis[j, i]
        for i in range(points):
            work[2, i] += coupling * basis[j, i]
    for k in range(highest):
        weight = harmonics[k]
        for i in range(points):
            work[1, i] += weight * cosines[k, i]


@njit(cache=True, fastmath=True, error_model="numpy")
def _retune(
    slopes: Floats,
    slack: Floats,
    work: Floats,
    gain: float,
    gain_variance: float,
    damping: float,
    factors: NDArray[np.float32],
) -> float:
    """Move each factor towards its bound's moments, and return the log of the share by which
    the bounds hold more volume than the factors do."""
    volume, kept = 0.0, 1.0
    for side in range(2):
        for i in range(slack.shape[1]):
            slope = slopes[side, i]
            mean = slack[side, i] + (1 - 2 * side) * (slope * gain - work[0, i])
            variance = max(work[1, i] + slope * (slope * gain_variance - 2 * work[2, i]), 1e-9)
            precision, pull = factors[side, 0, i], factors[side, 1, i]
            if precision == 0 and mean > 0 and mean * mean > _DEPTHS[-1] ** 2 * variance:
                continue
            # What all the other factors say of this slack.
            others = max(1 - precision * variance, 1e-4)
            sharpness = math.sqrt(others / variance)
            depth = (mean - pull * variance) / others * sharpness
            volume += (depth * depth - mean * mean / variance) / 2
            kept *= others
            if kept < 1e-200:
                volume, kept = volume - math.log(kept) / 2, 1.0
            place = max(depth - _DEPTHS[0], 0.0) / (_DEPTHS[1] - _DEPTHS[0])
            if not place < len(_DEPTHS) - 1:
                factors[side, 0, i] = factors[side, 1, i] = 0.0
                continue
            row = int(place)
            late, early = place - row, row + 1 - place
            volume += early * _TABLE[row, 0] + late * _TABLE[row + 1, 0]
            if depth < _DEPTHS[0]:
                volume -= depth * depth
            wanted = (early * _TABLE[row, 1] + late * _TABLE[row + 1, 1]) * sharpness**2
            factors[side, 0, i] = precision + damping * (wanted - precision)
            wanted = (early * _TABLE[row, 2] + late * _TABLE[row + 1, 2]) * sharpness
            factors[side, 1, i] = pull + damping * (wanted - pull)
    return volume - math.log(kept) / 2
