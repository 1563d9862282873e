"""The steps that work out one sum, the products of least weight first.

The accumulator shifts down as the weights rise. No later product reaches the bits that leave it,
so the result is the exact sum, rounded down once.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from hdlgen.blocks.adders import trailing_zeros
from hdlgen.hardware.engines.sequencer.equations import Equation, Sum
from hdlgen.hardware.engines.sequencer.terms import (
    Product,
    Style,
    digit_products,
    doubled_terms,
    limbs_of,
    wide_digits,
)


class Step(NamedTuple):
    """The accumulator shifts down by `shift`, is inverted if `invert`, and gains `product`.

    Single digits are always added. To subtract one, the accumulator is kept inverted meanwhile.
    """

    product: Product | None = None
    shift: int = 0
    invert: bool = False


@dataclass(frozen=True, eq=False)
class Routine:
    """One phase of an equation. A first clock loads the accumulator, and `steps` follow.

    The first step has the weight `weight`. The result starts `tap` bits above the last step's: a
    tap is here a place in the accumulator, and not a filter's.
    """

    equation: Equation
    offset: int
    weight: int
    tap: int
    steps: tuple[Step, ...]

    @property
    def clocks(self) -> int:
        return 1 + len(self.steps)

    def start(self, guard: int) -> int:
        """Return the accumulator's first value, with `guard` bits below the products."""
        shift = self.weight - guard
        return self.offset >> shift if shift >= 0 else self.offset << -shift

    def span(self, guard: int, style: Style) -> tuple[int, int]:
        """Return bounds on the accumulator, over all the steps."""
        least = most = low = high = self.start(guard)
        for step in self.steps:
            ends = step.product.span(style) if step.product else (0, 0)
            low = (low >> step.shift) + (ends[0] << guard)
            high = (high >> step.shift) + (ends[1] << guard)
            least, most = min(least, low), max(most, high)
        return least, most

    def delayed(self, clocks: int) -> "Routine":
        return replace(self, steps=(Step(),) * clocks + self.steps) if clocks else self


class Planner:
    """The routines that an equation can have in one style, one set for each place of its result."""

    def __init__(self, equation: Equation, style: Style) -> None:
        self._equation, self._style = equation, style
        self._profiles: dict[int, list[tuple[int, list[int]]]] = {}
        if style.radix:
            self._terms = [doubled_terms(each, style.pairing) for each in equation.phases]
            zeros = (trailing_zeros(each) for terms in self._terms for _, each in terms)
            self._finest = min(zeros, default=1) - 1
        else:
            self._digits = [digit_products(each, style.pairing) for each in equation.phases]

    @cached_property
    def taps(self) -> list[int]:
        """The highest tap for each alignment of the digits. Lower ones take more shifts."""
        radix = self._style.radix
        bases = range(self._finest, self._finest - radix, -1) if radix else [0]
        tops = (max(each[-1] for _, each in self._profile(base)) for base in bases)
        return [self._equation.shift - top for top in tops]

    def clocks(self, tap: int) -> int | None:
        """Return about the clocks of all phases together, or None if `tap` is too high."""
        end, total = self._equation.shift - tap, 0
        for count, weights in self._profile(self._base(tap)):
            if weights[-1] > end:
                return None
            gaps = (later - weight for weight, later in pairwise(weights))
            total += count + sum(len(self._shifts(gap)) - 1 for gap in gaps)
            total += len(self._shifts(end - weights[-1]))
        return total

    def routines(self, tap: int) -> list[Routine]:
        return [
            self._routine(phase, self._products(index, self._base(tap)), tap)
            for index, phase in enumerate(self._equation.phases)
        ]

    def _base(self, tap: int) -> int:
        """Return the weight of the lowest digit, from which whole shifts lead to `tap`."""
        radix = self._style.radix
        return radix and self._finest - (self._finest - self._equation.shift + tap) % radix

    def _profile(self, base: int) -> list[tuple[int, list[int]]]:
        """Return each phase's count of products, and their distinct weights."""
        if base not in self._profiles:
            counts = (Counter(self._weights(k, base)) for k in range(len(self._equation.phases)))
            self._profiles[base] = [(each.total(), sorted(each) or [base]) for each in counts]
        return self._profiles[base]

    def _weights(self, phase: int, base: int) -> Iterable[int]:
        if not self._style.radix:
            return (product.weight for product in self._digits[phase])
        return (
            weight + limb * (self._style.limb or 0)
            for (_, doubled), limbs in zip(self._terms[phase], self._limbs[phase], strict=True)
            for weight, _ in wide_digits(doubled, base, self._style.radix)
            for limb in range(limbs)
        )

    @cached_property
    def _limbs(self) -> list[list[int]]:
        return [[limbs_of(operand, self._style) for operand, _ in terms] for terms in self._terms]

    def _products(self, phase: int, base: int) -> list[Product]:
        style = self._style
        if not style.radix:
            return self._digits[phase]
        return [
            Product(weight + limb * (style.limb or 0), operand, digit, limb, limb == limbs - 1)
            for (operand, doubled), limbs in zip(
                self._terms[phase], self._limbs[phase], strict=True
            )
            for weight, digit in wide_digits(doubled, base, style.radix)
            for limb in range(limbs)
        ]

    def _shifts(self, gap: int) -> list[int]:
        """Return the shifts, one a clock, that bridge a `gap` between two weights."""
        shifts = []
        for shift in sorted(self._style.shifts, reverse=True):
            shifts += [shift] * (gap // shift)
            gap %= shift
        return shifts

    def _routine(self, phase: Sum, products: Sequence[Product], tap: int) -> Routine:
        inverts = not self._style.radix
        # The newest samples come last, which leaves the most time for them to be written.
        ordered = sorted(products, key=lambda p: (p.weight, inverts and p.digit, -p.operand.age))
        end = self._equation.shift - tap
        first = weight = ordered[0].weight if ordered else end
        steps, inverted = [], False
        for product in ordered:
            *before, shift = self._shifts(product.weight - weight) or [0]
            negative = inverts and product.digit < 0
            steps += [Step(None, each) for each in before]
            steps.append(Step(product, shift, negative != inverted))
            weight, inverted = product.weight, negative
        for shift in self._shifts(end - weight) or [0] * inverted:
            steps.append(Step(None, shift, inverted))
            inverted = False
        return Routine(self._equation, phase.offset, first, tap, tuple(steps))


def common_tap(planners: Sequence[Planner], runs: Sequence[int]) -> int:
    """Return the one tap that takes the fewest clocks, when each equation `runs` so often."""

    def clocks(tap: int) -> float:
        each = (planner.clocks(tap) for planner in planners)
        return sum(
            float("inf") if n is None else n * run for n, run in zip(each, runs, strict=True)
        )

    return min(sorted({tap for planner in planners for tap in planner.taps}), key=clocks)


def own_taps(planners: Sequence[Planner]) -> list[int]:
    """Return for each equation a tap that takes the fewest clocks, with few distinct ones."""
    options = []
    for planner in planners:
        clocks = {tap: planner.clocks(tap) or 0 for tap in planner.taps}
        options.append({tap for tap, each in clocks.items() if each == min(clocks.values())})
    chosen: dict[int, int] = {}
    while left := [index for index in range(len(options)) if index not in chosen]:
        votes = Counter(tap for index in left for tap in options[index])
        tap = min(votes, key=lambda tap: (-votes[tap], tap))
        chosen |= {index: tap for index in left if tap in options[index]}
    return [chosen[index] for index in range(len(options))]
