"""The nodes of a fixed filter. They state everything that shows in the output's bits.

A node takes the integers of its `input` word and gives those of its `output` word. Every state
starts at zero, and `>>` rounds toward minus infinity. The CICs are in `cic.py`, `programmable.py`
and `sharpened_cic.py`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Literal

from pydantic import Discriminator

from hdlgen.blocks.adders import AdderGraph, check_graph, signed_digits
from hdlgen.blocks.cic import Cic
from hdlgen.blocks.impulse import summed
from hdlgen.blocks.linear import Branches, Section, Taps
from hdlgen.blocks.programmable import ProgrammableCic
from hdlgen.blocks.sharpened_cic import SharpenedCic
from hdlgen.blocks.word import Word


@dataclass(frozen=True, kw_only=True)
class Fir:
    """A polyphase FIR whose taps are `taps / 2^fraction_bits`.

    The product of tap k is `sign * ((abs(tap) * x + half) >> drops[k] << drops[k])`, where `half`
    is half of the step that remains if k is in `rounded`, else 0. Output m is the sum of its
    products, `>> min(drops)`, plus `offsets[m % up]`. `graph` makes the products in hardware.

    An `exact` one drops nothing, and has no graph: an engine works out its sums.
    """

    kind: Literal["fir"] = "fir"
    input: Word
    output: Word
    taps: tuple[int, ...]
    fraction_bits: int
    up: int = 1
    down: int = 1
    stretch: int = 1
    drops: tuple[int, ...]
    rounded: tuple[int, ...] = ()
    offsets: tuple[int, ...]
    graph: AdderGraph
    exact: bool = False

    def __post_init__(self) -> None:
        if not self.exact:
            check_graph(self.graph, self.taps)
        elif any(self.drops):
            raise ValueError("an exact FIR drops no bits")

    def linear(self) -> Taps:
        return Taps.of_integers(self.taps, self.fraction_bits, self.up, self.down, self.stretch)


@dataclass(frozen=True)
class Digit:
    """One term of a recursive sum: `sign * floor(v * 2^shift)`, for a `v` that is `delay` old."""

    delay: int
    sign: int
    shift: int


@dataclass(frozen=True, kw_only=True)
class Biquad:
    """A recursive section, `(b / 2^b_fraction_bits) / (a / a[0])` with `a[0]` a power of two.

    Each canonical signed digit of each coefficient gives one term, cut to the step of their sum. In
    the direct form, the output y sums `forward` over the input and `feedback` over y.

    The delta form is for poles near z = `side`, which is 1 or -1. Its sum is the word `delta`,
    and also has `damping` over its own last value. Then `y[n] = side * y[n - 1] + delta[n]`, with
    `delta` cut to the output's step.

    An `exact` section is in the direct form, and cuts only its whole sum.
    """

    kind: Literal["biquad"] = "biquad"
    input: Word
    output: Word
    b: tuple[int, int, int]
    b_fraction_bits: int
    a: tuple[int, int, int]
    delta: Word | None = None
    exact: bool = False

    def recurrence(self) -> tuple[list[int], list[int], int]:
        """Return an exact section's factors of its inputs and of its outputs, and its shift."""
        own = self.a[0].bit_length() - 1
        given = self.input.fraction_bits + self.b_fraction_bits - self.output.fraction_bits
        shift = max(own, given)
        return (
            [value << shift - given for value in self.b],
            [-value << shift - own for value in self.a[1:]],
            shift,
        )

    @property
    def side(self) -> int:
        return -1 if self.a[1] > 0 else 1

    @property
    def summed(self) -> Word:
        return self.delta or self.output

    @cached_property
    def forward(self) -> list[Digit]:
        shift = self.summed.fraction_bits - self.input.fraction_bits - self.b_fraction_bits
        return _digits(self.b, shift)

    @cached_property
    def feedback(self) -> list[Digit]:
        one, a1, a2 = self.a
        shift = self.summed.fraction_bits - self.output.fraction_bits + 1 - one.bit_length()
        return _digits((0, -a1 - self.side * (one + a2)) if self.delta else (0, -a1, -a2), shift)

    @cached_property
    def damping(self) -> list[Digit]:
        coefficient = self.side * self.a[2] if self.delta else 0
        return _digits((0, coefficient), 1 - self.a[0].bit_length())

    def linear(self) -> Section:
        return Section.of_integers(self.b, self.b_fraction_bits, self.a)


def _digits(coefficients: tuple[int, ...], shift: int) -> list[Digit]:
    return [
        Digit(delay, sign, exponent + shift)
        for delay, coefficient in enumerate(coefficients)
        for sign, exponent in signed_digits(coefficient)
    ]


@dataclass(frozen=True)
class Allpass:
    """A section whose numerator is its denominator `a / a[0]` reversed, with `a[0]` a power of two.

    Of order N, its output is `x[n - N]` plus one term for each of `digits`, where the `v` of a
    digit with delay d is `x[n - N + d] - y[n - d]`. So it is all-pass whatever `a` is.
    """

    a: tuple[int, ...]
    output: Word

    @property
    def digits(self) -> list[Digit]:
        return allpass_digits(self.a)


def allpass_digits(a: tuple[int, ...]) -> list[Digit]:
    return _digits((0, *a[1:]), 1 - a[0].bit_length())


@dataclass(frozen=True, kw_only=True)
class AllpassPair:
    """The first branch plus `sign` times the second, on the input cut to `fraction_bits`.

    A decimator's first branch takes the even inputs, and its second the odd one before each. An
    interpolator puts out the two in turn. If it is `exact`, its sections cut only their whole sums.
    """

    kind: Literal["pair"] = "pair"
    input: Word
    output: Word
    fraction_bits: int
    branches: tuple[tuple[Allpass, ...], tuple[Allpass, ...]]
    sign: int
    up: int = 1
    down: int = 1
    exact: bool = False

    def linear(self) -> Branches:
        rows = [[section.a for section in branch] for branch in self.branches]
        return pair_branches(rows, self.sign, self.up, self.down)


def pair_branches(
    rows: Sequence[Sequence[tuple[int, ...]]], sign: int, up: int, down: int
) -> Branches:
    """Return the response of a pair whose denominators are the integer `rows`."""
    first, second = (tuple(tuple(value / a[0] for value in a) for a in branch) for branch in rows)
    return Branches((first, second), sign, up, down)


@dataclass(frozen=True, kw_only=True)
class Requantize:
    """A change of word: add `offset`, then go to the output's step by `rounding`.

    `even` rounds to the nearest, ties to even. Rounding half up is `floor` after an offset of half
    a step, which the node before adds where it can do so for free. `overflow` says what becomes
    of a value outside the output word; with `never`, there is none.
    """

    kind: Literal["requantize"] = "requantize"
    input: Word
    output: Word
    offset: int = 0
    rounding: Literal["floor", "even"] = "floor"
    overflow: Literal["never", "saturate", "wrap"] = "never"

    @property
    def shift(self) -> int:
        """The low bits that go; if negative, the zeros that come."""
        return self.input.fraction_bits - self.output.fraction_bits

    def linear(self) -> Taps:
        return Taps((1.0,))


@dataclass(frozen=True, kw_only=True)
class Parallel:
    """Rows of nodes on one input, all finite and of one rate change, and their exact sum."""

    kind: Literal["parallel"] = "parallel"
    input: Word
    output: Word
    branches: tuple[tuple["Node", ...], ...]

    def shift(self, branch: int) -> int:
        """Return the zeros that a branch's output gains below it, to have the sum's step."""
        return self.output.fraction_bits - self.branches[branch][-1].output.fraction_bits

    def linear(self) -> Taps:
        return summed([[node.linear() for node in branch] for branch in self.branches])


Node = Annotated[
    Fir | Cic | ProgrammableCic | SharpenedCic | Biquad | AllpassPair | Requantize | Parallel,
    Discriminator("kind"),
]
