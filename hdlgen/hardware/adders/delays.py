"""When each bit of a netlist settles, by a simple model of carry chains and wires."""

import math
from collections import Counter

import numpy as np

from hdlgen.blocks.linear import Floats
from hdlgen.hardware.adders.netlist import Net, Sum, Term, operands
from hdlgen.hardware.adders.polarity import Polarities
from hdlgen.timing import Timing


class Delays:
    """Times in ns from the clock's edge. Without the whole of `nets` and their `polarities`, as
    while a netlist is being made, every wire is taken as typical and no inverter is counted.

    The nets in `late` come from a RAM, so many ns later than from a register.
    """

    def __init__(
        self,
        timing: Timing,
        nets: list[Net] | None = None,
        polarities: Polarities | None = None,
        late: dict[Net, float] | None = None,
    ) -> None:
        self._timing, self._polarities = timing, polarities or Polarities()
        self._readers = Counter(operand for net in nets or () for operand in operands(net))
        self._late = late or {}
        self._arrivals: dict[Net, Floats] = {}

    def slack(self, net: Net) -> float:
        """Return the time to spare if a register follows `net`."""
        return self._timing.period - self._timing.fabric.setup - float(self.arrival(net).max())

    def arrival(self, net: Net) -> Floats:
        """Call this for a long row of adders in their order, or it recurses through them all."""
        if net not in self._arrivals:
            self._arrivals[net] = (
                self._ripple(net, net.source)
                if isinstance(net.source, Sum)
                else np.full(
                    net.width, self._timing.fabric.clock_to_output + self._late.get(net, 0)
                )
            )
        return self._arrivals[net]

    def _ripple(self, net: Net, source: Sum) -> Floats:
        """Low bits that only one term has pass through; the rest wait for the carry."""
        fabric, left, right = self._timing.fabric, source.left, source.right
        weight, places = min(left.weight, right.weight), np.arange(net.width)
        settled, entered = np.zeros(net.width), np.zeros(net.width)
        inverted = net in self._polarities.inverted
        for term, wanted in ((left, inverted), (right, inverted ^ source.subtract)):
            own = places - (term.weight - weight)
            bits = self.arrival(term.net)[np.clip(own + term.skip, 0, term.net.width - 1)]
            settled = np.maximum(settled, np.where(own >= 0, bits, 0))
            entered = np.maximum(entered, np.where(own >= 0, bits + self._wire(term, wanted), 0))
        passed = source.passed_bits
        entered += fabric.into_carry - (places - right.rounds) * fabric.carry
        entered[:passed] = -np.inf
        rippled = np.maximum.accumulate(entered) + places * fabric.carry + fabric.out_of_carry
        return np.where(places < passed, settled, rippled)

    def _wire(self, term: Term, wanted_inverted: bool) -> float:
        fabric = self._timing.fabric
        # The more adders read a net, the further the last of them lies.
        route = fabric.route * (0.8 + 0.2 * math.log2(self._readers[term.net] or 2))
        inverts = self._polarities.inverters.get(term.net.stored) == wanted_inverted
        return route + inverts * (fabric.out_of_carry + 0.7 * fabric.route)
