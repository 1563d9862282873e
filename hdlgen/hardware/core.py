# amaranth: UnusedElaboratable=no
"""A whole filter: its blocks, the pace of its input, and back-pressure.

Nothing stalls inside. The input is let in no faster than every block can follow, and when the
output must wait, one registered enable stops all blocks together. Only a programmable CIC, whose
pace changes, can also stop the blocks before it.
"""

from collections.abc import Sequence

from amaranth import (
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

from hdlgen.blocks.folding import Folding
from hdlgen.blocks.stage import FixedStage
from hdlgen.fabric import Usage
from hdlgen.hardware.block import Block
from hdlgen.hardware.inlet import Inlet
from hdlgen.hardware.layout import Layout
from hdlgen.hardware.parts.control import Phases
from hdlgen.hardware.parts.timers import after_reset
from hdlgen.hardware.parts.words import sign_extended, skid_usage
from hdlgen.spec import Spec


class FilterCore(wiring.Component):
    """Takes the input port's integers on the stream `i`, and gives the output's on `o`.

    Without back-pressure, `o` is `always_ready`. `i.ready` is low for `clearing` clocks after a
    reset. With a complementary output, `o.payload` is an array of the two samples. With a
    programmable CIC, the input `ratio` is read with each sample that `i` takes. Several channels
    take turns on both streams, from channel 0, and the output `last` is high beside the last one's
    samples.

    `usage` estimates its size. `latency` is exact for one channel, and a bound for several.
    `spacing` is the least clocks from one input to the next, on average.
    """

    def __init__(self, spec: Spec, stages: Sequence[FixedStage], folding: Folding) -> None:
        self._spec = spec
        sample = Shape(spec.input.bits, signed=spec.input.format == "signed")
        result = signed(spec.output.bits)
        payload = data.ArrayLayout(result, 2) if spec.output.complement else result
        output = stream.Signature(payload, always_ready=not spec.hardware.backpressure)
        self._layout = layout = Layout(spec, stages, folding)
        ports = {"i": In(stream.Signature(sample)), "o": Out(output)}
        if layout.ratio is not None:
            ports["ratio"] = In(len(layout.ratio))
        if spec.input.channels > 1:
            ports["last"] = Out(1)
        super().__init__(ports)

        self.blocks, last = layout.blocks, layout.ends[0]
        self._inlet, self.spacing = Inlet(spec, layout), layout.start.times.spacing
        self.latency = self._inlet.latency + last.latency
        longest = max(block.clearing for block in self.blocks.values())
        self.clearing = 1 << (longest - 1).bit_length()

        # The blocks run for one more clock after an output is refused, and a skid register keeps
        # it meanwhile. Outputs at an uneven pace need a reserve too, for a sink whose gaps differ.
        uneven = last.times.spacing.denominator > 1 and spec.up > spec.down
        self._skids = (1 + uneven) * spec.hardware.backpressure
        # An output that stays on the last block for that clock needs only a flag to keep it.
        self._output_lingers = last.holds and last.times.closest >= 2 and not uneven

        waiting = sum(len(end.payload) for end in layout.ends) * (not self._output_lingers)
        own = self._inlet.usage + skid_usage(waiting) * self._skids
        own += Phases.usage(spec.input.channels) + Usage.registered(self.clearing.bit_length())
        self.usage = sum((block.usage for block in self.blocks.values()), own)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        clear, advance = Signal(name="clear"), Signal(name="advance")
        m.d.comb += clear.eq(after_reset(m, "clearing", self.clearing))

        # `advance` enables the blocks, and `front` those before a gate.
        layout, gate, front = self._layout, self._layout.gate, advance
        if gate:
            front = Signal(name="front_advance")
            passes = gate.ready | ~gate.valid if gate.front else gate.ready
            m.d.comb += front.eq(advance & passes)
        ratio = Cat() if layout.ratio is None else self.ratio
        self._inlet.build(m, self.i, ratio, clear, front)

        for name, block in self.blocks.items():
            enable = advance if self._spec.hardware.backpressure else None
            enable = front if gate and name in gate.front else enable
            m.submodules[name] = self._placed(name, block, enable)
            m.d.comb += block.clear.eq(clear)
        m.d.comb += [port.eq(source) for port, source in layout.wires]
        valid: Value = layout.ends[0].valid
        payload = Cat(sign_extended(end.payload, self._spec.output.bits) for end in layout.ends)

        valid, payload = self._skid(m, valid, payload, advance)
        m.d.comb += [self.o.valid.eq(valid), self.o.payload.eq(payload)]
        if (channels := self._spec.input.channels) > 1:
            leaving = Phases(m, "output_channel", channels, self.o.valid & self.o.ready)
            m.d.comb += self.last.eq(leaving.at(channels - 1))
        return m

    def _skid(
        self, m: Module, valid: Value, payload: Value, advance: Signal
    ) -> tuple[Value, Value]:
        """Return the output after its skid registers, which stop the blocks when all are full."""
        if not self._skids:
            m.d.comb += advance.eq(1)
            return valid, payload
        full, taken = Signal(name="skid_full"), self.o.ready
        m.d.comb += advance.eq(~full)
        valid = valid | full
        if not self._output_lingers:
            waiting = Signal(payload.shape(), name="skid", reset_less=True)
            payload = Mux(full, waiting, payload)
            m.d.sync += waiting.eq(payload)
        if self._skids == 1:
            m.d.sync += full.eq(valid & ~taken)
            return valid, payload
        # The reserve is refilled as it is taken, so it is there when the blocks miss a clock.
        stocked = Signal(name="reserve_full")
        reserve = Signal(payload.shape(), name="reserve", reset_less=True)
        with m.If(taken | ~stocked):
            m.d.sync += reserve.eq(payload)
        m.d.sync += full.eq(valid & stocked & ~taken)
        m.d.sync += stocked.eq(Mux(taken, valid & stocked, valid | stocked))
        return valid | stocked, Mux(stocked, reserve, payload)

    def _placed(self, name: str, block: Block, advance: Signal | None) -> Elaboratable | Instance:
        """Return the submodule that stands for `block`. The Verilog has a module for each."""
        return self._stoppable(block, advance)

    def _stoppable(self, design: Elaboratable, advance: Signal | None) -> Elaboratable:
        return design if advance is None else EnableInserter(advance)(design)
