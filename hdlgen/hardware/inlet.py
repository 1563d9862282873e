"""A core's input: its coding, its pace, and a place to wait if the first blocks can be held up."""

from amaranth import C, Cat, Module, Mux, Signal, Value
from amaranth.lib import stream

from hdlgen.fabric import Usage
from hdlgen.hardware.layout import Layout
from hdlgen.hardware.parts.timers import pace_usage, paced
from hdlgen.hardware.parts.words import skid_usage
from hdlgen.hardware.streams.queue import Queue
from hdlgen.spec import Spec


class Inlet:
    """Drives the `start` of a layout, `latency` clocks after it takes a sample."""

    def __init__(self, spec: Spec, layout: Layout) -> None:
        self._format, self._layout = spec.input.format, layout
        # The samples that may have to wait: one in a register, or more in a queue.
        self._waits = layout.gate.backlog * spec.input.channels if layout.gate else 0
        width = len(layout.start.payload) + (0 if layout.ratio is None else len(layout.ratio))
        self.usage, self.latency = pace_usage(layout.start.times.spacing) + Usage(luts=2), 0
        self._queue: Queue | None = None
        if self._waits > 1:
            self._queue = Queue(width, self._waits + 2, layout.timing, layout.rams)
            self.usage += self._queue.usage + Usage.registered(2)
            self.latency = 2
        elif self._waits:
            self.usage += skid_usage(width)

    def build(
        self, m: Module, port: stream.Interface, ratio: Value, clear: Signal, running: Signal
    ) -> None:
        """The first blocks take a sample, and its `ratio`, only while they are `running`."""
        start = self._layout.start
        may_take = paced(m, "input_credit", start.times.spacing, start.valid, running)
        valid, ready = port.valid, running & may_take
        word: Value = Cat(self._decoded(port.payload), ratio)
        if queue := self._queue:
            shown, pop = Signal(name="input_shown"), Signal(name="input_pop")
            m.d.comb += pop.eq(queue.has_any & (ready | ~shown))
            m.d.sync += shown.eq(pop | shown & ~ready)
            word = queue.build(m, "input", word, valid & port.ready, pop, clear)
            valid, ready = shown, ~queue.full
        elif self._waits:
            full = Signal(name="input_full")
            waiting = Signal(len(word), name="input_waiting", reset_less=True)
            valid, word = valid | full, Mux(full, waiting, word)
            m.d.sync += [waiting.eq(word), full.eq(valid & ~ready & ~clear)]
            ready = ~full
        m.d.comb += port.ready.eq(ready & ~clear)
        m.d.comb += start.valid.eq(valid & may_take & ~clear)
        m.d.comb += start.payload.eq(word[: len(start.payload)].as_signed())
        if self._layout.ratio is not None:
            m.d.comb += self._layout.ratio.eq(word[len(start.payload) :])

    def _decoded(self, bits: Value) -> Value:
        """Return the port's bits in two's complement. A PDM bit is +1 or -1."""
        match self._format:
            case "pdm":
                return Cat(C(1), ~bits)
            case "unsigned":
                return Cat(bits[:-1], ~bits[-1])
        return bits
