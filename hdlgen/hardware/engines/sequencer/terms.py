"""A sum as the products that a data path of one style can form, one a clock."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from hdlgen.blocks.adders import signed_digits
from hdlgen.blocks.word import signed_width
from hdlgen.hardware.engines.sequencer.equations import Read, Sum

# Two samples of one coefficient are read at once and pre-added. A sample with no partner is added
# to zero, or with `doubled` to itself, which needs no logic between the RAMs and the adder.
Pairing = Literal["none", "doubled", "added", "signed"]


@dataclass(frozen=True, kw_only=True)
class Style:
    """`radix` is the bits of a coefficient's digit, less its sign: a multiplier's, or 0 for single
    signed digits. A sample wider than `limb` bits and a sign takes a clock for each such limb.
    The accumulator can shift down by each of `shifts`."""

    pairing: Pairing
    radix: int = 0
    limb: int | None = None
    shifts: tuple[int, ...] = (1,)
    hard: int = 0


class Operand(NamedTuple):
    """`first + sign * second`."""

    first: Read
    second: Read | None = None
    sign: int = 0

    def span(self) -> tuple[int, int]:
        word = self.first.series.word
        if self.second is None:
            return word.low, word.high
        other = self.second.series.word
        low, high = sorted((self.sign * other.low, self.sign * other.high))
        return word.low + low, word.high + high

    @property
    def age(self) -> int:
        return min(self.first.age, (self.second or self.first).age)


class Product(NamedTuple):
    """One limb of an operand times a digit, at the place `2^weight`.

    The `top` limb has the sign. The others count from 0 to `2^limb - 1`.
    """

    weight: int
    operand: Operand
    digit: int
    limb: int = 0
    top: bool = True

    def span(self, style: Style) -> tuple[int, int]:
        bits = style.limb or 0
        low, high = (end >> self.limb * bits for end in self.operand.span())
        ends = (low, high) if self.top else (0, (1 << bits) - 1)
        return min(end * self.digit for end in ends), max(end * self.digit for end in ends)


def digit_products(total: Sum, pairing: Pairing) -> list[Product]:
    """Return a product for each signed digit. Any two digits of one weight can share a clock."""
    digits: dict[int, list[tuple[Read, int]]] = defaultdict(list)
    for read, coefficient in total.terms.items():
        for sign, weight in signed_digits(coefficient):
            digits[weight].append((read, sign))
    return [
        Product(weight - halved, operand, sign)
        for weight, reads in digits.items()
        for operand, sign, halved in _paired(reads, pairing)
    ]


def doubled_terms(total: Sum, pairing: Pairing) -> list[tuple[Operand, int]]:
    """Return each operand with twice its coefficient, which is whole even where it is halved."""
    sizes: dict[int, list[tuple[Read, int]]] = defaultdict(list)
    for read, coefficient in total.terms.items():
        sizes[abs(coefficient)].append((read, 1 if coefficient > 0 else -1))
    return [
        (operand, sign * size << 1 - halved)
        for size, reads in sizes.items()
        for operand, sign, halved in _paired(reads, pairing)
    ]


def limbs_of(operand: Operand, style: Style) -> int:
    return max(-(-(signed_width(*operand.span()) - 1) // style.limb), 1) if style.limb else 1


def wide_digits(doubled: int, base: int, radix: int) -> Iterator[tuple[int, int]]:
    """Yield (weight, digit) for half of `doubled`, at weights from `base` in steps of `radix`."""
    value = doubled >> base + 1 if base >= -1 else doubled << -1 - base
    half = 1 << radix - 1
    while value:
        digit = value if -2 * half <= value < 2 * half else (value + half) % (2 * half) - half
        if digit:
            yield base, digit
        value, base = value - digit >> radix, base + radix


def _paired(reads: list[tuple[Read, int]], pairing: Pairing) -> Iterator[tuple[Operand, int, bool]]:
    """Yield operands, the sign of each, and whether it is twice what it stands for."""
    single = reads
    if pairing != "none":
        single = []
        for sign in (1, -1):
            alike = [read for read, own in reads if own == sign]
            # The ends go together, as a symmetric filter's taps do.
            for index in range(len(alike) // 2):
                yield Operand(alike[index], alike[-1 - index], 1), sign, False
            single += [(alike[len(alike) // 2], sign)] if len(alike) % 2 else []
    if pairing == "signed" and len(single) == 2:
        (first, _), (second, _) = single
        yield Operand(first, second, -1), 1, False
    elif pairing == "doubled":
        yield from ((Operand(read, read, 1), sign, True) for read, sign in single)
    else:
        yield from ((Operand(read), sign, False) for read, sign in single)
