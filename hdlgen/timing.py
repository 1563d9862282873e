"""What fits in one clock on a target."""

from dataclasses import dataclass
from fractions import Fraction

from hdlgen.fabric import FABRICS, Fabric

# The share of a clock by which these delays may be too cautious.
DOUBT = 0.03


@dataclass(frozen=True)
class Timing:
    """A target at a clock whose `period` is in ns."""

    fabric: Fabric
    period: float

    @classmethod
    def of(cls, target: str, clock: Fraction) -> "Timing":
        return cls(FABRICS[target], float(10**9 / clock))

    def adders_in_a_row(self, bits: int) -> int:
        """Return how many adders of `bits` bits, each shifted a little, fit in one clock."""
        fabric = self.fabric
        each = fabric.route + fabric.into_carry + fabric.out_of_carry + 3 * fabric.carry
        spare = self.period - fabric.clock_to_output - fabric.setup - (bits - 3) * fabric.carry
        return int(min(max(spare / each, 1), 64))

    def accumulator_slack(self, bits: int) -> float:
        """Return the ns to spare for an adder of `bits` bits between neighbouring registers."""
        fabric = self.fabric
        ends = fabric.clock_to_output + fabric.into_carry + fabric.out_of_carry + fabric.setup
        return self.period - ends - 0.5 * fabric.route - (bits - 1) * fabric.carry

    @property
    def lut_delay(self) -> float:
        """The ns that one more level of logic adds to a path, with its wire."""
        return self.fabric.out_of_carry + 0.5 * self.fabric.route

    def widest_accumulator(self) -> int:
        """Return the most bits that such an adder may have. Fewer than 8 would gain nothing."""
        return int(min(max(self.accumulator_slack(0) / self.fabric.carry, 8), 1024))
