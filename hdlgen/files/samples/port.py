"""The port of a core that a file of samples is read for, or written from."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.int64]


@dataclass(frozen=True)
class Port:
    """`coding` is that of `input.format`. With a complement there are two `bands`."""

    rate: Fraction
    bits: int
    coding: str = "signed"
    channels: int = 1
    bands: int = 1

    @property
    def columns(self) -> int:
        return self.channels * self.bands

    @property
    def low(self) -> int:
        return -(1 << self.bits - 1) if self.coding == "signed" else 0

    @property
    def high(self) -> int:
        return self.low + (1 << self.bits) - 1
