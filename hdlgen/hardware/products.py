"""An adder graph as a pipeline."""

from dataclasses import replace
from fractions import Fraction

from hdlgen.blocks.adders import Adder, AdderGraph, trailing_zeros
from hdlgen.hardware.netlist import Net, Netlist, Strobe, Term


class Products:
    """The odd multiples of `input` that `graph` makes, each adder as early as the clock allows.

    Inputs are `spacing` clocks apart, so a register that waits for the next one can serve that many
    levels. If the adders' results matter only on one `phase` in `down`, it can wait longer still.
    """

    def __init__(
        self,
        netlist: Netlist,
        input: Net,
        graph: AdderGraph,
        spacing: Fraction,
        down: int,
        phase: int | None,
    ) -> None:
        self._netlist, self._input = netlist, input
        self._every_input = int(spacing), None
        self._used_inputs = self._every_input if phase is None else (int(spacing * down), phase)
        # Each multiple where it is made, and then after each of its registers.
        self._copies: dict[int, list[Term]] = {1: [Term(input)]}
        for adder in graph:
            level = max(self._copies[value][0].net.level for value in (adder.left, adder.right))
            term = self._add(adder, level)
            follows_adder = any(
                value > 1 and self._copies[value][0].net.level == level
                for value in (adder.left, adder.right)
            )
            if netlist.slack(term.net) < 0 and follows_adder:
                term = self._add(adder, level + 1)
            self._copies[adder.value] = [term]
        self.last_level = max(copies[0].net.level for copies in self._copies.values())

    def at(self, value: int, level: int) -> Term:
        """Return `value` times the input, for the sample that is at `level`."""
        copies = self._copies[value]
        made = copies[0].net.level
        hold, phase = self._every_input if value == 1 else self._used_inputs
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
        term = self._netlist.add(
            f"x{adder.value}", left, replace(right, negative=adder.subtract), span
        )
        term.net.level = level
        return term.scaled(-trailing_zeros(adder.total))
