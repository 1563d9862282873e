"""A netlist of adders and registers as Amaranth statements."""

import math
from collections import defaultdict
from collections.abc import Callable

from amaranth import C, Cat, Module, Signal, Value, signed

from hdlgen.hardware.delays import Delays
from hdlgen.hardware.line import Line
from hdlgen.hardware.netlist import Net, Register, Strobe, Sum, Term, reachable
from hdlgen.hardware.polarity import choose_polarities
from hdlgen.timing import Timing


class Circuit:
    """All the nets that `outputs` depend on, their polarities, and what they cost."""

    def __init__(self, outputs: list[Term], timing: Timing) -> None:
        ends = [term.net for term in outputs]
        self.outputs, self.nets = outputs, reachable(ends)
        self.slack = -math.inf
        for hurry in (False, True):
            polarities = choose_polarities(self.nets, ends, timing.fabric, hurry)
            slack = min(map(Delays(timing, self.nets, polarities).slack, self.nets))
            if slack > self.slack:
                self.polarities, self.slack = polarities, slack
            if slack >= 0:
                break
        # An adder of a constant only rounds.
        self.adders = sum(
            isinstance(net.source, Sum) and not net.source.left.net.is_constant for net in self.nets
        )


class Datapath:
    """Adds `circuit` to `m`. `strobe` gives each strobe's signal, and `clear` resets the state."""

    def __init__(
        self,
        m: Module,
        circuit: Circuit,
        input: Value,
        strobe: Callable[[Strobe], Value],
        clear: Value,
    ) -> None:
        nets = circuit.nets
        self._inverted = circuit.polarities.inverted
        self._values: dict[Net, Value] = {}
        # The same values again, from registers that hold their inverse.
        self._twins: dict[Net, Value] = {}
        groups: dict[tuple[Strobe | None, bool], list[tuple[Net, Register, Line]]] = defaultdict(
            list
        )
        for net in nets:
            if isinstance(source := net.source, Register):
                lines = [Line(net.name, net.width, source.depth, net in self._inverted)]
                self._values[net] = lines[0].value
                if net in circuit.polarities.twins:
                    lines.append(Line(net.name, net.width, source.depth, inverted=True))
                    self._twins[net] = lines[1].value
                groups[source.strobe, source.is_state] += [(net, source, line) for line in lines]
            elif net.source:
                self._values[net] = Signal(signed(net.width), name=net.name)
            else:
                self._values[net] = C(net.low, signed(net.width)) if net.is_constant else input

        for net in nets:
            if isinstance(net.source, Sum):
                m.d.comb += self._values[net].eq(self._sum(net, net.source))
        for (when, is_state), group in groups.items():
            loads = [
                line.load(
                    sign_extended(_shifted_down(self._values[source.net], source.skip), net.width)
                )
                for net, source, line in group
            ]
            if when is None:
                m.d.sync += loads
                continue
            load = Signal(name=when.name + "_or_clear" * is_state)
            m.d.comb += load.eq(strobe(when) | clear if is_state else strobe(when))
            with m.If(load):
                m.d.sync += loads
                if is_state:
                    with m.If(clear):
                        m.d.sync += [line.fill(net.rest) for net, _, line in group]

    def value(self, term: Term, weight: int = 0, inverted: bool = False) -> Value:
        """Return the magnitude of a term that does not round, in steps of `2^weight`."""
        bits = _shifted_down(self._net(term.net, inverted), term.skip)
        spare = term.weight - weight
        return Cat(C(term.fill >> weight, spare), bits).as_signed() if spare else bits

    def _net(self, net: Net, for_inverting: bool) -> Value:
        return self._twins[net] if for_inverting and net in self._twins else self._values[net]

    def _sum(self, net: Net, source: Sum) -> Value:
        left, right, subtract = source.left, source.right, source.subtract
        weight = min(left.weight, right.weight)
        if left.weight > right.weight and not (subtract or right.rounds or left.fill >> weight):
            left, right = right, left
        # The bits of `left` below `right` need no adder.
        passed = min(right.weight - weight, net.width)
        inverted = net in self._inverted
        first = self.value(left, weight, inverted)
        low_bits, first = sign_extended(first, passed), _shifted_down(first, passed)
        second = _shifted_down(self._net(right.net, inverted ^ subtract), right.skip - right.rounds)
        carries = right.rounds

        # One signal on both inputs of a carry cell can send nextpnr's router into an endless loop.
        # So bits that the operands share, low ones or the sign, stay out of the adder.
        if equal := min(source.equal_bits, net.width):
            passed, carries = equal, not subtract
            low_bits = C(0, equal) if subtract else Cat(C(0, 1), sign_extended(first, equal - 1))
            first, second = _shifted_down(first, equal), _shifted_down(second, equal - carries)
        if carries:
            # A bit below the sum makes its carry, or its borrow, the lowest bit of `second`.
            first = Cat(C(not subtract, 1), first).as_signed()
        sign, width = first[-1], max(len(first), len(second)) - 1
        if source.keeps_sign:
            first, second = sign_extended(first, width), sign_extended(second, width)

        if not inverted:
            total = first - second if subtract else first + second
        elif source.keeps_sign:
            total = ~(Cat(~first, C(1, 1)) - second)[: width + 1]
        else:
            total = ~(~first + second if subtract else ~first - second)
        if source.keeps_sign:
            total = Cat(total, sign).as_signed()
        return Cat(low_bits, sign_extended(_shifted_down(total, carries), net.width - passed))


def _shifted_down(value: Value, bits: int) -> Value:
    return value[min(bits, len(value) - 1) :].as_signed() if bits else value


def sign_extended(value: Value, width: int) -> Value:
    """Return a signed value as `width` bits: cut, or with its sign repeated."""
    return (
        value[:width]
        if width <= len(value)
        else Cat(value, value[-1].replicate(width - len(value)))
    )
