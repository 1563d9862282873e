"""A finished netlist on its target: its polarities, where its state is kept, and its cost."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from hdlgen.fabric import Usage
from hdlgen.hardware.adders.delays import Delays
from hdlgen.hardware.adders.netlist import Net, Register, Strobe, Sum, Term, operands, reachable
from hdlgen.hardware.adders.polarity import choose_polarities
from hdlgen.hardware.parts.history import History, Lane
from hdlgen.hardware.parts.memory import remaining
from hdlgen.timing import Timing

# Wider words slow simulators down. Every shape of RAM divides this.
_WIDEST_RAM = 1152


class Bank(NamedTuple):
    """Registers that differ only in their words. Each of `nets` is a lane of the `history`."""

    strobe: Strobe | None
    is_state: bool
    nets: list[Net]
    history: History


class Circuit:
    """All the nets that `outputs` depend on. They may take `rams` block RAMs."""

    def __init__(self, outputs: list[Term], timing: Timing, rams: int | None) -> None:
        self._timing, self._ends = timing, [term.net for term in outputs]
        self.outputs, self.nets = outputs, reachable(self._ends)
        self.slack = -math.inf
        # Spend registers on speed only if the smaller form misses the clock.
        for hurry in (False, True):
            polarities = choose_polarities(self.nets, self._ends, timing.fabric, hurry)
            slack = min(map(Delays(timing, self.nets, polarities).slack, self.nets))
            if slack > self.slack:
                self.polarities, self.slack = polarities, slack
            if slack >= 0:
                break
        # An adder of a constant only rounds.
        self.adders = sum(
            isinstance(net.source, Sum) and not net.source.left.net.is_constant for net in self.nets
        )

        # First let state come straight from RAMs. If that misses the clock, registers follow them.
        self.banks, self.usage = self._stored(rams, math.inf)
        late = {net: b.history.lateness for b in self.banks if b.history.lateness for net in b.nets}
        if late:
            slack = min(map(Delays(timing, self.nets, self.polarities, late).slack, self.nets))
            if slack >= 0:
                self.slack = slack
            else:
                self.banks, self.usage = self._stored(rams, 0)
        self.clearing = max((bank.history.clearing for bank in self.banks), default=1)
        self.strobes = {bank.strobe for bank in self.banks if bank.strobe}

    def _stored(self, rams: int | None, slack: float) -> tuple[list[Bank], Usage]:
        """Return the banks, if their readers have `slack`, and the usage of the whole."""
        groups = list(self._groups())
        plain = [
            History.in_registers(sum(lane.width for _, lane in lanes), register.depth)
            for register, lanes in groups
        ]
        usage, banks = sum(plain, self._logic()), {}
        # The longest gain most from a RAM, so they choose first.
        for index in sorted(range(len(groups)), key=lambda index: -groups[index][0].depth):
            register, lanes = groups[index]
            nets, others = [net for net, _ in lanes], usage + plain[index] * -1
            history = History(
                [lane for _, lane in lanes],
                register.depth,
                self._timing,
                remaining(rams, others),
                # The next block counts on a register.
                slack if set(nets).isdisjoint(self._ends) else 0,
                others,
            )
            usage = others + history.usage
            banks[index] = Bank(register.strobe, register.is_state, nets, history)
        return [banks[index] for index in range(len(groups))], usage

    def _groups(self) -> Iterator[tuple[Register, list[tuple[Net, Lane]]]]:
        """Yield the registers that can share a bank, under the first of them."""
        alike: dict[object, list[tuple[Net, Register]]] = defaultdict(list)
        for net in self.nets:
            if isinstance(source := net.source, Register):
                alike[source.strobe, source.is_state, source.depth].append((net, source))
        for members in alike.values():
            register, width = members[0][1], 0
            lanes: list[tuple[Net, Lane]] = []
            for net, _ in members:
                if lanes and register.depth > 1 and width + net.width > _WIDEST_RAM:
                    yield register, lanes
                    lanes, width = [], 0
                lane = Lane(net.name, net.width, net.rest, net in self.polarities.inverted)
                lanes.append((net, lane))
                if net in self.polarities.twins:
                    lanes.append((net, lane._replace(inverted=True)))
                width += net.width
            yield register, lanes

    def _logic(self) -> Usage:
        """Return the LUTs, and what they change in the count of each row's first registers."""
        fabric, polarities = self._timing.fabric, self.polarities
        readers = Counter(operand for net in self.nets for operand in operands(net))
        readers.update(self._ends)
        luts, bare, merged = float(sum(net.width for net in polarities.inverters)), 0, 0.0
        for net in self.nets:
            if isinstance(source := net.source, Sum):
                if bits := _added_bits(net, source):
                    luts += bits + (0.5 if fabric.pairs_cells else 4)
                # Yosys merges some adders in a row into carry-save logic, which is larger.
                in_a_row = sum(
                    isinstance(each.source, Sum) and readers[each] == 1 for each in operands(net)
                )
                luts += bits * in_a_row * (0.2 if fabric.pairs_cells else 0.35)
            elif isinstance(source, Register):
                before, paired = source.net, 0
                if isinstance(before.source, Sum) and readers[before] == 1:
                    paired = min(_added_bits(before, before.source), net.width)
                bare += net.width * (1 + (net in polarities.twins)) - paired
                if isinstance(before.source, Sum) and not source.is_state:
                    # Most bits that passed the adder are in an operand's register as well.
                    merged += 0.8 * max(net.width - _added_bits(before, before.source), 0)
        return Usage(luts=luts, flops=-merged, bare=bare - merged)


def _added_bits(net: Net, source: Sum) -> int:
    """Return how many of a sum's bits take an adder. The others are an operand's."""
    passed = max(source.passed_bits, source.equal_bits)
    return max(net.width - passed - source.keeps_sign + source.right.rounds, 0)
