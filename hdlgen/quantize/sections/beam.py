"""A beam search that gives one coefficient after another a value of few signed digits.

After each choice the coefficients that are still real make up for it. A partial design is judged
by its digits so far, plus an estimate of those to come: the less room is left, the more.
"""

import math
import numpy as np
from numba import njit
from numpy.typing import NDArray

from hdlgen.blocks.linear import Floats
from hdlgen.quantize.sections.cascade import A1, A2, B1, FRACTION_BITS, digit_counts
from hdlgen.quantize.sections.centring import Problem, apply_factor, centre, is_damped, move
from hdlgen.quantize.sections.problem import Layout

Integers = NDArray[np.int64]

# A signed digit settles about three bits of a number.
_DIGITS_PER_BIT = 0.32
# How far to look, in units of the solver's straight-line reach. That mostly understates the range;
# where the bounds curve so sharply that every value fails, the shorter looks take over.
_STRETCHES = (2.0, 0.1, 0.003)
# How many evenly spaced values a range is cut into.
_LATTICE = 32
_PATIENCE = 3


def search_beam(layout: Layout, width: int, branches: int, operands: int | None) -> Floats:
    """Return a stack of quantized cascades, the most promising first; it may be empty.

    `width` partial designs are kept, and each tries `branches` values. No sum in a section gets
    more than `operands` operands.
    """
    designs, digits = _start(layout.problem)[None, :], np.zeros(1, np.int64)
    for level, (section, column) in enumerate(layout.places):
        designs, digits = designs[:width], digits[:width]
        most = np.full(len(designs), FRACTION_BITS)
        if operands and column == A2:
            most = operands - 1 - digit_counts(layout.cascades(designs)[:, section, B1])
        elif operands and column in (A1, B1):
            most[:] = operands - 2
        designs, parents, bits = _branch(layout.problem, designs, level, most, branches)
        digits = digits[parents] + digit_counts(designs[:, level])
        ranking = np.argsort(np.round(digits + _DIGITS_PER_BIT * bits, 6), kind="stable")
        designs, digits = designs[ranking], digits[ranking]
    return layout.cascades(designs)


def _start(problem: Problem) -> Floats:
    """Return the ideal design, moved as far toward the middle of the bounds as will go."""
    start = problem.ideal
    for patience in (1, 2, 4, 8, 8):
        design = start.copy()
        if centre(problem, problem.fixed_zeros, design, 0, patience, np.empty(len(design)))[0]:
            start = design
    return start


def _branch(
    problem: Problem, designs: Floats, level: int, most: Integers, branches: int
) -> tuple[Floats, Integers, Floats]:
    """Return the designs with coefficient `level` fixed, the parent of each, and its open bits."""
    designs, tracks = designs.copy(), np.zeros(designs.shape)
    settled = np.tile(problem.fixed_zeros, (len(designs), 1))
    reaches = np.zeros((len(designs), 2))
    _survey(problem, designs, level, settled, tracks, reaches)
    for stretch in _STRETCHES:
        values = _values(
            designs[:, level], reaches * stretch * problem.scale[level], most, branches
        )
        children = np.repeat(designs[:, None, :], branches, axis=1)
        bits = np.full(values.shape, np.inf)
        _try_values(problem, settled, level, tracks, values, children, bits)
        alive = np.isfinite(bits)
        if alive.any():
            break
    return children[alive], np.nonzero(alive)[0], bits[alive]


def _values(middles: Floats, reaches: Floats, most: Integers, branches: int) -> Floats:
    """Return the values worth trying around each of `middles`, nearest first; NaN pads a row."""
    middles, (down, up) = middles[:, None], reaches.T[:, :, None] + 2.0**-FRACTION_BITS
    step = 2.0 ** np.maximum(np.ceil(np.log2((down + up) / _LATTICE)), -FRACTION_BITS)
    values = (np.ceil((middles - down) / step) + np.arange(_LATTICE)) * step
    strain = np.maximum((values - middles) / up, (middles - values) / down)
    digits = digit_counts(values)
    allowed = (strain < 1) & (digits <= most[:, None]) & (np.abs(values) <= 2)
    scores = np.where(allowed, digits + 3.5 * strain**2, np.inf)
    # One value near the middle is always tried, so that the beam does not die of greed.
    safest = np.argmin(scores + 100 * np.maximum(strain, 0.2), axis=1)
    scores[np.arange(len(scores)), safest] -= 100
    chosen = np.argsort(scores, axis=1, kind="stable")[:, :branches]
    values = np.take_along_axis(np.where(allowed, values, np.nan), chosen, axis=1)
    return np.take_along_axis(values, np.argsort(np.abs(values - middles), kind="stable"), axis=1)


@njit(cache=True, error_model="numpy")
def _survey(
    problem: Problem, designs: Floats, level: int, settled: Floats, tracks: Floats, reaches: Floats
) -> None:
    """Centre each design, and fill in its row of `settled`, `tracks` and `reaches`."""
    slopes = np.empty((designs.shape[1], settled.shape[1]))
    for k in range(len(designs)):
        for index in range(level):
            apply_factor(problem, designs[k], index, settled[k], slopes)
        outcome = centre(problem, settled[k], designs[k], level, 0, tracks[k])
        reaches[k, 0], reaches[k, 1] = outcome[2], outcome[3]


@njit(cache=True, error_model="numpy")
def _try_values(
    problem: Problem,
    settled: Floats,
    level: int,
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
                move(problem, child, level, tracks[k], length)
                child[level] = value
                if not is_damped(problem, child):
                    break
                amplitude = settled[k].copy()
                apply_factor(problem, child, level, amplitude, slopes)
                inside, open_bits, _, _ = centre(
                    problem, amplitude, child, level + 1, _PATIENCE, track
                )
                if not inside:
                    break
                bits[k, branch], last = open_bits, branch
