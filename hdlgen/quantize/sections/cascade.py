"""Cascades of sections: as rows of floats during the search, and as integers after it.

A row is `b1, b2, a1, a2` of `(1 + b1/z + b2/z²) / (1 + a1/z + a2/z²)`. A float holds a quantized
coefficient exactly.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hdlgen.blocks.linear import Floats, Section

Integers = NDArray[np.int64]

B1, B2, A1, A2 = range(4)
# Every coefficient is a multiple of 2^-FRACTION_BITS, so sums of them are exact too.
FRACTION_BITS = 48


@dataclass(frozen=True)
class IntegerSection:
    """`(b / 2^b_fraction_bits) / (a / a[0])`, with `a[0]` a power of two."""

    b: tuple[int, int, int]
    b_fraction_bits: int
    a: tuple[int, int, int]

    @property
    def stable(self) -> bool:
        """Whether the poles are strictly inside the unit circle, by Jury's test in integers."""
        a0, a1, a2 = self.a
        return abs(a2) < a0 and abs(a1) < a0 + a2

    def linear(self) -> Section:
        return Section.of_integers(self.b, self.b_fraction_bits, self.a)


@dataclass(frozen=True)
class IntegerCascade:
    """The filter `gain / 2^gain_fraction_bits` times `sections`, and the design it came from."""

    ideal: tuple[Section, ...]
    sections: tuple[IntegerSection, ...]
    gain: int
    gain_fraction_bits: int

    @property
    def constant(self) -> float:
        return self.gain * 2.0**-self.gain_fraction_bits


def rows_of(sections: Sequence[Section]) -> Floats:
    """Return the rows of a classical design, whose zeros are all on the unit circle."""
    rows = np.array([(s.b[1] / s.b[0], round(s.b[2] / s.b[0]), *s.a[1:]) for s in sections])
    whole = np.round(rows[:, B1])
    rows[:, B1] = np.where(np.abs(rows[:, B1] - whole) < 1e-14, whole, rows[:, B1])
    return rows


def polynomial_gain(first: Floats, second: Floats, frequencies: Floats) -> Floats:
    """Return `|1 + first/z + second/z²|`, with a last axis added for the frequencies."""
    first, second, angles = first[..., None], second[..., None], 2 * np.pi * frequencies
    real, imaginary = (1 + second) * np.cos(angles) + first, (1 - second) * np.sin(angles)
    return np.sqrt(real * real + imaginary * imaginary)


def cascade_gain(rows: Floats, frequencies: Floats) -> Floats:
    """Return the gain of a cascade, or of each in a stack of them."""
    gain = np.ones((*rows.shape[:-2], len(frequencies)))
    for row in np.moveaxis(rows, -2, 0):
        gain *= polynomial_gain(row[..., B1], row[..., B2], frequencies)
        gain /= polynomial_gain(row[..., A1], row[..., A2], frequencies)
    return gain


def pole_frequencies(rows: Floats) -> Floats:
    """Return about where each section of a stable cascade resonates."""
    return np.arccos(-rows[:, A1] / (1 + rows[:, A2])) / (2 * np.pi)


def are_stable(rows: Floats) -> NDArray[np.bool_]:
    """Return which cascades of a stack have all their poles inside the unit circle.

    Only the last two columns count, which are `a1` and `a2`.
    """
    a1, a2 = rows[..., -2], rows[..., -1]
    return np.all((np.abs(a2) < 1) & (np.abs(a1) < 1 + a2), axis=-1)


def digit_counts(values: Floats) -> Integers:
    """Return how many canonical signed digits each of `values` has."""
    whole = np.ldexp(np.abs(values), FRACTION_BITS).astype(np.int64)
    return np.bitwise_count(whole ^ 3 * whole).astype(np.int64)


def fewest_digits(low: float, high: float) -> float:
    """Return a number of the fewest signed digits from `low` to `high`, both positive."""
    middle, value = (low + high) / 2, 0.0
    while not low <= value <= high:
        # Taking the nearest power of two each time gives the closest number of so many digits.
        mantissa, exponent = math.frexp(middle - value)
        value += math.copysign(2.0 ** (exponent - (abs(mantissa) <= 0.75)), mantissa)
    return value


def to_integers(
    ideal: tuple[Section, ...], rows: Floats, constant: float, frequencies: Floats
) -> IntegerCascade:
    """Return `constant` times `rows`, scaled by their gains at `frequencies`."""
    gains = cascade_gain(rows[:, None, :], np.append(frequencies, pole_frequencies(rows)))
    sections = [Section((1.0, b1, b2), (1.0, a1, a2)) for b1, b2, a1, a2 in rows.tolist()]
    return scaled_cascade(ideal, sections, constant, gains)


def scaled_cascade(
    ideal: tuple[Section, ...], rounded: Sequence[Section], constant: float, gains: Floats
) -> IntegerCascade:
    """Return `constant` times `rounded`, with every partial cascade peaking near 1.

    `gains` has a row for each section. The last section takes whatever power of two remains.
    """
    whole_shift = math.ceil(math.log2(constant))
    constant = math.ldexp(constant, -whole_shift)
    peaks = constant * np.cumprod(gains, axis=0).max(axis=1)
    shifts = np.diff([0, *(-round(math.log2(peak)) for peak in peaks[:-1]), whole_shift])
    sections = []
    for section, shift in zip(rounded, shifts.tolist(), strict=True):
        b, b_bits = _integers(*(math.ldexp(value, shift) for value in section.b))
        a, _ = _integers(*section.a)
        sections.append(IntegerSection((b[0], b[1], b[2]), b_bits, (a[0], a[1], a[2])))
    (gain,), gain_bits = _integers(constant)
    return IntegerCascade(ideal, tuple(sections), gain, gain_bits)


def _integers(*values: float) -> tuple[list[int], int]:
    """Return `values` as integers over a common power of two, and its exponent."""
    bits = max(value.as_integer_ratio()[1] for value in values).bit_length() - 1
    return [int(math.ldexp(value, bits)) for value in values], bits
