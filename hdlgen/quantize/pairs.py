"""The search for an all-pass pair's coefficients of few signed digits.

A pair's gain is the cosine of half the angle between its branches, so a response bounds that angle.
The coefficients are fixed one at a time, each to the fewest digits at which the others can still
be moved to bring the angle back near the ideal one.
"""

import math
from collections.abc import Iterator

import numpy as np

from hdlgen.blocks.linear import Branches, Floats
from hdlgen.design.recursive import Bands

IntegerBranch = tuple[tuple[int, ...], ...]

# How much of the ideal filter's slack the first coefficient may use; the last may use all of it.
_FIRST_SHARES = (0.4, 1.0, 0.7, 0.1)
# Attempts times the square of the number of coefficients.
_WORK = 800
_MOST_DIGITS = 24
# Points of the grid for each coefficient, and Newton steps that make up for one choice.
_POINTS = 32
_STEPS = 3
# Directions that move the angle less than this, beside the strongest, would send the values far.
_WEAKEST = 1e-7


def search_branches(ideal: Branches, bands: Bands) -> Iterator[tuple[IntegerBranch, IntegerBranch]]:
    """Yield stable denominators that meet `bands` on a grid. Each starts with a power of two."""
    angle = _Angle(ideal, bands)
    attempts = max(_WORK // max(len(angle.ideal), 1) ** 2, 1)
    found = [_one_at_a_time(angle, share) for share in _FIRST_SHARES[:attempts]]
    rounded = (np.ldexp(np.round(np.ldexp(angle.ideal, bits)), -bits) for bits in range(2, 50))
    found.append(next((values for values in rounded if angle.strain(values) <= 0.5), None))
    for values in found:
        if values is not None:
            first, second = (tuple(map(_integers, branch)) for branch in angle.branches(values))
            yield first, second


def _one_at_a_time(angle: "_Angle", first_share: float) -> Floats | None:
    values, free = angle.ideal, list(np.argsort(-angle.sensitivities))
    for share in np.linspace(1, first_share, len(free))[::-1]:
        index = free.pop(0)
        trials = (angle.recentred(values, index, near, free) for near in _nearby(values[index]))
        found = next((trial for trial in trials if angle.strain(trial) <= 0.98 * share), None)
        if found is None:
            return None
        values = found
    return values


def _nearby(value: float) -> Iterator[float]:
    """Yield numbers on either side of `value`, with ever more signed digits."""
    reached = 0.0
    yield reached
    for _ in range(_MOST_DIGITS):
        if not (rest := value - reached):
            return
        power = math.copysign(2.0 ** math.floor(math.log2(abs(rest))), rest)
        nearer, further = sorted((power, 2 * power), key=lambda digit: abs(rest - digit))
        yield from (reached + nearer, reached + further)
        reached += nearer


def _integers(denominator: tuple[float, ...]) -> tuple[int, ...]:
    scale = max(value.as_integer_ratio()[1] for value in denominator)
    return tuple(int(value * scale) for value in denominator)


class _Angle:
    """Half the angle between the branches, less what it is at a gain of exactly 1 or 0."""

    def __init__(self, ideal: Branches, bands: Bands) -> None:
        self._shape = ideal.denominators
        rows = [row for branch in self._shape for row in branch]
        self.ideal = np.array([value for row in rows for value in row[1:]])
        self._signs = [
            sign for sign, branch in zip((-1, 1), self._shape, strict=True) for _ in branch
        ]

        # Ripples crowd toward the edges, and do so evenly on the prototype's axis.
        spread = np.sin(np.linspace(0, np.pi / 2, _POINTS * (len(self.ideal) + 1) // 2)[1:]) ** 0.5
        spread = np.union1d(spread, spread**2)
        edges = (
            bands.to_prototype(bands.passband) * spread,
            bands.to_prototype(bands.stopband) / spread,
        )
        frequencies = bands.from_prototype(np.concatenate(edges), 0)
        passing = np.arange(len(frequencies)) < len(spread)
        first, second = ideal.phasors(frequencies)
        self._wanted = np.angle(np.where(passing, 1, -1) * first / second) / 2
        self._allowed = np.where(
            passing,
            math.asin(math.sqrt(-math.expm1(-bands.ripple * math.log(10) / 10))),
            math.asin(10 ** (-bands.attenuation / 20)),
        )
        self._slack = np.maximum(self._allowed - np.abs(self._wanted), 1e-6 * self._allowed)
        self._delays = np.exp(-2j * np.pi * np.outer(np.arange(3), frequencies * ideal.stride))
        self._ideal_gains = self._gains(self.ideal)
        self.sensitivities = np.abs(self._slopes(self.ideal) / self._slack[:, None]).max(axis=0)

    def branches(self, values: Floats) -> list[list[tuple[float, ...]]]:
        remaining = iter(values.tolist())
        return [
            [(1.0, *(next(remaining) for _ in row[1:])) for row in branch] for branch in self._shape
        ]

    def strain(self, values: Floats) -> float:
        """Return the largest share of the slack that `values` use: past 1, they miss."""
        rows = [(*row, 0.0)[1:3] for branch in self.branches(values) for row in branch]
        if not all(abs(a2) < 1 and abs(a1) < 1 + a2 for a1, a2 in rows):
            return math.inf
        reached = np.abs(self._wanted + self._change(values))
        return float((1 - (self._allowed - reached) / self._slack).max())

    def recentred(self, values: Floats, index: int, value: float, free: list[int]) -> Floats:
        """Return `values` with one set to `value`, and the `free` ones moved to make up for it."""
        values = values.copy()
        values[index] = value
        for _ in range(_STEPS if free else 0):
            if self.strain(values) == math.inf:
                break
            slopes = self._slopes(values)[:, free] / self._slack[:, None]
            values[free] -= np.linalg.lstsq(slopes, self._change(values) / self._slack, _WEAKEST)[0]
        return values

    def _gains(self, values: Floats) -> list[np.ndarray]:
        rows = (row for branch in self.branches(values) for row in branch)
        return [np.array(row) @ self._delays[: len(row)] for row in rows]

    def _change(self, values: Floats) -> Floats:
        sections = zip(self._signs, self._gains(values), self._ideal_gains, strict=True)
        return sum((s * np.angle(gain / ideal) for s, gain, ideal in sections), 0 * self._wanted)

    def _slopes(self, values: Floats) -> Floats:
        rows = (row for branch in self._shape for row in branch)
        columns = [
            sign * (self._delays[power] / gain).imag
            for sign, row, gain in zip(self._signs, rows, self._gains(values), strict=True)
            for power in range(1, len(row))
        ]
        return np.reshape(columns, (-1, len(self._wanted))).T
