"""How many frames, each a sample of every channel, fit a share of a verification's clocks."""

import math
from dataclasses import dataclass

from hdlgen.verify.timing import Timing


@dataclass(frozen=True)
class Budget:
    """A `share` is a part of the `clocks`. The shares of all runs need not sum to one."""

    clocks: int
    timing: Timing

    def affordable(self, share: float, runs: int = 0) -> int:
        """Return the frames of a burst that fit a share of the budget, in so many `runs`."""
        clocks = self.clocks * share - runs * (self.timing.clearing - 1)
        return int(clocks / self.timing.service)

    def length(self, outputs: int, share: float) -> int:
        """Return the frames that give `outputs`, or as many as fit, but two outputs at least."""
        # A high interpolation would give them all from very few inputs.
        wanted = max(math.ceil(outputs / self.timing.ratio), outputs // 4)
        least = math.ceil(1 / self.timing.ratio) + 1
        if self.timing.takes_turns:
            least = min(least, max(self.affordable(share=1 / 8), 2))
        return max(min(wanted, self.affordable(share)), least)

    def at_pace(self, length: int, share: float) -> int:
        """Return how many of `length` samples fit a share of the budget at the spec's pace."""
        return min(length, max(int(self.clocks * share / self.timing.pace), 3))

    def bursts(self, length: int, share: float) -> int:
        """Return how many bursts of `length` frames, each from reset, fit a share of the budget."""
        return int(self.clocks * share / (length * self.timing.service + self.timing.overhead))
