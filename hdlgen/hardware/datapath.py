"""A netlist of adders and registers as Amaranth statements."""

from collections import defaultdict
from collections.abc import Callable

from amaranth import C, Cat, Module, Signal, Value, signed

from hdlgen.hardware.netlist import Net, Register, Strobe, Sum, Term, reachable
from hdlgen.hardware.polarity import Polarities, choose_polarities
from hdlgen.timing import Fabric


class Datapath:
    """Adds to `m` all that `outputs` depend on. `strobe` gives each strobe's signal."""

    def __init__(
        self,
        m: Module,
        outputs: list[Term],
        input: Value,
        strobe: Callable[[Strobe], Value],
        clear: Value,
        fabric: Fabric,
    ) -> None:
        ends = [term.net for term in outputs]
        nets = reachable(ends)
        polarities = Polarities() if fabric.inverts_for_free else choose_polarities(nets, ends)
        self._inverted = polarities.inverted
        self._values: dict[Net, Value] = {}
        stores: dict[Net, Signal] = {}
        for net in nets:
            if isinstance(net.source, Register):
                stores[net] = self._store(net, net.source)
            elif net.source:
                self._values[net] = Signal(signed(net.width), name=net.name)
            else:
                self._values[net] = C(net.low, signed(net.width)) if net.is_constant else input

        groups: dict[tuple[Strobe | None, bool], list[tuple[Net, Register]]] = defaultdict(list)
        for net in nets:
            if isinstance(net.source, Sum):
                m.d.comb += self._values[net].eq(self._sum(net, net.source))
            elif net.source:
                groups[net.source.strobe, net.source.is_state].append((net, net.source))
        for (when, is_state), registers in groups.items():
            loads = [stores[net].eq(self._next(net, each, stores[net])) for net, each in registers]
            if when is None:
                m.d.sync += loads
                continue
            load = Signal(name=when.name)
            m.d.comb += load.eq(strobe(when) | clear if is_state else strobe(when))
            with m.If(load):
                m.d.sync += loads
                if is_state:
                    with m.If(clear):
                        for net, each in registers:
                            rest = ~net.rest if net in self._inverted else net.rest
                            m.d.sync += stores[net].eq(C(rest, net.width).replicate(each.depth))

    def value(self, term: Term, weight: int = 0) -> Value:
        """Return the magnitude of a term that does not round, in steps of `2^weight`."""
        bits = _shifted_down(self._values[term.net], term.skip)
        spare = term.weight - weight
        return Cat(C(term.fill >> weight, spare), bits).as_signed() if spare else bits

    def _store(self, net: Net, register: Register) -> Signal:
        inverted = net in self._inverted
        shape = signed(net.width) if register.depth == 1 else net.width * register.depth
        store = Signal(shape, name=net.name + "_n" * inverted, reset_less=True)
        last = store[-net.width :].as_signed()
        self._values[net] = ~last if inverted else last
        return store

    def _next(self, net: Net, register: Register, store: Signal) -> Value:
        value = _resized(_shifted_down(self._values[register.net], register.skip), net.width)
        return Cat(~value if net in self._inverted else value, store[: -net.width])

    def _sum(self, net: Net, source: Sum) -> Value:
        left, right, subtract = source.left, source.right, source.subtract
        weight = min(left.weight, right.weight)
        if left.weight > right.weight and not (subtract or right.rounds or left.fill >> weight):
            left, right = right, left
        # The bits of `left` below `right` need no adder.
        passed = min(right.weight - weight, net.width)
        first = self.value(left, weight)
        low_bits, first = _resized(first, passed), _shifted_down(first, passed)
        second = _shifted_down(self._values[right.net], right.skip - right.rounds)
        if right.rounds:
            # A bit below the sum makes its carry, or its borrow, the bit that rounds `right`.
            first = Cat(C(not subtract, 1), first).as_signed()
        if net in self._inverted:
            total = ~(~first + second if subtract else ~first - second)
        else:
            total = first - second if subtract else first + second
        return Cat(low_bits, _resized(_shifted_down(total, right.rounds), net.width - passed))


def _shifted_down(value: Value, bits: int) -> Value:
    return value[min(bits, len(value) - 1) :].as_signed()


def _resized(value: Value, width: int) -> Value:
    """Return the low `width` bits of a signed value."""
    return Cat(value[:width], value[-1].replicate(max(width - len(value), 0)))
