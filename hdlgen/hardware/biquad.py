# amaranth: UnusedElaboratable=no
"""A recursive section: its zeros in transposed form, and a clock later its poles.

Only the feedback's adders lie in the loop, and but for one each register follows an adder.
"""

from collections.abc import Callable
from dataclasses import replace

from amaranth import Module, Value

from hdlgen.blocks.nodes import Biquad, Digit
from hdlgen.hardware.block import Block, Setting
from hdlgen.hardware.control import DelayLine
from hdlgen.hardware.datapath import Circuit, Datapath
from hdlgen.hardware.delays import Delays
from hdlgen.hardware.netlist import Net, Netlist, Register, Strobe, Term


class BiquadBlock(Block):
    latency = 2
    holds = True

    def __init__(self, node: Biquad, setting: Setting) -> None:
        super().__init__(node)
        self._fabric = setting.timing.fabric
        self._netlist = netlist = Netlist(node.output.width)
        self._delays = Delays(setting.timing)
        x = Net("x", node.input.low, node.input.high, level=0)
        y = Net("result", node.output.low, node.output.high, level=1)
        self._plain = (x, y)

        carried: list[Term] = []
        for delay in (2, 1, 0):
            if terms := carried + _terms(x, node.forward, delay):
                total = self._tree(f"zeros{delay}", terms)
                # The last register only pipelines, but shares the others' enable and reset.
                carried = [netlist.register(f"zeros{delay}", total, Strobe(0), is_state=True)]
        if terms := _terms(y, node.feedback, 2):
            total = self._tree("poles2", terms)
            carried.append(netlist.register("poles2", total, Strobe(1), is_state=True))
        terms = carried + _terms(y, node.feedback, 1)
        if all(term.negative or term.weight for term in terms):
            terms.insert(0, netlist.constant(0, 0))
        total = self._tree("poles1", terms)
        y.source = Register(total.net, total.skip, Strobe(1), is_state=True)
        self._circuit = Circuit([Term(y)], setting.timing)
        self.slack, self.adders = self._circuit.slack, self._circuit.adders

    def elaborate(self, platform: object) -> Module:
        m = Module()
        valid = DelayLine(m, "valid", self.i.valid)

        def strobe(when: Strobe) -> Value:
            return valid[when.level]

        datapath = Datapath(m, self._circuit, self.i.payload, strobe, self.clear)
        (output,) = self._circuit.outputs
        m.d.comb += [self.o.valid.eq(valid[2]), self.o.payload.eq(datapath.value(output))]
        return m

    def _tree(self, name: str, terms: list[Term]) -> Term:
        """Return the sum of `terms`: the narrowest first, or the earliest if that is too slow."""
        orders: list[Callable[[Term], tuple[float, ...]]] = [
            lambda term: (term.width + term.weight,),
            lambda term: (round(self._delays.arrival(term.net)[0]), term.width + term.weight),
        ]
        trees = [self._merged(name, terms, order) for order in orders]
        return max(trees, key=lambda tree: min(self._delays.slack(tree.net), 0))

    def _merged(
        self, name: str, terms: list[Term], order: Callable[[Term], tuple[float, ...]]
    ) -> Term:
        terms = list(terms)
        while len(terms) > 1:
            terms.sort(key=order)
            pairs = ((a, b) for b in range(len(terms)) for a in range(b))
            a, b = next((p for p in pairs if not self._inverts(*(terms[k] for k in p))), (0, 1))
            second, first = terms.pop(b), terms.pop(a)
            terms.append(self._netlist.add(f"{name}_sum{len(terms)}", first, second))
        return terms[0]

    def _inverts(self, first: Term, second: Term) -> bool:
        """Return whether adding the two takes a row of inverters."""
        both_plain = first.net in self._plain and second.net in self._plain
        return (
            both_plain and first.negative != second.negative and not self._fabric.inverts_for_free
        )


def _terms(net: Net, digits: list[Digit], delay: int) -> list[Term]:
    return [
        replace(Term(net).scaled(digit.shift), negative=digit.sign < 0)
        for digit in digits
        if digit.delay == delay
    ]
