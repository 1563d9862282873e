"""How many frames, each a sample of every channel, fit a share of a verification's clocks."""

import math
from dataclasses import dataclass

from hdlgen.verify.stimulus.timing import Timing


@dataclass(frozen=True)
class Budget:
    clocks: int
    timing: Timing

    @property
    def takes_turns(self) -> bool:
        """Whether taps or channels share hardware, which can multiply a run's cost by thousands."""
        return bool(self.timing.core.manifest.folding.folds) or self.timing.channels > 1

    def affordable(self, share: float, runs: int = 0) -> int:
        """Return the frames of a burst that fit a share of the budget, after so many clearings."""
        clocks = self.clocks * share - runs * (self.timing.clearing - 1)
        return int(clocks / self.timing.service)

    def length(self, outputs: int, share: float) -> int:
        """Return the frames that give `outputs`, or as many as fit, but two outputs at least."""
        wanted = max(math.ceil(outputs / self.timing.ratio), outputs // 4)
        least = math.ceil(1 / self.timing.ratio) + 1
        if self.takes_turns:
            least = min(least, max(self.affordable(1 / 8), 2))
        return max(min(wanted, self.affordable(share)), least)

    def at_pace(self, length: int, share: float = 1 / 6) -> int:
        """Return how many of `length` samples fit a share of the budget at the spec's pace."""
        return min(length, max(int(self.clocks * share / self.timing.pace), 3))

    def bursts(self, length: int, share: float) -> int:
        """Return how many bursts of `length` frames, each from reset, fit a share of the budget."""
        return int(self.clocks * share / (length * self.timing.service + self.timing.overhead))
