"""Moves the coefficients that are still real to the middle of what the response allows.

Coefficients are fixed one after another; those from `level` on, and the gain, are still free.
Their middle is the analytic centre of the bounds, found by a primal-dual Gauss-Newton method.
All compiled code is in this one file, since Numba's cache misses a change in another.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from hdlgen.blocks.linear import Floats

# What a coefficient is. A second-order denominator's a1 comes directly after its a2.
ZERO, DAMPING, TUNING, REAL_POLE = range(4)
# The steps that a design may take, once its patience is spent, to get within the bounds.
_RECOVERY_STEPS = 9
# A step goes at most this share of the way to where a slack or its dual would be zero.
_TO_BOUNDARY = 0.85
# A step that is cut to less than one part in so many has stalled, and so many stalls end the try.
_STALLED, _MOST_STALLS = 5, 3
# The least share of its ideal damping that a pole keeps. Sharper peaks would slip through the grid.
_LEAST_DAMPING = 0.25


class Problem(NamedTuple):
    """Bounds on the signed amplitude at some frequencies, and the coefficients that shape it.

    A design is a vector of the coefficients and, last, the logarithm of the gain. The solver moves
    each in units of its `scale`, and moves a1 along with a2 by `tilt`, which keeps the resonance in
    place: without that, poles near z = 1 make the equations singular. `pull` draws each toward
    its ideal value, which settles whatever the bounds leave open.
    """

    cosine: Floats
    sine: Floats
    fixed_zeros: Floats
    lower: Floats
    upper: Floats
    tolerance: Floats
    weight: Floats
    edge: NDArray[np.bool_]
    kind: NDArray[np.int64]
    ideal: Floats
    scale: Floats
    tilt: Floats
    pull: float


@njit(cache=True, fastmath=True, error_model="numpy")
def _apply_factor(
    problem: Problem, design: Floats, index: int, amplitude: Floats, slopes: Floats
) -> None:
    """Multiply `amplitude` by the polynomial that coefficient `index` completes, if any.

    The rows of `slopes` for that polynomial's coefficients get its logarithmic derivatives.
    """
    kind, value, scale = problem.kind[index], design[index], problem.scale[index]
    cosine, sine, row = problem.cosine, problem.sine, slopes[index]
    if kind == ZERO:
        for i in range(len(amplitude)):
            factor = 2 * cosine[i] + value
            factor = factor if factor != 0 else 1e-18
            amplitude[i] *= factor
            row[i] = scale / factor
    elif kind == REAL_POLE:
        for i in range(len(amplitude)):
            real = cosine[i] + value
            inverse = 1 / (real * real + sine[i] * sine[i])
            amplitude[i] *= math.sqrt(inverse)
            row[i] = -scale * real * inverse
    elif kind == TUNING:
        a2, tilt, a2_scale = design[index - 1], problem.tilt[index - 1], problem.scale[index - 1]
        a2_row = slopes[index - 1]
        for i in range(len(amplitude)):
            real, imaginary = (1 + a2) * cosine[i] + value, (1 - a2) * sine[i]
            inverse = 1 / (real * real + imaginary * imaginary)
            amplitude[i] *= math.sqrt(inverse)
            row[i] = -scale * real * inverse
            a2_row[i] = a2_scale * (imaginary * sine[i] - real * (cosine[i] + tilt)) * inverse


@njit(cache=True, error_model="numpy")
def _is_damped(problem: Problem, design: Floats) -> bool:
    """Return whether every pole is well inside the unit circle."""
    for index in range(len(problem.kind)):
        kind, value, ideal = problem.kind[index], design[index], problem.ideal[index]
        if kind in (DAMPING, REAL_POLE) and not 1 - abs(value) > _LEAST_DAMPING * (1 - abs(ideal)):
            return False
        if kind == TUNING and not abs(value) < 1 + design[index - 1]:
            return False
    return True


@njit(cache=True, fastmath=True, error_model="numpy")
def _room(problem: Problem, amplitude: Floats, room: Floats) -> bool:
    """Fill `room` with the distances to the upper and lower bounds; return if all are positive."""
    inside = True
    for i in range(len(amplitude)):
        bulge = 0.0
        if not problem.edge[i]:
            rise, fall = amplitude[i] - amplitude[i - 1], amplitude[i] - amplitude[i + 1]
            if rise * fall > 0:
                # An extreme lies between grid points, at about the vertex of a parabola.
                bulge = (rise - fall) ** 2 / (8 * (rise + fall))
        room[0, i] = problem.upper[i] - amplitude[i] - max(bulge, 0.0)
        room[1, i] = amplitude[i] + min(bulge, 0.0) - problem.lower[i]
        inside &= min(room[0, i], room[1, i]) > 0
    return inside


@njit(cache=True, fastmath=True, error_model="numpy")
def _dot(first: Floats, second: Floats, start: int, stop: int) -> float:
    first, second, total = first[start:stop], second[start:stop], 0.0
    for i in range(stop - start):
        total += first[i] * second[i]
    return total


@njit(cache=True, fastmath=True, error_model="numpy")
def _solve(factor: Floats, level: int, vector: Floats) -> None:
    """Solve in place, given the Cholesky factor of the rows and columns from `level` on."""
    size = len(vector)
    for j in range(level, size):
        vector[j] = (vector[j] - _dot(factor[j], vector, level, j)) / factor[j, j]
    for j in range(size - 1, level - 1, -1):
        vector[j] /= factor[j, j]
        for k in range(level, j):
            vector[k] -= factor[j, k] * vector[j]


@njit(cache=True, fastmath=True, error_model="numpy")
def _change(slopes: Floats, amplitude: Floats, level: int, step: Floats, change: Floats) -> None:
    """Fill `change` with the first-order effect of `step` on the amplitude."""
    change[:] = 0.0
    for j in range(level, len(step)):
        row, distance = slopes[j], step[j]
        for i in range(len(change)):
            change[i] += row[i] * distance * amplitude[i]


@njit(cache=True, error_model="numpy")
def _move(problem: Problem, design: Floats, level: int, step: Floats, length: float) -> None:
    """Move `design` by `length` times `step`, which is in the solver's units."""
    for j in range(level, len(design)):
        distance = length * step[j] * problem.scale[j]
        design[j] += distance
        if problem.tilt[j] != 0:
            design[j + 1] += distance * problem.tilt[j]


@njit(cache=True, fastmath=True, error_model="numpy")
def _centre(
    problem: Problem, settled: Floats, design: Floats, level: int, patience: int, track: Floats
) -> tuple[bool, float, float, float]:
    """Centre `design` in place. `settled` is the amplitude of the polynomials before `level`.

    After `patience` steps any point within the bounds will do, and the steps grow cautious.
    Return whether it meets the bounds, how many bits pin down its free coefficients, and how far
    down and up it can go along `track`. That is filled with the step that raises the first free
    coefficient by one unit while the others follow as best they can.
    """
    size, points = len(design), len(settled)
    slopes, factor = np.empty((size, points)), np.empty((size, size))
    slopes[size - 1, :] = 1.0
    # `room` is the true distance to each bound. `slack` stands in for it, and stays positive.
    room, slack, dual = np.empty((2, points)), np.empty((2, points)), np.empty((2, points))
    amplitude, change = np.empty(points), np.empty(points)
    stiffness, force, step = np.empty(points), np.empty(points), np.empty(size)
    stalls, strain, caution = 0, 1.0, 0.0
    for iteration in range(patience + _RECOVERY_STEPS):
        gain = math.exp(design[size - 1])
        for i in range(points):
            amplitude[i] = settled[i] * gain
        for j in range(level, size - 1):
            _apply_factor(problem, design, j, amplitude, slopes)
        done = _room(problem, amplitude, room) and (strain < 0.5 or iteration >= patience)
        if iteration >= patience:
            caution = 0.0 if done else max(4 * caution, 2.0)

        if iteration == 0:
            for side in range(2):
                for i in range(points):
                    slack[side, i] = max(abs(room[side, i]), 0.1 * problem.tolerance[i])
                    dual[side, i] = problem.weight[i] / slack[side, i]
        for i in range(points):
            above, below = dual[0, i] / slack[0, i], dual[1, i] / slack[1, i]
            push = problem.weight[i] * (1 / slack[1, i] - 1 / slack[0, i])
            push += below * (slack[1, i] - room[1, i]) - above * (slack[0, i] - room[0, i])
            stiffness[i] = (above + below) * amplitude[i] ** 2
            force[i] = push * amplitude[i]

        # Build the Newton equations and their Cholesky factor together, a row at a time.
        bits = 0.0
        for j in range(level, size):
            row, pull = slopes[j], problem.pull if j < size - 1 else 1e-6
            offset = design[j] - problem.ideal[j]
            if problem.kind[min(j, size - 2)] == TUNING and j < size - 1:
                offset -= problem.tilt[j - 1] * (design[j - 1] - problem.ideal[j - 1])
            step[j] = _dot(row, force, 0, points) - pull * offset / problem.scale[j]
            for i in range(points):
                change[i] = row[i] * stiffness[i]
            for k in range(level, j + 1):
                entry = _dot(change, slopes[k], 0, points) - _dot(factor[j], factor[k], level, k)
                if k < j:
                    factor[j, k] = entry / factor[k, k]
                else:
                    factor[j, j] = math.sqrt(max(entry, 0.0) + pull + caution)
            bits += math.log2(factor[j, j])
        if done:
            track[:] = 0.0
            track[level] = 1.0
            _solve(factor, level, track)
            for j in range(size - 1, level - 1, -1):
                track[j] /= track[level]
            _change(slopes, amplitude, level, track, change)
            down = up = 1.0
            for i in range(points):
                up = max(up, change[i] / room[0, i], -change[i] / room[1, i])
                down = max(down, -change[i] / room[0, i], change[i] / room[1, i])
            return True, bits, 1 / down, 1 / up

        _solve(factor, level, step)
        _change(slopes, amplitude, level, step, change)

        # The step is divided by `speed`. `strain` is the most that it would change a slack by.
        strain, speed, dual_speed = 0.0, 1.0, 1.0
        for side in range(2):
            for i in range(points):
                shift = room[side, i] - slack[side, i] + (2 * side - 1) * change[i]
                growth = shift / slack[side, i]
                strain = max(strain, abs(growth))
                speed = max(speed, -growth / _TO_BOUNDARY)
                centrality = problem.weight[i] / (slack[side, i] * dual[side, i])
                dual_speed = max(dual_speed, (1 + growth - centrality) / _TO_BOUNDARY)
        # Steps that the bounds cut very short are the sign that nothing lies within them.
        stalls += speed > _STALLED
        if stalls == _MOST_STALLS:
            break
        for j in range(level, size):
            speed = max(speed, 2 * abs(step[j]))
        for side in range(2):
            for i in range(points):
                shift = room[side, i] - slack[side, i] + (2 * side - 1) * change[i]
                aim = (problem.weight[i] - dual[side, i] * shift) / slack[side, i]
                dual[side, i] += (aim - dual[side, i]) / dual_speed
                slack[side, i] += shift / speed
        _move(problem, design, level, step, 1 / speed)
        if not _is_damped(problem, design):
            break
    return False, 0.0, 0.0, 0.0


@njit(cache=True, error_model="numpy")
def survey(
    problem: Problem, designs: Floats, level: int, patience: int, settled: Floats, tracks: Floats
) -> Floats:
    """Centre each design, and fill in its rows of `settled` and `tracks`.

    Return how far down and up each can go: nowhere, if it misses the bounds.
    """
    slopes, reaches = np.empty((designs.shape[1], settled.shape[1])), np.empty((len(designs), 2))
    for k in range(len(designs)):
        for index in range(level):
            _apply_factor(problem, designs[k], index, settled[k], slopes)
        outcome = _centre(problem, settled[k], designs[k], level, patience, tracks[k])
        reaches[k, 0], reaches[k, 1] = outcome[2], outcome[3]
    return reaches


@njit(cache=True, error_model="numpy")
def try_values(
    problem: Problem,
    settled: Floats,
    level: int,
    patience: int,
    tracks: Floats,
    values: Floats,
    children: Floats,
    bits: Floats,
) -> None:
    """Give each child its value and centre it. Where that succeeds, fill in its `bits`."""
    size = children.shape[2]
    slopes, track = np.empty((size, settled.shape[1])), np.empty(size)
    for k in range(len(values)):
        middle = children[k, 0, level]
        for upward in (False, True):
            # Walk outward, each value starting from the last, until one fails.
            last = -1
            for branch in range(values.shape[1]):
                value, child = values[k, branch], children[k, branch]
                if math.isnan(value) or (value > middle) != upward:
                    continue
                if last >= 0:
                    for j in range(size):
                        child[j] = children[k, last, j]
                length = (value - child[level]) / problem.scale[level]
                _move(problem, child, level, tracks[k], length)
                child[level] = value
                if not _is_damped(problem, child):
                    break
                amplitude = settled[k].copy()
                _apply_factor(problem, child, level, amplitude, slopes)
                inside, open_bits, _, _ = _centre(
                    problem, amplitude, child, level + 1, patience, track
                )
                if not inside:
                    break
                bits[k, branch], last = open_bits, branch
