"""Multiplication by constants as shifts and adds."""

from collections.abc import Iterable
from dataclasses import dataclass


def trailing_zeros(value: int) -> int:
    """Return the exponent of 2 in a nonzero integer."""
    return (value & -value).bit_length() - 1


def odd_part(value: int) -> int:
    """Return the positive odd number that `value` is a shift of, up to sign; 0 for 0."""
    return abs(value) >> trailing_zeros(value) if value else 0


def signed_digits(value: int) -> list[tuple[int, int]]:
    """Return the canonical signed digits of `value` as (sign, exponent), lowest first."""
    digits = []
    while value:
        exponent = trailing_zeros(value)
        sign = 2 - (value >> exponent & 3)
        digits.append((sign, exponent))
        value -= sign << exponent
    return digits


@dataclass(frozen=True)
class Adder:
    """Makes the odd multiple `value` of the input from two earlier odd multiples.

    `value` is `(left << left_shift) ± (right << right_shift)`, less its trailing zeros.
    At most one operand is shifted.
    """

    value: int
    left: int
    left_shift: int
    right: int
    right_shift: int
    subtract: bool

    @property
    def total(self) -> int:
        """The sum or difference, before its trailing zeros go."""
        left, right = self.left << self.left_shift, self.right << self.right_shift
        return left - right if self.subtract else left + right


AdderGraph = tuple[Adder, ...]


def check_graph(graph: AdderGraph, constants: Iterable[int]) -> None:
    """Evaluate `graph`, and raise ValueError unless it makes every one of `constants`."""
    made = {1}
    for adder in graph:
        sound = (
            {adder.left, adder.right} <= made
            and min(adder.left_shift, adder.right_shift) == 0
            and adder.total > 0
            and odd_part(adder.total) == adder.value
            and adder.value not in made
        )
        if not sound:
            raise ValueError(f"the adder for {adder.value} does not make it")
        made.add(adder.value)
    if missing := {odd_part(constant) for constant in constants} - made - {0}:
        raise ValueError(f"no adder makes {min(missing)}")
