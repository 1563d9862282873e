# amaranth: UnusedElaboratable=no
"""A polyphase FIR in transposed form.

One adder graph makes every product of each input. Each phase of the output has a chain of adders
and registers, one for each of its nonzero taps. A register loads only on the phase of the input
that its tap is for and holds for a whole frame, so a chain runs at the lowest rate, and a zero tap
costs nothing unless the gap is longer than a frame.

With several channels a register is a row, which must also move while it is read.
"""

from bisect import bisect
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from amaranth import Array, Cat, Module, Mux, Signal, Value

from hdlgen.blocks.adders import odd_part, trailing_zeros
from hdlgen.blocks.nodes import Fir
from hdlgen.hardware.adders.circuit import Circuit
from hdlgen.hardware.adders.datapath import Datapath
from hdlgen.hardware.adders.delays import Delays
from hdlgen.hardware.adders.intake import Intake
from hdlgen.hardware.adders.netlist import Net, Netlist, Strobe, Term
from hdlgen.hardware.adders.products import Arrivals, Products
from hdlgen.hardware.adders.strobes import Strobes
from hdlgen.hardware.block import Block, Setting
from hdlgen.hardware.parts.control import Emitter
from hdlgen.hardware.parts.words import choice_usage, chosen, registered

# Long wires and inverters show only in the finished netlist, so later attempts leave them time.
_SHARES_OF_CLOCK = (1.0, 0.85, 0.7, 0.0)
# The ns by which the estimates are unsure. More registers must gain more than this.
_LEAST_GAIN = 0.2


class FirBlock(Block):
    def __init__(self, node: Fir, setting: Setting) -> None:
        super().__init__(node.input, node.output)
        self._node, self._setting = node, setting
        self._rounded, self._least_drop = set(node.rounded), min(node.drops)
        self._used = [tap for tap, value in enumerate(node.taps) if value]
        self._netlist = Netlist(node.output.width)
        self._intake = intake = Intake(node, node.up, node.down, setting)
        nearest = None
        for products, level in self._schedules():
            chains = [self._chain(branch, products, level) for branch in range(node.up)]
            circuit = Circuit(chains, setting.timing, intake.rams)
            if nearest is None or circuit.slack > min(nearest[0].slack + _LEAST_GAIN, 0):
                nearest = circuit, level
            if circuit.slack >= 0:
                break
        assert nearest
        self._circuit, self._level = circuit, level = nearest
        self.slack, self.adders, self.clearing = circuit.slack, circuit.adders, circuit.clearing
        self.latency = intake.latency + level + 1 + (node.up > 1)
        self.holds = node.up == 1 and self._used[0] * node.stretch % node.down == 0
        self.usage = circuit.usage + intake.usage([*circuit.strobes, Strobe(level + 1)])
        if node.up > 1:
            widths = [term.width for term in circuit.outputs]
            self.usage += choice_usage(widths, setting.timing.fabric)
            self.usage += Emitter.usage(node.up, self._output_spacing, whole=node.down == 1)

    def elaborate(self, platform: object) -> Module:
        node, m = self._node, Module()
        strobes, input = self._intake.build(m, self)
        datapath = Datapath(m, self._circuit, input, strobes, self.clear)
        sums = [datapath.value(term) for term in self._circuit.outputs]
        if node.up == 1:
            m.d.sync += self.o.valid.eq(strobes(Strobe(self._level, 0)))
            m.d.comb += self.o.payload.eq(sums[0])
            return m
        leaving = self._in_turn if self._setting.channels == 1 else self._as_made
        valid, word = leaving(m, strobes, sums)
        m.d.sync += self.o.valid.eq(valid)
        m.d.comb += self.o.payload.eq(registered(m, "chosen", word, self.o.payload.shape()))
        return m

    @property
    def _output_spacing(self) -> Fraction:
        return self._setting.spacing * self._node.down / self._node.up

    def _in_turn(self, m: Module, strobes: Strobes, sums: list[Value]) -> tuple[Value, Value]:
        """Return the outputs of one channel, each of which stays in its register until its turn."""
        node, made = self._node, strobes(Strobe(self._level))
        if node.down > 1:
            least = node.up // node.down
            due = [-(-phase * node.up // node.down) for phase in range(node.down + 1)]
            extra = [
                strobes(Strobe(self._level, phase))
                for phase, (first, last) in enumerate(pairwise(due))
                if last - first > least
            ]
            made = Mux(Cat(extra).any(), least + 1, Mux(made, least, 0))
        emitter = Emitter(m, node.up, self._output_spacing, made, whole=node.down == 1)
        return emitter.emit, Array(sums)[emitter.phases.index]

    def _as_made(self, m: Module, strobes: Strobes, sums: list[Value]) -> tuple[Value, Value]:
        """Return the outputs of several channels. No two branches finish in the same phase."""
        level = self._level
        if self._intake.repeats:
            return strobes(Strobe(level + 1)), chosen(sums, strobes.phases(level + 1).index)
        ends = [self._moment(branch, 0) for branch in range(self._node.up)]
        made = Signal(name="made")
        m.d.sync += made.eq(Cat(strobes(Strobe(level, end)) for end in ends).any())
        by_phase = [sums[bisect(ends, phase) - 1] for phase in range(self._node.down)]
        return made, chosen(by_phase, strobes.phases(level + 1).index)

    def _schedules(self) -> Iterator[tuple[Products, int]]:
        """Yield pipelines of the products, and the level of the chains; fewest registers first."""
        node, timing = self._node, self._setting.timing
        input = Net("x", node.input.low, node.input.high, level=0)
        phases = {self._phase(tap) for tap in self._used if odd_part(node.taps[tap]) > 1}
        alone = len(phases) == 1 and node.down > 1 and self._setting.channels == 1
        arrivals = Arrivals(self._intake.spacing, node.down, phases.pop() if alone else None)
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
        residue = branch * node.down % node.up
        # How many inputs before the last one each tap's input comes, the earliest first.
        ages = {
            tap: tap * node.stretch // node.up
            for tap in reversed(self._used)
            if tap * node.stretch % node.up == residue
        }
        total = netlist.constant(node.offsets[branch], 0)
        if not ages:
            return total
        next_ages = [*list(ages.values())[1:], None]
        for (tap, age), next_age in zip(ages.items(), next_ages, strict=True):
            product = self._product(tap, products, level)
            if total.net.is_constant:
                total = netlist.constant(node.offsets[branch], product.weight)
            if total.net.is_constant and not (total.net.low or product.negative or product.rounds):
                total = replace(product, fill=total.fill)
            else:
                total = netlist.add(f"sum{tap}", total, product)
            total = self._kept(f"tap{tap}", total, level, branch, age, next_age)
        if node.up > 1 and age % node.down and self._setting.channels == 1:
            # The output may wait its turn for a whole frame.
            strobe = Strobe(level, self._moment(branch, 0))
            total = netlist.register(f"branch{branch}", total, strobe, True)
        return total

    def _moment(self, branch: int, age: int) -> int:
        """Return in which phase a branch takes its input of this `age`; below 0 in past cycles."""
        node = self._node
        input = branch * node.down // node.up - age
        if not self._intake.repeats:
            return input
        # An input is played in several phases. Of those, a branch takes its own if it can.
        cycles, other = divmod(age, node.down)
        return -(-input * node.up // node.down) if other else branch - cycles * node.up

    def _kept(
        self, name: str, total: Term, level: int, branch: int, age: int, next_age: int | None
    ) -> Term:
        """Return `total` as the input of `next_age` finds it; with none, as the last leaves it."""
        count, channels = self._intake.phases, self._setting.channels
        start, end = self._moment(branch, age), self._moment(branch, next_age or 0)
        cycles, between = divmod(end - start, count)
        strobe, is_last = Strobe(level, start % count), next_age is None
        if channels == 1 or not between:
            depth = cycles * channels + (is_last or between > 0)
        else:
            moves = 2 * cycles + 1
            depth = moves * channels + is_last
            # Rows that move in every phase can share a RAM.
            strobe = Strobe(level) if moves == end - start else replace(strobe, also=end % count)
        return self._netlist.register(name, total, strobe, True, depth)

    def _product(self, tap: int, products: Products, level: int) -> Term:
        """Return a tap's product, in steps of the output."""
        value, drop = self._node.taps[tap], self._node.drops[tap]
        cut = products.at(odd_part(value), level).scaled(trailing_zeros(value) - drop)
        rounds = tap in self._rounded and drop > trailing_zeros(value)
        return replace(cut.scaled(drop - self._least_drop), negative=value < 0, rounds=rounds)
