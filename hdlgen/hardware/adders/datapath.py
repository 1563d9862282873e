"""A netlist of adders and registers as Amaranth statements."""

from collections.abc import Callable

from amaranth import C, Cat, Module, Signal, Value, signed

from hdlgen.hardware.adders.circuit import Circuit
from hdlgen.hardware.adders.netlist import Net, Newest, Register, Strobe, Sum, Term
from hdlgen.hardware.parts.words import sign_extended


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
        newest: dict[Net, Value] = {}
        for bank in circuit.banks:
            newest.update(zip(bank.nets, bank.history.newest, strict=True))
            for net, oldest in zip(bank.nets, bank.history.oldest, strict=True):
                (self._twins if net in self._values else self._values)[net] = oldest
        for net in nets:
            if isinstance(net.source, Newest):
                self._values[net] = newest[net.stored]
            elif isinstance(net.source, Sum):
                self._values[net] = Signal(signed(net.width), name=net.name)
            elif not net.source:
                self._values[net] = C(net.low, signed(net.width)) if net.is_constant else input

        for net in nets:
            if isinstance(net.source, Sum):
                m.d.comb += self._values[net].eq(self._sum(net, net.source))
        loads: dict[tuple[Strobe | None, bool], Value] = {(None, False): C(1)}
        for when, is_state, members, history in circuit.banks:
            if when and (when, is_state) not in loads:
                load = loads[when, is_state] = Signal(name=when.name + "_or_clear" * is_state)
                m.d.comb += load.eq(strobe(when) | clear if is_state else strobe(when))
            words = [
                _shifted_down(self._values[source.net], source.skip)
                for net in members
                if isinstance(source := net.source, Register)
            ]
            history.build(m, words, loads[when, is_state], clear if is_state else None)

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
