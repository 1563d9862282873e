# amaranth: UnusedElaboratable=no
"""The ratio of a programmable CIC: its way past earlier blocks, and its reading by the CIC."""

import math
from fractions import Fraction

from amaranth import C, Module, Mux, Signal, Value

from hdlgen.blocks.programmable import LEAST_RATIO
from hdlgen.blocks.word import Word
from hdlgen.fabric import CHOICE_LUTS, Usage
from hdlgen.hardware.block import Block, Setting
from hdlgen.hardware.cic.state import State
from hdlgen.hardware.parts.control import Phases
from hdlgen.hardware.parts.line import DelayLine
from hdlgen.hardware.parts.words import chosen


class _RatioBlock(Block):
    """Runs beside a node of this `latency`, and shows the ratio of each of the node's outputs."""

    adders = 0
    holds = True

    def __init__(self, bits: int, latency: int) -> None:
        word = Word(0, (1 << bits) - 1, 0)
        super().__init__(word, word)
        self.inputs["x"] = self._taken = Signal(bits, name="x")
        self.outputs["y"] = self._shown = Signal(bits, name="y")
        self.latency = latency


class RatioDelay(_RatioBlock):
    """For one channel. A frame is the `down` inputs of which the node makes `up` outputs.

    The first output of a frame comes `latency` after its first input, and the last one before the
    next frame's first. So a register that loads once a frame can bridge a whole frame.
    """

    def __init__(self, bits: int, rate_change: Fraction, latency: int, setting: Setting) -> None:
        super().__init__(bits, latency)
        self._down = rate_change.denominator
        frame = int(setting.spacing * self._down)
        self.slack = setting.timing.accumulator_slack(self._down.bit_length())
        self._levels = [*range(0, latency - 1, frame), latency - 1]
        self.usage = Usage.registers(bits * len(self._levels) + latency - 1)
        self.usage += Phases.usage(self._down)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        opens = self.i.valid & Phases(m, "phase", self._down, self.i.valid).at(0)
        loads = DelayLine(m, "opens", opens)
        ratio = self._taken
        for level in self._levels:
            held, load = Signal(len(ratio), name=f"ratio{level}", reset_less=True), loads[level]
            with m.If(load):
                m.d.sync += held.eq(ratio)
            ratio = held
        m.d.comb += [self._shown.eq(ratio), self.o.valid.eq(loads[self.latency])]
        return m


class RatioQueue(_RatioBlock):
    """For several channels, where the node's `latency` is only a bound.

    So it watches the node's outputs, and shows a frame's ratio until all of those have left.
    """

    def __init__(self, bits: int, rate_change: Fraction, latency: int, setting: Setting) -> None:
        super().__init__(bits, latency)
        self.inputs["x2"] = self._leaves = Signal(name="leaves")
        self._ins = rate_change.denominator * setting.channels
        self._outs = rate_change.numerator * setting.channels
        # The frames that can open before one's last output has left, and that one.
        lingers = latency + setting.jitter + 1
        self._depth = math.ceil(lingers / int(setting.average * self._ins)) + 1
        self._depth += rate_change.numerator > 1
        self.slack = setting.timing.accumulator_slack(max(self._ins, self._outs).bit_length())
        self.usage = Usage.registers(bits * self._depth)
        self.usage += Usage(luts=(bits * CHOICE_LUTS + 1) * self._depth)
        for count in (self._ins, self._outs, self._depth, self._depth):
            self.usage += Phases.usage(count)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        opens = self.i.valid & Phases(m, "input_phase", self._ins, self.i.valid).at(0)
        phase = Phases(m, "output_phase", self._outs, self._leaves)
        written = Phases(m, "written", self._depth, opens)
        read = Phases(m, "read", self._depth, self._leaves & phase.at(self._outs - 1))
        ratios = [
            Signal(len(self._taken), name=f"ratio{index}", reset_less=True)
            for index in range(self._depth)
        ]
        for index, ratio in enumerate(ratios):
            with m.If(opens & (written.index == index)):
                m.d.sync += ratio.eq(self._taken)
        m.d.comb += [self._shown.eq(chosen(ratios, read.index)), self.o.valid.eq(self._leaves)]
        return m


class RatioReader:
    """Reads `port` when it is `valid`. `present` is the clamped ratio from the next clock on.

    `changed` is high `wait` clocks after a new ratio, and the first after a reset is always new.
    """

    def __init__(self, state: State, port: Value, most: int, valid: Value, wait: int) -> None:
        m, bits = state.m, len(port)
        state.count(Usage(luts=2 * bits + 3, flops=bits + 1) + Usage.registers(bits * (wait - 1)))
        # Whether `port >= most`, in gates, since a comparison would take a carry chain.
        too_high: Value = C(1)
        for index in range(bits):
            too_high = port[index] & too_high if most >> index & 1 else port[index] | too_high
        clamped = Mux(too_high, most, Mux(port[1:].any(), port, LEAST_RATIO))
        self.present, self.changed = Signal(bits, name="present"), Signal(name="changed")
        with m.If(valid):
            m.d.sync += self.present.eq(clamped)
        if wait == 1:
            m.d.sync += self.changed.eq(valid & (clamped != self.present))
        else:
            previous = Signal(bits, name="previous")
            m.d.sync += [previous.eq(self.present), self.changed.eq(previous != self.present)]
