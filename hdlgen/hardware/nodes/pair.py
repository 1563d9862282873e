# amaranth: UnusedElaboratable=no
"""Two all-pass branches, a section a clock, and their sum.

With a rate change, each branch takes every other input or gives every other output, so both run
at the lower rate.
"""

from dataclasses import replace

from amaranth import Module, Mux

from hdlgen.blocks.nodes import Allpass, AllpassPair
from hdlgen.blocks.word import Word
from hdlgen.hardware.adders.circuit import Circuit
from hdlgen.hardware.adders.datapath import Datapath
from hdlgen.hardware.adders.intake import Intake
from hdlgen.hardware.adders.netlist import Net, Netlist, Strobe, Term, newest
from hdlgen.hardware.adders.trees import Trees, digit_terms
from hdlgen.hardware.block import Block, Setting
from hdlgen.hardware.parts.control import Emitter
from hdlgen.hardware.parts.words import choice_usage, registered


class PairBlock(Block):
    """With a `complement`, the port of that name has the other band beside `o.payload`."""

    def __init__(self, node: AllpassPair, setting: Setting, complement: Word | None = None) -> None:
        super().__init__(node.input, node.output, complement)
        self._node, self._setting = node, setting
        self._intake = intake = Intake(node, node.up, node.down, setting)
        self._depth = max(1, *map(len, node.branches))
        input = Term(Net("x", node.input.low, node.input.high, level=0))
        input = input.scaled(node.fraction_bits - node.input.fraction_bits)
        first, second = (self._branch(index, input) for index in range(2))
        if node.down > 1 and setting.channels > 1:
            # Each channel's result waits for that channel's turn in the other branch.
            second = Netlist(second.width).register(
                "branch1_waiting", second, Strobe(self._depth), True, setting.channels
            )

        outputs = []
        bands = [("band", node.output, node.sign)]
        bands += [("complement", complement, -node.sign)] if complement else []
        for name, word, sign in bands:
            netlist, signed = Netlist(word.width), replace(second, negative=sign < 0)
            if node.up == 1:
                total = netlist.add(f"{name}_sum", first, signed)
                strobe = self._strobe(self._depth, 0)
                outputs.append(netlist.register(f"{name}_held", total, strobe, is_state=False))
            elif sign < 0:
                outputs += [first, netlist.add(f"{name}_odd", netlist.constant(0, 0), signed)]
            else:
                outputs += [first, second]
        self._circuit = circuit = Circuit(outputs, setting.timing, intake.rams)
        self.slack, self.adders, self.clearing = circuit.slack, circuit.adders, circuit.clearing
        self.latency, self.holds = intake.latency + self._depth + 1, node.up == 1
        self.usage = circuit.usage + intake.usage([*circuit.strobes, Strobe(self._depth + 1)])
        if node.up > 1:
            widths = [term.width for term in outputs[:2]]
            self.usage += choice_usage(widths, setting.timing.fabric) * len(bands)
        if node.up > 1 and not intake.repeats:
            self.usage += Emitter.usage(2, setting.spacing / 2, whole=True)

    def elaborate(self, platform: object) -> Module:
        node, m = self._node, Module()
        strobes, input = self._intake.build(m, self)
        datapath = Datapath(m, self._circuit, input, strobes, self.clear)
        values = [datapath.value(term) for term in self._circuit.outputs]
        if node.up == 1:
            m.d.sync += self.o.valid.eq(strobes(self._strobe(self._depth, 0)))
        else:
            if self._intake.repeats:
                emit, phases = strobes(Strobe(self._depth)), strobes.phases(self._depth)
            else:
                made = strobes(Strobe(self._depth - 1))
                emitter = Emitter(m, 2, self._setting.spacing / 2, made, whole=True)
                emit, phases = emitter.emit, emitter.phases
            m.d.sync += self.o.valid.eq(emit)
            values = [
                registered(m, f"chosen{index}", Mux(phases.index, odd, even))
                for index, (even, odd) in enumerate(zip(values[::2], values[1::2], strict=True))
            ]
        m.d.comb += [
            port.eq(value) for port, value in zip(self.outputs.values(), values, strict=True)
        ]
        return m

    def _strobe(self, level: int, branch: int) -> Strobe:
        return Strobe(level, branch if self._intake.phases > 1 else None)

    def _branch(self, index: int, term: Term) -> Term:
        sections = self._node.branches[index]
        for level, section in enumerate(sections):
            term = self._section(
                f"branch{index}_{level}", section, term, self._strobe(level, index)
            )
        # The shorter branch is delayed to match, unless its result stays until it is read.
        stays = self._node.up == 1 and self._setting.spacing >= self._depth - len(sections) + 1
        for level in range(len(sections), 0 if sections and stays else self._depth):
            name, strobe = f"branch{index}_{level}", self._strobe(level, index)
            term = Netlist(term.width).register(name, term, strobe, is_state=True)
        return term

    def _section(self, name: str, section: Allpass, input: Term, strobe: Strobe) -> Term:
        word, order, channels = section.output, len(section.a) - 1, self._setting.channels
        netlist = Netlist(word.width)
        output = Net(name, word.low, word.high, strobe.level)
        inputs, outputs = [input], [Term(output)]
        for delay in range(1, order + 1):
            inputs.append(netlist.register(f"{name}_x{delay}", inputs[-1], strobe, True, channels))
            outputs.append(
                netlist.register(f"{name}_y{delay + 1}", outputs[-1], strobe, True, channels)
            )

        terms = [inputs[order]]
        for delay in range(1, order + 1):
            x, y = inputs[order - delay], outputs[delay - 1]
            # A difference is shifted down, so it may not wrap.
            span = (x.at(x.net.low, 0) - word.high, x.at(x.net.high, 0) - word.low)
            difference = netlist.add(
                f"{name}_difference{delay}", x, replace(y, negative=True), span
            )
            terms += digit_terms(difference.net, section.digits, delay)
        Trees(netlist, self._setting.timing, plain=()).close_loop(output, terms, strobe, channels)
        return Term(newest(output))
