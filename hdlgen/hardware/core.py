# amaranth: UnusedElaboratable=no
"""A whole filter: its blocks in a row, the pace of its input, and back-pressure.

Nothing stalls inside. The input is let in no faster than every block can follow, and when the
output must wait, one registered enable stops all blocks together.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from amaranth import (
    C,
    Cat,
    Elaboratable,
    EnableInserter,
    Instance,
    Module,
    Mux,
    Shape,
    Signal,
    Value,
    signed,
)
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from hdlgen.blocks.nodes import AllpassPair, Biquad, Cic, Fir, Node, Requantize
from hdlgen.blocks.stage import FixedStage
from hdlgen.hardware.biquad import BiquadBlock
from hdlgen.hardware.block import Block, Setting
from hdlgen.hardware.cic import CicDecimator, CicInterpolator
from hdlgen.hardware.control import paced
from hdlgen.hardware.datapath import sign_extended
from hdlgen.hardware.fir import FirBlock
from hdlgen.hardware.pair import PairBlock
from hdlgen.hardware.requantize import RequantizeBlock
from hdlgen.spec import Spec
from hdlgen.timing import Timing


class FilterCore(wiring.Component):
    """Takes the input port's integers on the stream `i`, and gives the output's on `o`.

    Without back-pressure, `o` is `always_ready`. `i.ready` is low for one clock after a reset.
    With a complementary output, `o.payload` is an array of the two samples.
    """

    def __init__(self, spec: Spec, stages: Sequence[FixedStage]) -> None:
        self._spec = spec
        sample = Shape(spec.input.bits, signed=spec.input.format == "signed")
        result = signed(spec.output.bits)
        payload = data.ArrayLayout(result, 2) if spec.output.complement else result
        output = stream.Signature(payload, always_ready=not spec.hardware.backpressure)
        super().__init__({"i": In(stream.Signature(sample)), "o": Out(output)})

        named = list(_named_nodes(stages))
        rates = [Fraction(1)]
        for _, node in named:
            part = node.linear()
            rates.append(rates[-1] * part.up / part.down)
        feeds_converter = spec.up > spec.down and not spec.hardware.backpressure
        self._period = spec.hardware.clock / spec.input.rate if feeds_converter else max(rates)
        timing = Timing.of(spec.hardware.target, spec.hardware.clock)
        settings = {
            name: Setting(timing, self._period / rate)
            for (name, _), rate in zip(named, rates, strict=False)
        }
        shared = named[:-2] if spec.output.complement else named
        self.blocks = {name: _block_of(node, settings[name]) for name, node in shared}
        self._side: str | None = None
        if spec.output.complement:
            self._add_both_bands(named[-2:], stages[-1].complement, settings)
        row = [block for name, block in self.blocks.items() if name != self._side]
        self.latency = sum(block.latency for block in row)

        # The blocks run for one more clock after an output is refused, and a skid register keeps
        # it meanwhile. Outputs at an uneven pace need two, for a sink whose unevenness differs.
        spacing = self._period / rates[-1]
        uneven = spacing.denominator > 1 and spec.up > spec.down
        self._skids = (1 + uneven) * spec.hardware.backpressure
        holds = [block.holds for block in row if block.holds is not None]
        self._output_lingers = holds[-1] and spacing >= 2 and not uneven

    def _add_both_bands(
        self, main: list[tuple[str, Node]], other: Sequence[Node], settings: dict[str, Setting]
    ) -> None:
        """Add a pair that gives both bands, and for each a rounding that takes as long."""
        (pair_name, pair), (name, rounding) = main
        assert isinstance(pair, AllpassPair)
        assert isinstance(rounding, Requantize)
        assert isinstance(other[1], Requantize)
        latency = max(map(RequantizeBlock.least_latency, (rounding, other[1])))
        self._side = f"{name}_complement"
        self.blocks[pair_name] = PairBlock(pair, settings[pair_name], other[0].output)
        self.blocks[self._side] = RequantizeBlock(other[1], settings[name], latency)
        self.blocks[name] = RequantizeBlock(rounding, settings[name], latency)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        clear, advance = Signal(name="clear", init=1), Signal(name="advance")
        m.d.sync += clear.eq(0)

        offered, may_take = Signal(name="offered"), C(1)
        if self._period > 1:
            may_take = paced(m, "input_credit", self._period, offered, advance)
        m.d.comb += self.i.ready.eq(advance & may_take & ~clear)
        m.d.comb += offered.eq(self.i.valid & may_take & ~clear)

        valid, payloads = offered, [self._decoded()]
        side: list[Value] = []
        for name, block in self.blocks.items():
            m.submodules[name] = self._placed(name, block, advance)
            m.d.comb += [block.i.valid.eq(valid), block.clear.eq(clear)]
            m.d.comb += block.i.payload.eq(payloads[name == self._side])
            if name == self._side:
                side = [block.o.payload]
            else:
                valid, payloads = block.o.valid, list(block.payloads)
        bits = self._spec.output.bits
        payload = Cat(sign_extended(each, bits) for each in payloads + side)

        ready: Value = advance
        for index in range(self._skids):
            name = f"skid{index or ''}"
            full, next_ready = Signal(name=f"{name}_full"), Signal(name=f"{name}_taken")
            if not self._output_lingers:
                waiting = Signal(payload.shape(), name=name, reset_less=True)
                payload = Mux(full, waiting, payload)
                m.d.sync += waiting.eq(payload)
            valid = valid | full
            m.d.sync += full.eq(valid & ~next_ready)
            m.d.comb += ready.eq(~full)
            ready = next_ready
        m.d.comb += [self.o.valid.eq(valid), self.o.payload.eq(payload), ready.eq(self.o.ready)]
        return m

    def _placed(self, name: str, block: Block, advance: Signal) -> Elaboratable | Instance:
        """Return the submodule that stands for `block`."""
        return self._stoppable(block, advance)

    def _stoppable(self, design: Elaboratable, advance: Signal) -> Elaboratable:
        return EnableInserter(advance)(design) if self._spec.hardware.backpressure else design

    def _decoded(self) -> Value:
        bits = self.i.payload
        match self._spec.input.format:
            case "pdm":
                return Cat(C(1), ~bits).as_signed()
            case "unsigned":
                return Cat(bits[:-1], ~bits[-1]).as_signed()
        return bits


def _named_nodes(stages: Sequence[FixedStage]) -> Iterator[tuple[str, Node]]:
    """Yield each node under a name of its own: its stage, its kind, and a count if that repeats."""
    for number, stage in enumerate(stages, 1):
        kinds = [node.kind for node in stage.nodes]
        for index, node in enumerate(stage.nodes):
            count = kinds[: index + 1].count(node.kind) if kinds.count(node.kind) > 1 else ""
            yield f"stage{number}_{node.kind}{count}", node


def _block_of(node: Node, setting: Setting) -> Block:
    match node:
        case Fir():
            return FirBlock(node, setting)
        case Cic():
            return (CicInterpolator if node.up > 1 else CicDecimator)(node, setting)
        case Biquad():
            return BiquadBlock(node, setting)
        case AllpassPair():
            return PairBlock(node, setting)
        case Requantize():
            return RequantizeBlock(node, setting)
