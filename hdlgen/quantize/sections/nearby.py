"""Sections of few digits that stay near given ones, wherever their zeros lie.

A row here is `b0, b1, b2, a1, a2`. One `b` of each is ±1, and a constant stands before them all.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import islice

import numpy as np
import scipy
from numpy.typing import NDArray

from hdlgen.blocks.linear import Complexes, Floats, Section
from hdlgen.quantize.goal import Goal
from hdlgen.quantize.sections.arrangement import cheapest_order
from hdlgen.quantize.sections.cascade import (
    IntegerCascade,
    are_stable,
    digit_counts,
    scaled_cascade,
)
from hdlgen.quantize.sections.lattice import short_vectors
from hdlgen.quantize.sections.likeness import delays, resolving_grid

Accept = Callable[[Sequence[Section], float], bool]
Flags = NDArray[np.bool_]

_WIDTH = {"quick": 8, "normal": 32, "best": 256}
# After this many digit counts have failed, only the nearest of every few more is tried.
_CLOSE_COUNTS = 16
_STRIDE = 4
# The power of 1/z in each column of a row.
_POWERS = np.array([0, 1, 2, 1, 2])


def round_sections(
    ideal: Sequence[Section], frequencies: Floats, weights: Floats, goal: Goal, accept: Accept
) -> IntegerCascade | None:
    """Return the stable cascade of fewest digits found that `accept(sections, constant)` passes.

    `weights` guide the search: at each frequency, about one over the relative error allowed.
    """
    rows, constant = _normalized(ideal)
    mantissa, exponent = math.frexp(constant)
    # What is already 0, ±1 or ±2 stays, and with it a zero's place on the unit circle.
    whole = np.abs(rows - np.round(rows)) < 1e-11
    whole[:, 3:] = rows[:, 3:] == 0
    rows = np.where(whole, np.round(rows), rows)
    slopes = _log_slopes(rows, frequencies) * weights
    for candidate, gain in _candidates(rows, ~whole, slopes, goal, (mantissa, weights)):
        gain = math.ldexp(gain, exponent)
        if gain > 0 and accept(_sections(candidate), gain):
            return _arranged(ideal, candidate, gain, goal)
    return None


def round_allpass(
    ideal: Sequence[Section], frequencies: Floats, slack: float, goal: Goal, accept: Accept
) -> IntegerCascade | None:
    """Do the same for all-pass sections, whose delay may move by about `slack` samples.

    Each numerator is its denominator reversed, so the gain stays exactly 1.
    """
    rows = _rows(ideal)
    second = rows[:, 4] != 0
    free = (rows != 0) & (np.arange(5) > 2)
    powers, below = delays(frequencies), np.array([each.a for each in ideal])
    turning = (below * np.arange(3)) @ powers / (below @ powers)
    slopes = (2 * (_POWERS[:, None] - turning[:, None]) * _log_slopes(rows, frequencies)).real
    slopes = (slopes - slopes.mean(axis=-1, keepdims=True)) / slack
    for candidate, _ in _candidates(rows, free, slopes, goal, None):
        a1, a2, one = candidate[:, 3], candidate[:, 4], np.ones(len(rows))
        candidate[:, :3] = np.where(second, [a2, a1, one], [a1, one, 0 * one]).T
        if accept(_sections(candidate), 1.0):
            return _arranged(ideal, candidate, 1.0, goal, keep_pairs=True)
    return None


def exact_sections(sections: Sequence[Section], goal: Goal) -> IntegerCascade:
    """Return stable `sections` with no coefficient changed but by a power of two."""
    return _arranged(sections, _rows(sections), 1.0, goal)


def leading_constant(sections: Sequence[Section]) -> float:
    """Return the constant that `round_sections` would put before `sections`, unrounded."""
    return _normalized(sections)[1]


def _normalized(sections: Sequence[Section]) -> tuple[Floats, float]:
    """Return the rows, each divided by `b0` or else by its largest `b`, and the constant."""
    rows = _rows(sections)
    sizes = np.abs(rows[:, :3])
    pivots = np.where(4 * sizes[:, 0] >= sizes.max(axis=1), sizes[:, 0], sizes.max(axis=1))
    rows[:, :3] /= pivots[:, None]
    return rows, float(pivots.prod())


def _rows(sections: Sequence[Section]) -> Floats:
    return np.array([(*each.b, *each.a[1:]) for each in sections])


def _sections(rows: Floats) -> list[Section]:
    return [Section((b0, b1, b2), (1.0, a1, a2)) for b0, b1, b2, a1, a2 in rows.tolist()]


def _polynomials(rows: Floats, frequencies: Floats) -> tuple[Complexes, Complexes]:
    powers = delays(frequencies)
    return rows[:, :3] @ powers, 1 + rows[:, 3:] @ powers[1:]


def _log_slopes(rows: Floats, frequencies: Floats) -> Complexes:
    """Return the derivative of ln H by each coefficient of each row, at each frequency."""
    above, below = _polynomials(rows, frequencies)
    above = np.where(np.abs(above) < 1e-14, np.inf, above)
    return delays(frequencies)[_POWERS] / np.stack([above] * 3 + [-below] * 2, axis=1)


def _candidates(
    rows: Floats,
    free: Flags,
    slopes: NDArray[np.inexact],
    goal: Goal,
    gain: tuple[float, Floats] | None,
) -> Iterator[tuple[Floats, float]]:
    """Yield stable rows and their constant, fewest digits first.

    `gain` is the ideal constant, if there is one to round, and the weight of an error in it.
    """
    # The zeros come first, since poles can make up for them; then `a2` and `a1`, sharpest first.
    sharpest = np.argsort(-np.abs(rows[:, 4]), kind="stable")
    places = [
        (k, j) for group in ((0, 1, 2), (4, 3)) for k in sharpest for j in group if free[k, j]
    ]
    index = tuple(np.array(places, int).reshape(-1, 2).T)
    ideal, columns = rows[index], slopes[index]
    restraint = _restraint(rows)[:, [5 * k + j for k, j in places]]
    if gain:
        ideal, columns = np.append(ideal, gain[0]), np.vstack([columns, gain[1] / gain[0]])
        restraint = scipy.linalg.block_diag(restraint, 1.0)
    errors = np.hstack([columns.real, columns.imag]).T / math.sqrt(slopes.shape[-1])
    # Moves of about the root of the tolerance keep the slopes true to within the tolerance.
    stiffness = math.sqrt(gain[1].max()) if gain else 8.0
    width = _WIDTH[goal.effort]
    found = short_vectors(ideal, np.vstack([errors, stiffness * restraint]), width)
    close = [
        vector for _, vectors in islice(found, _CLOSE_COUNTS) for vector in vectors[: width // 4]
    ]
    rest = [vectors[0] for _, vectors in found]
    for vector in close + rest[::-_STRIDE][::-1]:
        candidate = rows.copy()
        candidate[index] = vector[: len(places)]
        if are_stable(candidate):
            yield candidate, float(vector[-1])


def _restraint(rows: Floats) -> Floats:
    """Return a matrix that measures how far each polynomial, by itself, has moved."""
    blocks = []
    for row, section in zip(rows, _sections(rows), strict=True):
        grid = resolving_grid([Section((1.0, 0.0, 0.0), section.a)])
        slopes = _log_slopes(row[None], grid)[0, 3:]
        poles = np.linalg.qr(np.hstack([slopes.real, slopes.imag]).T).R
        blocks += [np.eye(3), poles / math.sqrt(len(grid))]
    return scipy.linalg.block_diag(*blocks)


def _arranged(
    ideal: Sequence[Section], rows: Floats, constant: float, goal: Goal, keep_pairs: bool = False
) -> IntegerCascade:
    """Pair, order and scale the sections."""
    grid = resolving_grid([Section((1.0, 0.0, 0.0), each.a) for each in _sections(rows)])[::2]
    above, below = (np.abs(values) for values in _polynomials(rows, grid))
    # Numerators may be of any size, and a digit count does not depend on that.
    digits = digit_counts(np.frexp(rows)[0])
    digits = np.column_stack([digits[:, :2].sum(axis=1) - 1, digits[:, 2:]])
    kinds = np.arange(len(rows)) * keep_pairs
    _, (tops, bottoms) = cheapest_order(above, below, digits, kinds, constant, goal)
    placed = _sections(np.hstack([rows[tops, :3], rows[bottoms, 3:]]))
    return scaled_cascade(tuple(ideal), placed, constant, above[tops] / below[bottoms])
