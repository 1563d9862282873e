# amaranth: UnusedElaboratable=no
"""A recursive section: its zeros in transposed form, and a clock later its poles.

Only the feedback's adders lie in the loop.
"""

from amaranth import Module

from hdlgen.blocks.nodes import Biquad
from hdlgen.hardware.block import Block, Setting
from hdlgen.hardware.control import Strobes
from hdlgen.hardware.datapath import Circuit, Datapath
from hdlgen.hardware.netlist import Net, Netlist, Strobe, Term
from hdlgen.hardware.trees import Trees, digit_terms


class BiquadBlock(Block):
    latency = 2
    holds = True

    def __init__(self, node: Biquad, setting: Setting) -> None:
        super().__init__(node)
        netlist = Netlist(node.summed.width)
        x = Net("x", node.input.low, node.input.high, level=0)
        y = Net("result", node.output.low, node.output.high, level=1)
        trees = Trees(netlist, setting.timing, plain=(x, y))

        carried: list[Term] = []
        for delay in (2, 1, 0):
            if terms := carried + digit_terms(x, node.forward, delay):
                total = trees.sum(f"zeros{delay}", terms)
                # The last register only pipelines, but shares the others' enable and reset.
                carried = [netlist.register(f"zeros{delay}", total, Strobe(0), is_state=True)]
        if terms := digit_terms(y, node.feedback, 2):
            total = trees.sum("poles2", terms)
            carried.append(netlist.register("poles2", total, Strobe(1), is_state=True))
        terms = carried + digit_terms(y, node.feedback, 1)
        if node.delta:
            delta = Net("delta", node.delta.low, node.delta.high, level=1)
            change = trees.close_loop(delta, terms + digit_terms(delta, node.damping, 1), Strobe(1))
            cut = change.scaled(node.output.fraction_bits - node.delta.fraction_bits)
            terms = [cut, Term(y, negative=node.side < 0)]
            trees = Trees(Netlist(node.output.width), setting.timing, plain=(y,))
        trees.close_loop(y, terms, Strobe(1))
        self._circuit = Circuit([Term(y)], setting.timing)
        self.slack, self.adders = self._circuit.slack, self._circuit.adders

    def elaborate(self, platform: object) -> Module:
        m = Module()
        strobes = Strobes(m, self.i.valid)
        datapath = Datapath(m, self._circuit, self.i.payload, strobes, self.clear)
        (output,) = self._circuit.outputs
        m.d.comb += [self.o.valid.eq(strobes(Strobe(2))), self.o.payload.eq(datapath.value(output))]
        return m
