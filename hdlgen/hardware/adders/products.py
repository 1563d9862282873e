"""An adder graph as a pipeline."""

from dataclasses import dataclass, replace
from fractions import Fraction

from hdlgen.blocks.adders import Adder, AdderGraph, trailing_zeros
from hdlgen.hardware.adders.delays import Delays
from hdlgen.hardware.adders.netlist import Net, Netlist, Strobe, Term


@dataclass(frozen=True)
class Arrivals:
    """Inputs come `spacing` clocks apart. The adders' results may matter only on one `phase` in
    `down`. A register that waits for the next input that matters can serve that many levels."""

    spacing: Fraction
    down: int
    phase: int | None


class Products:
    """The odd multiples of `input` that `graph` makes, from `first_level` on, each adder as early
    as `delays` allow."""

    def __init__(
        self,
        netlist: Netlist,
        input: Net,
        graph: AdderGraph,
        arrivals: Arrivals,
        delays: Delays,
        first_level: int,
    ) -> None:
        self._netlist, self._input, self._arrivals = netlist, input, arrivals
        # Each multiple where it is made, and then after each of its registers.
        self._copies: dict[int, list[Term]] = {1: [Term(input)]}
        for adder in graph:
            made = [self._copies[value][0].net.level for value in {adder.left, adder.right} - {1}]
            level = max(made, default=first_level)
            term = self._add(adder, level)
            if made and delays.slack(term.net) < 0:
                term = self._add(adder, level + 1)
            self._copies[adder.value] = [term]
        self.last_level = max(copies[0].net.level for copies in self._copies.values())

    def at(self, value: int, level: int) -> Term:
        """Return `value` times the input, for the sample that is at `level`."""
        copies = self._copies[value]
        made = copies[0].net.level
        phase = None if value == 1 else self._arrivals.phase
        hold = int(self._arrivals.spacing * (1 if phase is None else self._arrivals.down))
        while len(copies) <= (index := -(-(level - made) // hold)):
            taken = made + (len(copies) - 1) * hold
            strobe = Strobe(taken, phase) if hold > 1 else None
            name = f"{copies[0].net.name}_d{taken + 1}"
            copies.append(self._netlist.register(name, copies[-1], strobe, is_state=False))
        return copies[index]

    def _add(self, adder: Adder, level: int) -> Term:
        left = self.at(adder.left, level).scaled(adder.left_shift)
        right = self.at(adder.right, level).scaled(adder.right_shift)
        span = (self._input.low * adder.total, self._input.high * adder.total)
        right = replace(right, negative=adder.subtract)
        unshifted = adder.left_shift == adder.right_shift and adder.left != adder.right
        equal_bits = trailing_zeros(adder.left - adder.right) if unshifted else 0
        term = self._netlist.add(f"x{adder.value}", left, right, span, equal_bits)
        term.net.level = level
        return term.scaled(-trailing_zeros(adder.total))
