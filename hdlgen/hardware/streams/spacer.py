# amaranth: UnusedElaboratable=no
"""A queue that makes an uneven stream even."""

import math

from amaranth import Module, Signal

from hdlgen.blocks.word import Word
from hdlgen.fabric import Usage
from hdlgen.hardware.block import Block, Setting
from hdlgen.hardware.parts.line import DelayLine
from hdlgen.hardware.parts.memory import Ram
from hdlgen.hardware.parts.timers import pace_usage, paced


class Spacer(Block):
    """It holds the first sample back for as long as any later one can be late.

    So it never runs dry while its source keeps the pace.
    """

    adders = 0
    holds = True

    def __init__(self, word: Word, setting: Setting) -> None:
        super().__init__(word, word)
        self._spacing, self._wait = setting.average, setting.jitter + 2
        most = math.floor((self._wait + setting.jitter + 3) / self._spacing) + 2
        self._address_bits = most.bit_length()
        self._ram = Ram(word.width, 1 << self._address_bits, setting.timing, setting.rams)
        # The next block counts on a register.
        self._retimed = self._ram.in_blocks
        self.latency = self._wait + 3 + self._retimed
        self.slack = setting.timing.accumulator_slack(self._spacing.numerator.bit_length() + 1)
        self.slack -= setting.timing.lut_delay
        counters = Usage.registered(3 * self._address_bits + self._wait.bit_length() + 3)
        self.usage = self._ram.usage + counters + pace_usage(self._spacing) + Usage(luts=8)
        self.usage += Usage.registers((word.width + 1) * self._retimed)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        written, read = (Signal(self._address_bits, name=name) for name in ("written", "read"))
        wait = Signal(range(-1, self._wait + 1), name="wait", init=self._wait)
        # The count of queued samples, negated, so that its sign says whether there are any.
        queued = Signal(range(-1 << self._address_bits, 1), name="queued")
        emit, waited = Signal(name="emit"), wait[-1]
        due = waited & paced(m, "output_credit", self._spacing, emit)
        m.d.comb += emit.eq(due & queued[-1])
        with m.If(due & ~queued[-1]):
            m.d.sync += wait.eq(self._wait)
        with m.Elif(queued[-1] & ~waited):
            m.d.sync += wait.eq(wait - 1)
        m.d.sync += [written.eq(written + self.i.valid), read.eq(read + emit)]
        m.d.sync += queued.eq(queued + emit - self.i.valid)
        oldest = self._ram.build(
            m,
            "queue",
            write=self.i.valid,
            write_address=written,
            data=self.i.payload,
            read_address=read,
            read=emit | self.clear,
        )
        m.d.comb += self.o.valid.eq(DelayLine(m, "emit", emit)[1 + self._retimed])
        shown = DelayLine(m, "oldest", oldest, reset_less=True)[self._retimed]
        m.d.comb += self.o.payload.eq(shown)
        return m
