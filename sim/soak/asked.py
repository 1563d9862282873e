"""A spec's table as the checks read it, with none of hdlgen's own code."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from sim.soak.filters import Table

Floats = NDArray[np.floating]
Integers = NDArray[np.int64]


class BrokenPromise(Exception):
    """A core that was written does not do what its spec asks."""


def expect(holds: object, otherwise: str) -> None:
    if not holds:
        raise BrokenPromise(otherwise)


@dataclass(frozen=True)
class Asked:
    table: Table

    @property
    def rate(self) -> int:
        return self.table["input"]["rate"]

    @property
    def up(self) -> int:
        return Fraction(self.table["output"]["rate"], self.rate).numerator

    @property
    def down(self) -> int:
        return Fraction(self.table["output"]["rate"], self.rate).denominator

    @property
    def channels(self) -> int:
        return self.table["input"].get("channels", 1)

    @property
    def stages(self) -> list[Table]:
        return self.table.get("stage", [])

    @property
    def is_pdm(self) -> bool:
        return self.table["input"].get("format") == "pdm"

    @property
    def rails(self) -> tuple[int, int]:
        """The lowest and the highest integer of the input port."""
        port = self.table["input"]
        low = -(1 << port["bits"] - 1) * (port.get("format", "signed") == "signed")
        return low, low + (1 << port["bits"]) - 1

    @property
    def zero(self) -> int:
        return (sum(self.rails) + 1) // 2

    def fractions(self, samples: Integers) -> Floats:
        """Return the port's integers as fractions of full scale, in more than double precision."""
        x = samples.astype(np.longdouble)
        return (
            2 * x - 1 if self.is_pdm else (x - self.zero) / 2 ** (self.table["input"]["bits"] - 1)
        )
