"""Seeded choices, spread as engineers' are: mostly ordinary, and now and then extreme."""

import math
import random
from collections.abc import Mapping
from typing import TypeVar

T = TypeVar("T")


class Dice(random.Random):
    def chance(self, probability: float) -> bool:
        return self.random() < probability

    def weighted(self, weights: Mapping[T, float]) -> T:
        return self.choices(list(weights), list(weights.values()))[0]

    def scale(self, low: float, high: float) -> float:
        """Return a number of three digits, with every octave as likely as the next."""
        return float(f"{math.exp(self.uniform(math.log(low), math.log(high))):.3g}")

    def count(self, low: int, high: int) -> int:
        """Return a whole number, with every octave as likely as the next."""
        return min(int(math.exp(self.uniform(math.log(low), math.log(high + 1)))), high)

    def some(self, probability: float, **keys: object) -> dict[str, object]:
        """Return each of `keys` with this probability."""
        return {key: value for key, value in keys.items() if self.chance(probability)}

    def rate_change(self, most: int, none: float = 0.4, both: float = 0.0) -> tuple[int, int]:
        """Return `up` and `down`, with no common factor."""
        if self.chance(none):
            return 1, 1
        ratio = self.count(2, most)
        if self.chance(both):
            other = self.choice([n for n in range(2, most + 4) if math.gcd(n, ratio) == 1])
            return ratio, other
        return (1, ratio) if self.chance(0.6) else (ratio, 1)
