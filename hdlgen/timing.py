"""The delays of each target's logic, in nanoseconds, fitted to nextpnr's timing reports."""

from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True)
class Fabric:
    """`inverts_for_free` says whether a carry chain can invert an operand in the same cell.

    `multiplexer` is the time that choosing between a sum and one of its operands adds.
    """

    clock_to_output: float
    route: float
    into_carry: float
    carry: float
    out_of_carry: float
    setup: float
    multiplexer: float
    inverts_for_free: bool


FABRICS = {
    # An HX8K. An UltraPlus is about two and a half times slower.
    "ice40": Fabric(0.54, 1.3, 0.26, 0.15, 0.45, 0.15, multiplexer=0.0, inverts_for_free=False),
    # Speed grade 6.
    "ecp5": Fabric(0.53, 1.45, 0.45, 0.036, 0.45, 0.2, multiplexer=1.0, inverts_for_free=True),
}


@dataclass(frozen=True)
class Timing:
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

    def widest_accumulator(self) -> int:
        """Return the most bits that such an adder may have. Fewer than 8 would gain nothing."""
        return int(min(max(self.accumulator_slack(0) / self.fabric.carry, 8), 1024))
