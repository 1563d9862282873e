"""Turns a target into the solver's problem: bounds, and coefficients in the order of fixing."""

import math
from dataclasses import dataclass

import numpy as np

from hdlgen.blocks.linear import Floats
from hdlgen.quantize.sections.cascade import A1, A2, B1, B2, cascade_gain, polynomial_gain, rows_of
from hdlgen.quantize.sections.centring import DAMPING, REAL_POLE, TUNING, ZERO, Problem
from hdlgen.quantize.sections.target import PASSBAND, STOPBAND, TRANSITION, Grid, Target

_POINTS_PER_RIPPLE = 4
# The share of each tolerance that is kept back for what the coarse grid cannot see.
_GRID_MARGIN = 0.008
# The share of the ripple that a flat passband may use far from its edge.
_FLAT_SHARE = 0.25


@dataclass(frozen=True, eq=False)
class Layout:
    """A problem, and the section and column of `rows` where each of its coefficients belongs."""

    problem: Problem
    rows: Floats
    places: list[tuple[int, int]]

    @property
    def work(self) -> int:
        """About how many operations it takes to try one value for every coefficient."""
        count = len(self.places)
        return len(self.problem.cosine) * (count + 6) ** 2 * (count + 16) // 4

    def cascades(self, designs: Floats) -> Floats:
        """Return the stack of cascades that a stack of the solver's designs stands for."""
        cascades = np.tile(self.rows, (len(designs), 1, 1))
        sections, columns = zip(*self.places, strict=True)
        cascades[:, sections, columns] = designs[:, :-1]
        return cascades


def lay_out(target: Target, pull: float, sharpest_first: bool) -> Layout:
    """Return the problem of `target`. Zeros are fixed first, since poles can make up for them."""
    rows, grid = rows_of(target.ideal()), target.grid(_POINTS_PER_RIPPLE)
    cosine, sine = np.cos(2 * np.pi * grid.frequencies), np.sin(2 * np.pi * grid.frequencies)
    sections = np.argsort(np.abs(rows[:, A2]), kind="stable").tolist()
    sections = sections[::-1] if sharpest_first else sections
    movable = [k for k in sections if rows[k, B2] == 1 and abs(rows[k, B1]) < 2]

    coefficients = [(k, B1, ZERO, _zero_scale(rows[k], target), 0.0) for k in movable]
    for k in sections:
        a1, a2 = rows[k, A1], rows[k, A2]
        if rows[k, B2] == 0:
            coefficients.append((k, A1, REAL_POLE, 1 - abs(a1), 0.0))
            continue
        tilt = a1 / (1 + a2)
        bandwidth = min((1 - a2) * math.sqrt(1 - tilt**2), 1 + a2 - abs(a1))
        coefficients += [(k, A2, DAMPING, 1 - abs(a2), tilt), (k, A1, TUNING, bandwidth, 0.0)]
    which, columns, kinds, scales, tilts = zip(*coefficients, strict=True)

    # The sign makes each passband positive; it is of no account elsewhere.
    sign = np.prod(np.where(2 * cosine + rows[movable, B1, None] < 0, -1.0, 1.0), axis=0)
    fixed = np.delete(rows, movable, axis=0)
    fixed_zeros = polynomial_gain(fixed[:, B1], fixed[:, B2], grid.frequencies).prod(axis=0)
    lower, upper, tolerance = _bounds(target, grid)
    passing = grid.band == PASSBAND
    passband = cascade_gain(rows, grid.frequencies[passing])
    gain = math.sqrt((lower[passing] / passband).max() * (upper[passing] / passband).min())
    weight = np.where(grid.edge, 1.0, 1 / _POINTS_PER_RIPPLE)
    problem = Problem(
        cosine=cosine,
        sine=sine,
        fixed_zeros=sign * fixed_zeros,
        lower=lower,
        upper=upper,
        tolerance=tolerance,
        weight=np.where(grid.band == TRANSITION, 0.02, weight),
        edge=grid.edge,
        kind=np.array(kinds, np.int64),
        ideal=np.append(rows[which, columns], math.log(gain)),
        scale=np.append(scales, 1.0),
        tilt=np.append(tilts, 0.0),
        pull=pull,
    )
    return Layout(problem, rows, list(zip(which, columns, strict=True)))


def _zero_scale(row: Floats, target: Target) -> float:
    """Return the change of b1 that would move a pair of zeros to the edge of the passband."""
    return np.abs(2 * np.cos(2 * np.pi * np.array(target.bands.passband)) + row[B1]).min()


def _bounds(target: Target, grid: Grid) -> tuple[Floats, Floats, Floats]:
    """Return the least and greatest amplitude, with the passband's top at 1, and the tolerance."""
    bands = target.bands_from_peak
    passing, stopping = grid.band == PASSBAND, grid.band == STOPBAND
    droop = np.full(len(passing), bands.ripple, float)
    if target.family in ("butterworth", "chebyshev2"):
        nearness = np.minimum(grid.position, 1) ** max(2, target.prototype_order)
        droop *= _FLAT_SHARE + (1 - _FLAT_SHARE) * nearness
    upper = np.where(stopping, 10 ** (-bands.attenuation / 20), 1.0)
    floor = 10 ** (-droop / 20)
    lower = np.where(passing, floor, -upper)
    tolerance = np.where(stopping, upper, (1 - floor) / 2)
    margin = np.where(grid.edge, 0.0, _GRID_MARGIN * tolerance)
    return lower + margin, upper - margin, tolerance
