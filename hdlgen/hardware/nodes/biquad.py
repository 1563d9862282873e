# amaranth: UnusedElaboratable=no
"""A recursive section: its zeros in transposed form, and a clock later its poles.

Only the feedback's adders lie in the loop.
"""

from amaranth import Module

from hdlgen.blocks.nodes import Biquad
from hdlgen.hardware.adders.circuit import Circuit
from hdlgen.hardware.adders.datapath import Datapath
from hdlgen.hardware.adders.intake import Intake
from hdlgen.hardware.adders.netlist import Net, Netlist, Strobe, Term, newest
from hdlgen.hardware.adders.trees import Trees, digit_terms
from hdlgen.hardware.block import Block, Setting


class BiquadBlock(Block):
    latency = 2
    holds = True

    def __init__(self, node: Biquad, setting: Setting) -> None:
        super().__init__(node.input, node.output)
        netlist, channels = Netlist(node.summed.width), setting.channels
        x = Net("x", node.input.low, node.input.high, level=0)
        y = Net("result", node.output.low, node.output.high, level=1)
        trees = Trees(netlist, setting.timing, plain=(x, y))

        carried: list[Term] = []
        for delay in (2, 1, 0):
            if terms := carried + digit_terms(x, node.forward, delay):
                total = trees.sum(f"zeros{delay}", terms)
                # The last register only pipelines, but shares the others' enable and reset.
                depth = channels if delay else 1
                carried = [netlist.register(f"zeros{delay}", total, Strobe(0), True, depth)]
        if terms := digit_terms(y, node.feedback, 2):
            total = trees.sum("poles2", terms)
            carried.append(netlist.register("poles2", total, Strobe(1), True, channels))
        terms = carried + digit_terms(y, node.feedback, 1)
        if node.delta:
            delta = Net("delta", node.delta.low, node.delta.high, level=1)
            terms += digit_terms(delta, node.damping, 1)
            change = trees.close_loop(delta, terms, Strobe(1), channels)
            cut = change.scaled(node.output.fraction_bits - node.delta.fraction_bits)
            terms = [cut, Term(y, negative=node.side < 0)]
            trees = Trees(Netlist(node.output.width), setting.timing, plain=(y,))
        trees.close_loop(y, terms, Strobe(1), channels)
        self._intake = Intake(node, 1, 1, setting)
        self._circuit = circuit = Circuit([Term(newest(y))], setting.timing, setting.rams)
        self.slack, self.adders, self.clearing = circuit.slack, circuit.adders, circuit.clearing
        self.usage = circuit.usage + self._intake.usage([*circuit.strobes, Strobe(2)])

    def elaborate(self, platform: object) -> Module:
        m = Module()
        strobes, input = self._intake.build(m, self)
        datapath = Datapath(m, self._circuit, input, strobes, self.clear)
        (output,) = self._circuit.outputs
        m.d.comb += [self.o.valid.eq(strobes(Strobe(2))), self.o.payload.eq(datapath.value(output))]
        return m
