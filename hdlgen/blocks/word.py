"""The range and the step of a fixed-point signal."""

from dataclasses import dataclass


def signed_width(low: int, high: int) -> int:
    """Return the bits of the narrowest two's-complement word that holds `low` to `high`."""
    return max(value if value >= 0 else ~value for value in (low, high)).bit_length() + 1


@dataclass(frozen=True)
class Word:
    """Integers that never leave `low` to `high`, in steps of 2^-`fraction_bits` of full scale."""

    low: int
    high: int
    fraction_bits: int

    @classmethod
    def of_bits(cls, bits: int) -> "Word":
        """Return the word of a two's-complement port."""
        return cls(-(1 << bits - 1), (1 << bits - 1) - 1, bits - 1)

    @classmethod
    def of_port(cls, coding: str, bits: int) -> "Word":
        """Return the word that an input port's samples become: a PDM bit is -1 or 1."""
        return cls(-1, 1, 0) if coding == "pdm" else cls.of_bits(bits)

    @property
    def width(self) -> int:
        return signed_width(self.low, self.high)

    def within(self, low: int, high: int) -> "Word":
        """Return this word, for values that are also known to lie from `low` to `high`."""
        return Word(max(self.low, low), min(self.high, high), self.fraction_bits)
