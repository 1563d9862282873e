"""The node of a plain CIC, and the gain and the lag that the other CICs build on."""

from dataclasses import dataclass
from typing import Literal

from hdlgen.blocks.linear import Boxcars
from hdlgen.blocks.word import Word


@dataclass(frozen=True, kw_only=True)
class Hogenauer:
    """`order` integrators and as many combs, scaled by the power of two that brings their gain
    into (0.5, 1].

    A decimator has its integrators first. `drops` gives, for each integrator and then each comb,
    how many low bits of the full-precision word it does without. An interpolator drops nothing.
    Both are `lag` samples late at their higher rate.
    """

    kind: str
    input: Word
    output: Word
    order: int
    delay: int = 1
    up: int = 1
    down: int = 1
    drops: tuple[int, ...] = ()
    lag: int

    @property
    def top(self) -> int:
        """The bits of the full-precision word, above which every register may wrap."""
        return self.output.width + max(self.drops, default=0)

    @property
    def register_bits(self) -> list[int]:
        """The width of each integrator, and then of each comb."""
        return [self.top - drop for drop in self.drops or (0,) * 2 * self.order]


@dataclass(frozen=True, kw_only=True)
class Cic(Hogenauer):
    """A CIC of one ratio, which adds `offset` to its output."""

    kind: Literal["cic"] = "cic"
    offset: int = 0

    def __post_init__(self) -> None:
        if self.lag != cic_lag(self.order, self.up):
            raise ValueError(f"no CIC of order {self.order} has a lag of {self.lag}")

    def linear(self) -> Boxcars:
        return cic_boxcars(self.order, self.delay, self.up, self.down)


def cic_lag(order: int, up: int) -> int:
    """Return the delay of integrators that step together, each on its neighbour's last sum.

    They then share one enable. An interpolator's first is only a hold, and adds none.
    """
    return max(order - 1 - (up > 1), 0)


def cic_gain(order: int, length: int, up: int) -> int:
    """Return the gain at DC, unscaled, of `order` running sums of `length` samples."""
    return length**order // up


def cic_growth(order: int, length: int, up: int) -> int:
    """Return the bits by which that gain widens a word."""
    return (cic_gain(order, length, up) - 1).bit_length()


def cic_boxcars(order: int, delay: int, up: int, down: int) -> Boxcars:
    """Return the response of a CIC whose gain a power of two has brought into (0.5, 1]."""
    length = up * down * delay
    gain = cic_gain(order, length, up) / (1 << cic_growth(order, length, up))
    return Boxcars(order, length, gain, up, down, cic_lag(order, up))
