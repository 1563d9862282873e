"""Graphs of few adders and any depth, grown from the input towards the products.

After Voronenko and Püschel's Hcub: make every target that is one adder away, and when none is,
add the value that brings the most targets within one adder.
"""

import heapq
from collections import Counter
from collections.abc import Collection

from hdlgen.quantize.graphs.wiring import (
    Wiring,
    cofactors,
    combinations,
    digit_count,
    value_limit,
)


def build_forward(targets: Collection[int], most_listed: int) -> Wiring | None:
    """Return a wiring that makes `targets`, or None after listing `most_listed` values in vain."""
    growth = _Growth(targets)
    while growth.missing:
        if growth.listed > most_listed:
            return None
        growth.advance()
    return growth.wiring


class _Growth:
    """The values made so far, and what one more adder can make of them."""

    def __init__(self, targets: Collection[int]) -> None:
        self.wiring: Wiring = {}
        self.listed = 0
        self._limit = value_limit(targets)
        self._made = [1]
        self._combined = 0
        self._reachable: Wiring = {}
        # For each missing target, the values that would bring it within one adder.
        self.missing = {target: set(cofactors(target)) for target in sorted(targets)}
        self._made_at_last_step = 0

    def advance(self) -> None:
        """Combine the oldest unused value with those before it, or else make a new one."""
        if self._combined == len(self._made):
            step = self._best_step()
            self._make(step, self._reachable[step])
        value = self._made[self._combined]
        self._combined += 1
        for other in self._made[: self._combined]:
            found = combinations(value, other, self._limit)
            self.listed += len(found)
            operands = (value, other)
            self._reachable.update(dict.fromkeys(set(found).difference(self._reachable), operands))
            for target in sorted(self.missing.keys() & found):
                self._make(target, operands)

    def _make(self, value: int, operands: tuple[int, int]) -> None:
        self.wiring[value] = operands
        self.missing.pop(value, None)
        self._made.append(value)

    def _best_step(self) -> int:
        """Return the reachable value that helps the missing targets most."""
        votes: Counter[int] = Counter()
        for target, helpers in self.missing.items():
            for value in self._made[self._made_at_last_step :]:
                found = combinations(target, value, self._limit)
                self.listed += len(found)
                helpers.update(found)
            votes.update(self._reachable.keys() & helpers)
        self._made_at_last_step = len(self._made)
        if votes:
            return max(votes, key=lambda value: (votes[value], -value))
        return self._step_towards(min(self.missing, key=digit_count))

    def _step_towards(self, target: int) -> int:
        """Return the first step to a target that is three or more adders away."""
        helpers = self.missing[target]
        while True:
            # Each round takes at least one digit off, so it ends at a reachable value.
            simplest = heapq.nsmallest(8, helpers, key=lambda value: (digit_count(value), value))
            self.listed += 4 * len(helpers)  # ranking a value is slower than listing it
            helpers = {
                helper
                for goal in simplest
                for value in self._made
                for helper in combinations(goal, value, self._limit)
            }
            if steps := self._reachable.keys() & helpers:
                return min(steps)
