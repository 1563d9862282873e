"""Shallow graphs, built level by level from the products back to the input.

After Kumm's RPAG: each level is made from as few and as cheap operands as a greedy cover finds,
and those are the next level's values. It works on integers of any size.
"""

import heapq
from collections import defaultdict
from collections.abc import Collection

from hdlgen.blocks.adders import odd_part, signed_digits
from hdlgen.quantize.graphs.wiring import (
    Wiring,
    cofactors,
    combinations,
    digit_count,
    value_limit,
)

# What it is worth to supply one operand of a value that then still lacks the other.
_HALF_SHARE = 0.3


def build_backward(
    targets: Collection[int], depth: int, digit_price: float, most_offers: int
) -> Wiring:
    """Return a wiring of at most `depth` levels, which must be enough for every target.

    `digit_price` is what each signed digit of an operand is expected to cost further down. A level
    looks at about `most_offers` operands; past that, only common runs of digits are shared.
    """
    wiring: Wiring = {}
    values = set(targets)
    for level in range(depth, 0, -1):
        cover = _Cover(values, 1 << (level - 1), digit_price, most_offers)
        # A value that is made on two levels keeps the earlier adder.
        wiring.update(cover.solve())
        values = cover.chosen
    return wiring


def _splits(value: int, most_digits: int) -> list[tuple[int, int]]:
    """Return the ways to cut the digits of `value` into a low and a high run, each short enough."""
    digits = signed_digits(value)
    splits = []
    low = 0
    for count, (sign, exponent) in enumerate(digits[:-1], 1):
        low += sign << exponent
        if max(count, len(digits) - count) <= most_digits:
            splits.append((abs(low), odd_part(value - low)))
    return splits


class _Cover:
    """Chooses operands of at most `most_digits` digits, from which one level makes `values`."""

    def __init__(
        self, values: set[int], most_digits: int, digit_price: float, most_offers: int
    ) -> None:
        self.chosen: set[int] = set()
        self._open = set(values)
        self._most_digits = most_digits
        self._digit_price = digit_price
        self._limit = value_limit(values)
        self._offers_left = most_offers
        self._wiring: Wiring = {}
        # For each candidate, the values that it would finish or start, with their other operand.
        # The other operand 0 stands for a bare register.
        self._finishes: dict[int, dict[int, int]] = defaultdict(dict)
        self._starts: dict[int, dict[int, int]] = defaultdict(dict)
        for value in sorted(values):
            for operand in cofactors(value):
                if digit_count(operand) <= most_digits:
                    self._finishes[operand][value] = operand
            if digit_count(value) <= most_digits:
                self._finishes[value][value] = 0
            for low, high in _splits(value, most_digits):
                self._starts[low][value] = high
                self._starts[high][value] = low
        self._queue = [(-self._merit(c), c) for c in {*self._finishes, *self._starts}]
        heapq.heapify(self._queue)

    def solve(self) -> Wiring:
        """Fill `chosen`, and return the adders of this level."""
        while self._open:
            queued, candidate = heapq.heappop(self._queue)
            if candidate in self.chosen:
                continue
            merit = self._merit(candidate)
            if merit >= -queued:
                self._choose(candidate)
            elif merit:
                heapq.heappush(self._queue, (-merit, candidate))
        return self._wiring

    def _merit(self, candidate: int) -> float:
        gain = 0.0
        if finishes := self._finishes.get(candidate):
            gain += len(self._open.intersection(finishes))
        if starts := self._starts.get(candidate):
            gain += _HALF_SHARE * len(self._open.intersection(starts).difference(finishes or ()))
        price = 1 + self._digit_price * digit_count(candidate) + candidate.bit_length() / 64
        return gain / price

    def _choose(self, operand: int) -> None:
        self.chosen.add(operand)
        for value, other in self._finishes.pop(operand, {}).items():
            if other and value in self._open:
                self._wiring[value] = (operand, other)
            elif not other:
                self._wiring.pop(value, None)
            self._open.discard(value)

        offers = [(other, value) for value, other in self._starts.pop(operand, {}).items()]
        if self._offers_left > 0:
            for value in self._open:
                others = combinations(value, operand, self._limit)
                self._offers_left -= len(others)
                offers += [(c, value) for c in others if digit_count(c) <= self._most_digits]
        raised = set()
        for other, value in offers:
            if value not in self._open:
                continue
            if other in self.chosen:
                self._wiring[value] = (operand, other)
                self._open.remove(value)
            else:
                self._finishes[other].setdefault(value, operand)
                raised.add(other)
        for candidate in raised:
            heapq.heappush(self._queue, (-self._merit(candidate), candidate))
