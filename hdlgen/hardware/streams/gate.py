# amaranth: UnusedElaboratable=no
"""A block that holds up all earlier ones, for later ones that could not follow."""

from amaranth import Module, Signal, Value

from hdlgen.blocks.word import Word
from hdlgen.fabric import Usage
from hdlgen.hardware.block import Block, Setting
from hdlgen.hardware.parts.timers import pace_usage, paced
from hdlgen.hardware.parts.words import registered
from hdlgen.hardware.streams.queue import Queue


class GateBlock(Block):
    """Lets samples through no closer than `setting.spacing`. Earlier blocks wait for `ready`.

    Several channels come in a bunch, which waits in a queue, so that it holds nothing up.
    """

    adders = 0
    holds = False
    ready: Signal

    def __init__(self, word: Word, setting: Setting) -> None:
        super().__init__(word, word)
        self._spacing, timing = setting.spacing, setting.timing
        self.outputs["x_ready"] = self.ready = Signal(name="ready")
        self.slack = timing.accumulator_slack(setting.spacing.numerator.bit_length())
        self.usage = Usage.registers(word.width + 1) + pace_usage(setting.spacing) + Usage(luts=2)
        self.latency = 1
        self._queue: Queue | None = None
        if setting.channels > 1:
            self._queue = Queue(word.width, setting.channels, timing, setting.rams)
            self.latency, self.usage = 3, self.usage + self._queue.usage
            self.slack = min(self.slack, timing.period - self._queue.delay - timing.lut_delay)

    def elaborate(self, platform: object) -> Module:
        m, passes, queue = Module(), Signal(name="passes"), self._queue
        may_pass = paced(m, "credit", self._spacing, passes)
        word: Value = self.i.payload
        valid = passes
        if queue:
            m.d.comb += [self.ready.eq(~queue.full), passes.eq(may_pass & queue.has_any)]
            word = queue.build(m, "queue", word, self.i.valid & self.ready, passes, self.clear)
            valid = Signal(name="popped")
            m.d.sync += valid.eq(passes)
        else:
            m.d.comb += [self.ready.eq(may_pass), passes.eq(may_pass & self.i.valid)]
        m.d.comb += self.o.payload.eq(registered(m, "passed", word, self.i.payload.shape()))
        m.d.sync += self.o.valid.eq(valid)
        return m
