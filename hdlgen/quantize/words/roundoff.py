"""Rounding errors, as fractions of full scale."""

import math
from dataclasses import dataclass

from hdlgen.blocks.impulse import NORM_TOLERANCE, Norms
from hdlgen.blocks.nodes import Digit
from hdlgen.blocks.word import Word

# The step of an exit that rounds nothing.
ALL_BITS = 1000
# What may be left of a recursive filter's true response when it must be silent, in output LSB.
_RESIDUE = 2.0**-10


@dataclass(frozen=True)
class Roundoff:
    """An error's mean and variance on white noise, and its bounds on any input."""

    mean: float = 0.0
    variance: float = 0.0
    low: float = 0.0
    high: float = 0.0

    @classmethod
    def of_offset(cls, offset: float, bits: int) -> "Roundoff":
        """Return the error of adding `offset` to a word of `bits` fraction bits."""
        value = math.ldexp(offset, -bits)
        return cls(value, 0.0, value, value)

    @classmethod
    def of_signal(cls, word: Word) -> "Roundoff":
        """Return the bounds of a signal, which paths carry on as they do an error's."""
        low, high = (math.ldexp(end, -word.fraction_bits) for end in (word.low, word.high))
        return cls(low=low, high=high)

    @classmethod
    def of_floor(cls, fine: int, coarse: int) -> "Roundoff":
        """Return the error of cutting a word from `fine` fraction bits to `coarse`."""
        if coarse >= fine:
            return cls()
        step, unit = 2.0**-coarse, 2.0**-fine
        return cls((unit - step) / 2, (step**2 - unit**2) / 12, unit - step, 0.0)

    @classmethod
    def of_digits(cls, digits: list[Digit], source: int, bits: int) -> "Roundoff":
        """Return the error of the terms of a word of `source` fraction bits, each cut to `bits`."""
        floors = ((digit.sign, cls.of_floor(source - digit.shift, bits)) for digit in digits)
        return sum((floor if sign > 0 else -floor for sign, floor in floors), cls())

    def __add__(self, other: "Roundoff") -> "Roundoff":
        return Roundoff(
            self.mean + other.mean,
            self.variance + other.variance,
            self.low + other.low,
            self.high + other.high,
        )

    def __neg__(self) -> "Roundoff":
        return Roundoff(-self.mean, self.variance, -self.high, -self.low)

    def through(self, path: Norms) -> "Roundoff":
        variance = self.variance * path.power + self.mean**2 * path.dc_spread
        return Roundoff(self.mean * path.dc, variance, *path.reach(self.low, self.high))


def holding(reach: Roundoff, bits: int) -> Word:
    """Return the word of `bits` fraction bits that holds the bounds of `reach`."""
    slack = NORM_TOLERANCE * (reach.high - reach.low)
    low, high = math.ldexp(reach.low - slack, bits), math.ldexp(reach.high + slack, bits)
    return Word(math.floor(low), math.ceil(high), bits)


@dataclass(frozen=True)
class Exit:
    """The rounding to `fraction_bits` that follows a part. An offset before it cancels its bias.

    `aim` is the mean that the part and this rounding together should add. `hum` is what earlier
    parts may still put out after the input has fallen silent, or None if all falls to zero.
    """

    fraction_bits: int
    even: bool = False
    aim: float = 0.0
    hum: Roundoff | None = None

    def error(self, bits: int) -> Roundoff:
        """Return the error of rounding a word of `bits` fraction bits."""
        if not self.even or bits <= self.fraction_bits:
            return Roundoff.of_floor(bits, self.fraction_bits)
        step = 2.0**-self.fraction_bits
        return Roundoff(0.0, (step**2 + 2 * 4.0**-bits) / 12, -step / 2, step / 2)

    def silent_range(self, bits: int, hum: Roundoff | None, care: int = 1) -> tuple[int, int]:
        """Return the offsets, in steps of `bits`, at which `hum` still rounds to zero.

        They leave `care` times the room that the residue of the true response needs.
        """
        step = 1 << max(bits - self.fraction_bits, 0)
        low, high = (-(step // 2), step // 2) if self.even else (0, step - 1)
        if hum is None:
            return low, high
        residue = _RESIDUE * step * care
        return (
            low - math.ceil(math.ldexp(hum.low, bits) - residue),
            high - math.floor(math.ldexp(hum.high, bits) + residue),
        )

    def wanted_offset(self, bits: int, own: Roundoff) -> float:
        """Return the offset that would leave no bias after a part's `own` error."""
        return math.ldexp(self.aim - own.mean - self.error(bits).mean, bits)

    def offset(self, bits: int, own: Roundoff) -> int:
        """Return the offset that leaves the least bias, of those that keep silence at zero."""
        # Twice the care, so that floating point cannot tip an offset at the edge over it.
        low, high = self.silent_range(bits, None if self.hum is None else self.hum + own, care=2)
        return min(max(math.floor(self.wanted_offset(bits, own) + 0.5), low), high)
