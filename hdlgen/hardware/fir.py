# amaranth: UnusedElaboratable=no
"""A polyphase FIR in transposed form.

One adder graph makes every product of each input. Each phase of the output has a chain of adders
and registers, one for each of its nonzero taps. A register loads only on the phase of the input
that its tap is for and holds for a whole frame, so a chain runs at the lowest rate, and a zero tap
costs nothing unless the gap is longer than a frame.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from amaranth import Array, Cat, Module, Mux, Signal, Value

from hdlgen.blocks.adders import odd_part, trailing_zeros
from hdlgen.blocks.nodes import Fir
from hdlgen.hardware.block import Block, Setting
from hdlgen.hardware.control import Emitter, Strobes
from hdlgen.hardware.datapath import Circuit, Datapath
from hdlgen.hardware.delays import Delays
from hdlgen.hardware.netlist import Net, Netlist, Strobe, Term
from hdlgen.hardware.products import Arrivals, Products

# Long wires and inverters show only in the finished netlist, so later attempts leave them time.
_SHARES_OF_CLOCK = (1.0, 0.85, 0.7, 0.0)
_GAIN = 0.2


class FirBlock(Block):
    def __init__(self, node: Fir, setting: Setting) -> None:
        super().__init__(node)
        self._node, self._setting = node, setting
        self._rounded, self._least_drop = set(node.rounded), min(node.drops)
        self._used = [tap for tap, value in enumerate(node.taps) if value]
        self._netlist = Netlist(node.output.width)
        nearest = None
        for products, level in self._schedules():
            circuit = Circuit(
                [self._chain(b, products, level) for b in range(node.up)], setting.timing
            )
            # More registers must gain more than the model is unsure of.
            if nearest is None or circuit.slack > min(nearest[0].slack + _GAIN, 0):
                nearest = circuit, level
            if circuit.slack >= 0:
                break
        assert nearest
        self._circuit, self._level = nearest
        self.slack, self.adders = self._circuit.slack, self._circuit.adders
        self.latency = self._level + 1 + (node.up > 1)
        self.holds = node.up == 1 and self._used[0] * node.stretch % node.down == 0

    def elaborate(self, platform: object) -> Module:
        node, m = self._node, Module()
        strobes = Strobes(m, self.i.valid, node.down)

        def step(phase: int | None) -> Value:
            return strobes(Strobe(self._level, phase))

        datapath = Datapath(m, self._circuit, self.i.payload, strobes, self.clear)
        sums = [datapath.value(term) for term in self._circuit.outputs]
        if node.up == 1:
            m.d.sync += self.o.valid.eq(step(0))
            m.d.comb += self.o.payload.eq(sums[0])
            return m

        made = step(None)
        if node.down > 1:
            least = node.up // node.down
            due = [-(-phase * node.up // node.down) for phase in range(node.down + 1)]
            extra = [step(r) for r, (a, b) in enumerate(pairwise(due)) if b - a > least]
            made = Mux(Cat(extra).any(), least + 1, Mux(made, least, 0))
        spacing = self._setting.spacing * node.down / node.up
        emitter = Emitter(m, node.up, spacing, made, whole=node.down == 1)
        output = Signal.like(self.o.payload, name="chosen", reset_less=True)
        m.d.sync += [self.o.valid.eq(emitter.emit), output.eq(Array(sums)[emitter.phases.index])]
        m.d.comb += self.o.payload.eq(output)
        return m

    def _schedules(self) -> Iterator[tuple[Products, int]]:
        """Yield pipelines of the products, and the level of the chains; fewest registers first."""
        node, timing = self._node, self._setting.timing
        input = Net("x", node.input.low, node.input.high, level=0)
        phases = {self._phase(tap) for tap in self._used if odd_part(node.taps[tap]) > 1}
        phase = phases.pop() if len(phases) == 1 and node.down > 1 else None
        arrivals = Arrivals(self._setting.spacing, node.down, phase)
        for share in _SHARES_OF_CLOCK:
            delays = Delays(replace(timing, period=timing.period * share))
            # A register on the input saves the time of its inverters.
            pipelines = [
                Products(self._netlist, input, node.graph, arrivals, delays, first_level)
                for first_level in range(1 + (not timing.fabric.inverts_for_free))
            ]
            # The chains share the last adders' clock if there is time left in it.
            for later in (0, 1):
                yield from ((products, products.last_level + later) for products in pipelines)

    def _phase(self, tap: int) -> int:
        """Return the phase of the inputs that a tap multiplies."""
        node = self._node
        return -tap * node.stretch * pow(node.up, -1, node.down) % node.down

    def _chain(self, branch: int, products: Products, level: int) -> Term:
        """Return the register that holds output `branch` of a frame, once its last input is in."""
        node, netlist = self._node, self._netlist
        due, residue = divmod(branch * node.down, node.up)
        # How many inputs before the last one each tap's input comes, the earliest first.
        ages = {
            tap: tap * node.stretch // node.up
            for tap in reversed(self._used)
            if tap * node.stretch % node.up == residue
        }
        total = netlist.constant(node.offsets[branch], 0)
        if not ages:
            return total

        def strobe(age: int) -> Strobe:
            return Strobe(level, (due - age) % node.down)

        for (tap, age), next_age in zip(
            ages.items(), [*list(ages.values())[1:], None], strict=True
        ):
            product = self._product(tap, products, level)
            if total.net.is_constant:
                total = netlist.constant(node.offsets[branch], product.weight)
            if total.net.is_constant and not (total.net.low or product.negative or product.rounds):
                total = replace(product, fill=total.fill)
            else:
                total = netlist.add(f"sum{tap}", total, product)
            frames = age // node.down + 1 if next_age is None else -((next_age - age) // node.down)
            total = netlist.register(f"tap{tap}", total, strobe(age), True, frames)
        if node.up > 1 and age % node.down:
            # The output may wait its turn for a whole frame.
            total = netlist.register(f"branch{branch}", total, strobe(0), True)
        return total

    def _product(self, tap: int, products: Products, level: int) -> Term:
        """Return a tap's product, in steps of the output."""
        value, drop = self._node.taps[tap], self._node.drops[tap]
        cut = products.at(odd_part(value), level).scaled(trailing_zeros(value) - drop)
        rounds = tap in self._rounded and drop > trailing_zeros(value)
        return replace(cut.scaled(drop - self._least_drop), negative=value < 0, rounds=rounds)
