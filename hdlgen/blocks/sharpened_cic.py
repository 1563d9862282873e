"""The node of a sharpened CIC, in the form of Kwentus, Jiang and Willson."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

from hdlgen.blocks.adders import trailing_zeros
from hdlgen.blocks.cic import cic_boxcars, cic_growth
from hdlgen.blocks.linear import Boxcars
from hdlgen.blocks.word import Word


@dataclass(frozen=True, kw_only=True)
class SharpenedCic:
    """(3 z^-D - 2H) H^2 for a CIC H of order N, with its gain brought into (0.5, 1].

    A decimator has 3N integrators and N combs in its main branch, and a tap after integrator 2N.
    The tap, `middle` inputs late and times `weight`, less twice the main branch, goes through 2N
    more combs. An interpolator is the transpose, and drops no bits.

    `drops` gives the low bits of the full-precision word that each integrator does without, and
    then each of the main branch's combs but the first, which drops no more. `tap_drop` does so for
    the tap, and `sum_drops` for both terms of the sum and then each comb after it. The output is
    `lag` samples late at the higher rate, and has `offset` added.
    """

    kind: Literal["sharpened_cic"] = "sharpened_cic"
    input: Word
    output: Word
    order: int
    up: int = 1
    down: int = 1
    drops: tuple[int, ...] = ()
    tap_drop: int = 0
    sum_drops: tuple[int, ...] = ()
    offset: int = 0

    def __post_init__(self) -> None:
        order = self.order
        if order < 1 or min(self.up, self.down) != 1 or self.ratio < 2:
            raise ValueError("a sharpened CIC has an order, and either decimates or interpolates")
        if order * (self.ratio - 1) % 2:
            raise ValueError(f"no sharpened CIC of order {order} has a ratio of {self.ratio}")
        counts = (4 * order - 1, 2 * order + 1) if self.down > 1 else (0, 0)
        rows = (self.drops, self.sum_drops, (*self.drops[: 2 * order], self.tap_drop))
        if (len(self.drops), len(self.sum_drops)) != counts or any(
            fine > coarse for row in rows for fine, coarse in pairwise((0, *row))
        ):
            raise ValueError(f"these are not the drops of a sharpened CIC of order {order}")

    @property
    def ratio(self) -> int:
        return self.up * self.down

    @property
    def middle(self) -> int:
        """D, the delay of H."""
        return self.order * (self.ratio - 1) // 2

    @property
    def weight(self) -> int:
        """3 times the gain of H's running sums."""
        return 3 * self.ratio**self.order

    @property
    def weight_zeros(self) -> int:
        return trailing_zeros(self.weight)

    @property
    def top(self) -> int:
        """The bits of the full-precision word, above which every register may wrap."""
        return self.output.width + max(self.sum_drops, default=0)

    @property
    def register_bits(self) -> list[int]:
        """The width of each of the 3N integrators, and then of each comb."""
        count = 3 * self.order
        drops = self.drops[:count] + self.drops[count - 1 :] + self.sum_drops[1:]
        return [self.top - drop for drop in drops or (0,) * 2 * count]

    @property
    def lag(self) -> int:
        return self.linear().lag

    def linear(self) -> Boxcars:
        return sharpened_boxcars(self.order, self.up, self.down)


def sharpened_growth(order: int, up: int, down: int) -> int:
    """Return the bits by which the gain at DC, that of three CICs, widens a word."""
    return cic_growth(3 * order, up * down, up)


def sharpened_boxcars(order: int, up: int, down: int) -> Boxcars:
    """Return the response. The 3N registers of the higher rate step together, and so lag."""
    tripled = cic_boxcars(3 * order, 1, up, down)
    return replace(tripled, order=order, lag=3 * order - 1, sharpened=True)
