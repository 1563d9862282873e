"""A beam search that gives one coefficient after another a value of few signed digits.

After each choice the coefficients that are still real make up for it. A partial design is judged
by its digits so far, plus an estimate of those to come: the less room is left, the more.
"""

import numpy as np

from hdlgen.blocks.linear import Floats
from hdlgen.quantize.sections.cascade import A1, A2, B1, FRACTION_BITS, Integers, digit_counts
from hdlgen.quantize.sections.centring import Problem, survey, try_values
from hdlgen.quantize.sections.problem import Layout

# A signed digit settles about three bits of a number.
_DIGITS_PER_BIT = 0.32
# How far to look, in units of the solver's straight-line reach. That mostly understates the range;
# where the bounds curve so sharply that every value fails, the shorter looks take over.
_STRETCHES = (2.0, 0.1, 0.003)
# How many evenly spaced values a range is cut into.
_LATTICE = 32
# The steps that a design takes toward the middle before it settles for less.
_PATIENCE = 3


def search_beam(layout: Layout, width: int, branches: int, operands: int | None) -> Floats:
    """Return a stack of quantized cascades, the most promising first; it may be empty.

    `width` partial designs are kept, and each tries `branches` values. No sum in a section gets
    more than `operands` operands.
    """
    designs, digits = _start(layout.problem), np.zeros(1, np.int64)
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
    """Return a stack of one design: the ideal, moved as near the middle as will go."""
    start, settled = problem.ideal[None, :], problem.fixed_zeros[None, :]
    for patience in (1, 2, 4, 8, 8):
        moved = start.copy()
        if survey(problem, moved, 0, patience, settled, np.zeros(moved.shape)).any():
            start = moved
    return start


def _branch(
    problem: Problem, designs: Floats, level: int, most: Integers, branches: int
) -> tuple[Floats, Integers, Floats]:
    """Return the designs with coefficient `level` fixed, the parent of each, and its open bits."""
    designs, tracks = designs.copy(), np.zeros(designs.shape)
    settled = np.tile(problem.fixed_zeros, (len(designs), 1))
    reaches = survey(problem, designs, level, 0, settled, tracks) * problem.scale[level]
    for stretch in _STRETCHES:
        values = _values(designs[:, level], reaches * stretch, most, branches)
        children = np.repeat(designs[:, None, :], branches, axis=1)
        bits = np.full(values.shape, np.inf)
        try_values(problem, settled, level, _PATIENCE, tracks, values, children, bits)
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
