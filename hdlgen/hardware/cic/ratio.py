# amaranth: UnusedElaboratable=no
"""The ratio of a programmable CIC: its way past earlier blocks, and what is made of it."""

import math
from collections.abc import Sequence
from fractions import Fraction

from amaranth import C, Cat, Module, Mux, Signal, Value

from hdlgen.blocks.nodes import Requantize
from hdlgen.blocks.programmable import LEAST_RATIO, ProgrammableCic
from hdlgen.blocks.word import Word
from hdlgen.fabric import Usage
from hdlgen.hardware.block import Block, Setting
from hdlgen.hardware.cic.state import State
from hdlgen.hardware.parts.control import DelayLine, Phases, chosen


class RatioDelay(Block):
    """Runs beside a node of this `rate_change` and `latency`, and shows each output's ratio.

    The first output of a frame comes `latency` after its first input, and the last one before the
    next frame's first. So a register that loads once a frame can bridge a whole frame.
    """

    adders = 0
    holds = True

    def __init__(self, bits: int, rate_change: Fraction, latency: int, setting: Setting) -> None:
        word = Word(0, (1 << bits) - 1, 0)
        super().__init__(Requantize(input=word, output=word))
        self.inputs["x"] = self._taken = Signal(bits, name="x")
        self.outputs["y"] = self._shown = Signal(bits, name="y")
        self._down, self.latency = rate_change.denominator, latency
        self._frame = int(setting.spacing * self._down)
        self.slack = setting.timing.accumulator_slack(self._down.bit_length())
        self._levels = [*range(0, latency - 1, self._frame), latency - 1]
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


class RatioQueue(Block):
    """A `RatioDelay` for several channels, beside a node whose `latency` is only a bound.

    So it watches the node's outputs, and shows a frame's ratio until all of those have left.
    """

    adders = 0
    holds = True

    def __init__(self, bits: int, rate_change: Fraction, latency: int, setting: Setting) -> None:
        word = Word(0, (1 << bits) - 1, 0)
        super().__init__(Requantize(input=word, output=word))
        self.inputs["x"] = self._taken = Signal(bits, name="x")
        self.inputs["x2"] = self._leaves = Signal(name="leaves")
        self.outputs["y"] = self._shown = Signal(bits, name="y")
        self._ins = rate_change.denominator * setting.channels
        self._outs = rate_change.numerator * setting.channels
        self.latency = latency
        # The frames that can open before one's last output has left, and that one.
        lingers = latency + setting.jitter + 1
        self._depth = math.ceil(lingers / int(setting.average * self._ins)) + 1
        self._depth += rate_change.numerator > 1
        self.slack = setting.timing.accumulator_slack(max(self._ins, self._outs).bit_length())
        self.usage = Usage.registers(bits * self._depth) + Usage((bits * 0.7 + 1) * self._depth)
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
        state.count(Usage(2 * bits + 3, bits + 1) + Usage.registers(bits * (wait - 1)))
        # Gates, since a comparison would take a carry chain.
        too_high: Value = C(1)
        for index in range(len(port)):
            too_high = port[index] & too_high if most >> index & 1 else port[index] | too_high
        clamped = Mux(too_high, most, Mux(port[1:].any(), port, LEAST_RATIO))
        self.present, self.changed = Signal(len(port), name="present"), Signal(name="changed")
        with m.If(valid):
            m.d.sync += self.present.eq(clamped)
        if wait == 1:
            m.d.sync += self.changed.eq(valid & (clamped != self.present))
        else:
            previous = Signal(len(port), name="previous")
            m.d.sync += [previous.eq(self.present), self.changed.eq(previous != self.present)]


class Scaler:
    """The shift that goes with a ratio, and the shifter, with at most `levels` gates to a clock.

    They take `table_clocks` and `shifter_clocks`.
    """

    def __init__(self, node: ProgrammableCic, levels: int) -> None:
        self._node = node
        self._bits = node.shift(LEAST_RATIO).bit_length()
        self._index_bits, self._multiplexers = 2 * levels + 1, max(levels - 1, 1)
        self.table_clocks = -(-node.port_bits // self._index_bits)
        self.shifter_clocks = max(self._bits - 1, 0) // self._multiplexers

    def shift_for(self, state: State, ratio: Value) -> Value:
        """Return the shift for any value of the port, by a decision tree that shares its twigs."""
        node = self._node
        shifts = [node.shift(value) for value in range(LEAST_RATIO, node.most + 1)]
        shifts = shifts[:1] * LEAST_RATIO + shifts + [0] * ((1 << len(ratio)) - 1 - node.most)
        # For each bit of the shift, and each value of the ratio's undecided bits, one of `twigs`.
        tables = [[shift >> bit & 1 for shift in shifts] for bit in range(self._bits)]
        twigs: list[Value] = [C(0, 1), C(1, 1)]
        index = state.line("ratio", ratio, reset_less=True)
        for place in range(len(ratio)):
            choice = index[place // self._index_bits][place]
            tables = _decided(tables, twigs, choice)
            if (place + 1) % self._index_bits == 0 or place + 1 == len(ratio):
                for twig in sorted({twig for table in tables for twig in table} - {0, 1}):
                    register = Signal(name=f"shift{place}_{twig}", reset_less=True)
                    state.m.d.sync += register.eq(twigs[twig])
                    state.count(Usage(flops=1))
                    twigs[twig] = register
        # A LUT takes in about two twigs.
        state.count(Usage(luts=len(twigs) / 2))
        return Cat(twigs[table[0]] for table in tables)

    def shifted(self, state: State, value: Value, shift: Value, width: int) -> Value:
        """Return `value << shift` in at most `width` bits.

        A decimator's word widens, so the short steps come first. Of an interpolator's only the top
        is used, so there the long ones do.
        """
        places = range(self._bits)[:: -1 if self._node.up > 1 else 1]
        shifts = state.line("shift", shift, reset_less=True)
        for count, place in enumerate(places):
            clock, within = divmod(count, self._multiplexers)
            if clock and not within:
                register = Signal(value.shape(), name=f"shifting{clock}", reset_less=True)
                state.m.d.sync += register.eq(value)
                state.count(Usage(flops=len(register)))
                value = register
            value = Mux(shifts[clock][place], value.shift_left(1 << place), value)
            value = value[:width].as_signed()
            state.count(Usage(luts=len(value)))
        return value


def _decided(tables: Sequence[list[int]], twigs: list[Value], choice: Value) -> list[list[int]]:
    """Return the tables without their lowest index bit, and add the twigs that decide by it."""
    known: dict[tuple[int, int], int] = {}

    def twig(low: int, high: int) -> int:
        if low != high and (low, high) not in known:
            known[low, high] = len(twigs)
            twigs.append(Mux(choice, twigs[high], twigs[low]))
        return known.get((low, high), low)

    return [list(map(twig, table[::2], table[1::2])) for table in tables]
