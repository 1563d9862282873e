# amaranth: UnusedElaboratable=no
"""CICs whose ratio is set at run time.

A change of ratio goes down the pipeline with its sample and clears each register as it passes, so
it costs no clock, and earlier outputs stay ahead of it. The first sample after a reset is a change.
With several channels a whole frame is a change, and each of its samples clears its own channel.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from amaranth import Mux, Signal, Value

from hdlgen.blocks.programmable import LEAST_RATIO, ProgrammableCic
from hdlgen.fabric import Usage
from hdlgen.hardware.block import Setting
from hdlgen.hardware.cic.columns import Columns, Sliced, Steps, forgetting
from hdlgen.hardware.cic.frames import FrameHold
from hdlgen.hardware.cic.hogenauer import ColumnBlock, opening
from hdlgen.hardware.cic.plain import comb_span, dumps, integrator_span
from hdlgen.hardware.cic.ratio import RatioReader
from hdlgen.hardware.cic.scaler import Scaler
from hdlgen.hardware.cic.state import State, Step
from hdlgen.hardware.parts.control import Phases
from hdlgen.hardware.parts.history import Lane
from hdlgen.hardware.parts.line import DelayLine
from hdlgen.hardware.parts.timers import pace_usage, paced
from hdlgen.hardware.parts.words import registered


class _ProgrammableBlock(ColumnBlock):
    holds = False

    def __init__(self, node: ProgrammableCic, setting: Setting, top: int, margin: float) -> None:
        super().__init__(node, setting, (0, top), margin)
        self._node = node
        self.inputs["ratio"] = self._ratio = Signal(node.port_bits, name="ratio")
        timing, fabric = setting.timing, setting.timing.fabric
        self._gate_delay = fabric.route + fabric.out_of_carry
        between_registers = timing.period - fabric.clock_to_output - fabric.setup
        levels = max(int(between_registers / self._gate_delay), 1)
        self._scaler = Scaler(node, levels)
        # Clamping a ratio and comparing it with the last one take about this many gates in a row.
        self._wait = 1 if levels >= 3 + node.port_bits // 4 else 2

    def _measure(self) -> None:
        super()._measure()
        counting = self._setting.timing.accumulator_slack(self._node.port_bits) - self._gate_delay
        # No reset has to fill the delays, since the first frame is a change.
        self.slack, self.clearing = min(self.slack, counting), 1

    def _counter(self, state: State) -> Signal:
        bits = self._node.port_bits
        state.count(Usage.registered(bits + 1) + Usage(luts=bits + 2))
        return Signal(bits, name="count", reset_less=True)

    def _clearing(self, loads: DelayLine, level: int, clears: DelayLine, own: int) -> list[Step]:
        """Return steps on a `level` of `loads`, which clear as `clears` says on its `own` level."""
        columns = range(self._skew + 1)
        return [Step(loads[level + column], clears[own + column]) for column in columns]


class ProgrammableDecimator(_ProgrammableBlock):
    """A change makes an output due at once, so there may be one for every input."""

    def __init__(self, node: ProgrammableCic, setting: Setting) -> None:
        self._dumps = dumps(node)
        super().__init__(node, setting, node.top, self._dumps * setting.timing.fabric.multiplexer)
        self.adders = 2 * node.order - self._dumps
        self._measure()

    def _wire(self, columns: Columns) -> int:
        node, scaler, state, m = self._node, self._scaler, columns.state, columns.state.m
        # What is read with channel 0 reaches the other channels through a register.
        several = self._channels > 1
        valid = state.line("valid", self.i.valid)
        opens = state.line("opens", opening(state, "channel", valid[0])) if several else valid
        reader = RatioReader(state, self._ratio, node.most, opens[0], self._wait)
        # The levels at which the shift is known, and whether an output is due; then the level at
        # which both are, with the sample shifted.
        tabled, decided = several + scaler.table_clocks, several + self._wait
        start = max(tabled + scaler.shifter_clocks, decided)

        # An output is due after a change or a `full` count.
        # `present` may be one sample ahead. If it differs then, that sample is due anyway.
        count, full = self._counter(state), Signal(name="full")
        due, changed, counted = reader.changed | full, reader.changed, Step(opens[self._wait])
        with m.If(counted.loads):
            m.d.sync += count.eq(Mux(due, LEAST_RATIO, count + 1))
            m.d.sync += full.eq(~due & (count == reader.present))
        if several:
            due = _flag(state, "frame_due", due, counted)
            changed = _flag(state, "frame_changed", changed, counted)
        dues = state.line("due", due, reset_less=True)
        changes = state.line("changed", changed, reset_less=True)
        arrived, wait = valid[start], start - decided
        if several:
            starts, wait_to_start = _flag(state, "was_due", due, counted), wait
        else:
            starts, wait_to_start = _flag(state, "was_due", dues[wait], Step(arrived)), 0

        x = state.line("x", self.i.payload, reset_less=True)[tabled]
        width = min(len(x) + node.shift(LEAST_RATIO), node.top)
        shift = scaler.shift_for(state, reader.present if several else self._ratio)
        x = scaler.shifted(state, x, shift, width)
        x = state.line("shifted", x, reset_less=True)[start - tabled - scaler.shifter_clocks]
        # A sample waits here for its channel's next, so that the first can wait out the clearing.
        scaled = columns.delayed(Lane("scaled", len(x)), x, Step(arrived), 1)

        word, steps = columns.split("scaled", scaled), self._clearing(valid, start, changes, wait)
        for index, drop in enumerate(node.drops[: node.order], 1):
            if self._dumps and index == node.order:
                restarts = state.line("starts", starts, reset_less=True)
                steps = forgetting(steps, restarts, wait_to_start)
            total = columns.integrate(f"integrator{index}", word, (drop, node.top), steps)
            word = total.previous
        word, kept = total.fresh, state.line("kept", arrived & dues[wait])
        drops = node.drops[node.order + self._dumps :]
        for level, drop in enumerate(drops, 1):
            steps = self._clearing(kept, level, changes, wait + level)
            name = f"comb{level + self._dumps}"
            word = columns.comb(name, word, (drop, node.top), steps, node.delay)

        last = 1 + len(drops) + self._skew
        m.d.comb += self.o.payload.eq(columns.join("y", word, held=False))
        m.d.comb += self.o.valid.eq(kept[last])
        return start + last


class ProgrammableInterpolator(_ProgrammableBlock):
    """Its outputs are `setting.spacing` apart, and it says when it is `ready` for an input."""

    ready: Signal

    def __init__(self, node: ProgrammableCic, setting: Setting) -> None:
        timing = setting.timing
        forgets = max(timing.lut_delay, timing.fabric.multiplexer) * (setting.channels > 1)
        super().__init__(node, setting, node.output.width, forgets)
        self.outputs["x_ready"] = self.ready = Signal(name="ready")
        self._combs = node.order - (node.delay == 1)
        self._slow_levels = self._combs + (node.delay > 1)
        self.adders = 2 * self._combs
        self._measure()

    def _wire(self, columns: Columns) -> int:
        state, emit = columns.state, Signal(name="emit")
        may_emit = paced(state.m, "output_credit", self._setting.spacing, emit)
        state.count(pace_usage(self._setting.spacing) + Usage(luts=4))
        wire = self._one_channel if self._channels == 1 else self._several_channels
        return wire(columns, emit, may_emit)

    def _one_channel(self, columns: Columns, emit: Signal, may_emit: Value) -> int:
        """It is ready once a sample has had all its outputs.

        Samples are two clocks apart or more, so the combs are cleared in the clock before a new
        ratio.
        """
        node, state, m, wait = self._node, columns.state, columns.state.m, self._wait
        busy, take = Signal(name="busy"), Signal(name="take")
        m.d.comb += [self.ready.eq(may_emit & ~busy), take.eq(self.ready & self.i.valid)]
        m.d.comb += emit.eq(may_emit & (busy | self.i.valid))
        reader, count = RatioReader(state, self._ratio, node.most, take, wait), self._counter(state)
        with m.If(emit):
            m.d.sync += count.eq(Mux(busy, count + 1, LEAST_RATIO))
            m.d.sync += busy.eq(~busy | (count != reader.present))

        x = Signal.like(self.i.payload, name="taken", reset_less=True)
        state.load(x, self.i.payload, Step(take))
        state.count(Usage(bare=len(x)))
        emits, changed = state.line("emit", emit), state.line("changed", reader.changed)
        slow = state.line("slow", state.line("take", take)[wait + 1] | changed[0])
        levels = max(self._slow_levels, 1)
        loads = [self._clearing(slow, level, changed, level) for level in range(levels)]
        word = columns.split("x", state.line("x", x, reset_less=True)[wait - 1])
        word = self._slow_side(columns, word, loads)
        if not self._combs:
            word = columns.hold("first_hold", word, loads[0])

        steps = self._clearing(emits, wait + levels, changed, levels)
        if node.order == 1:
            word = columns.hold("hold", word, steps)
        for index in range(2, node.order + 1):
            span = integrator_span(node, index)
            word = columns.integrate(f"integrator{index}", word, span, steps).fresh
        return self._put_out(columns, word, reader.present, emits, wait + levels)

    def _several_channels(self, columns: Columns, emit: Signal, may_emit: Value) -> int:
        """It takes one frame while it puts out the one before.

        Samples may come in every clock, so a new ratio's first frame reads its state as zero.
        """
        node, state, m, channels = self._node, columns.state, columns.state.m, self._channels
        busy, whole = Signal(name="busy"), Signal(name="frame_waits")
        take, start = Signal(name="take"), Signal(name="start")
        m.d.comb += [self.ready.eq(~whole), take.eq(self.ready & self.i.valid)]
        m.d.comb += [emit.eq(may_emit & (busy | whole)), start.eq(may_emit & whole & ~busy)]
        taking = Phases(m, "channel", channels, take)
        giving = Phases(m, "output_channel", channels, emit)
        m.d.sync += whole.eq(take & taking.at(channels - 1) | whole & ~start)
        opens, wait = state.line("opens", take & taking.at(0)), self._wait
        reader = RatioReader(state, self._ratio, node.most, opens[0], wait)
        count = self._counter(state)
        ratio, ends = Signal.like(count, name="output_ratio"), emit & giving.at(channels - 1)
        state.load(ratio, reader.present, Step(start))
        with m.If(start):
            m.d.sync += [count.eq(1), busy.eq(1)]
        with m.Elif(ends):
            m.d.sync += [count.eq(count + 1), busy.eq(count != ratio)]
        state.count(Phases.usage(channels) * 2 + Usage(luts=8, flops=3, bare=len(ratio)))

        # Both flags are for the samples of `wait` + 1 clocks ago.
        takes, emits, starts = (state.line(each.name, each) for each in (take, emit, start))
        changed = _flag(state, "frame_changed", reader.changed, Step(opens[wait]))
        first = Step(state.line("output_opens", emit & giving.at(0))[wait])
        restarts = state.line("restarts", _flag(state, "restart", changed & starts[wait], first))

        changes, loads = state.line("changed", changed, reset_less=True), []
        for level in range(self._slow_levels):
            steps = self._clearing(takes, wait + 1 + level, changes, level)
            loads.append([Step(step.loads, forgets=step.clears) for step in steps])
        slow, level = state.line("x", self.i.payload, reset_less=True)[wait + 1], wait + 1
        if self._combs:
            word = self._slow_side(columns, columns.split("x", slow), loads)
            slow = columns.join("slow", word, held=False)
            level += self._slow_levels + max(word.pieces)
        hold = FrameHold(state, len(slow), prompt=False)
        word = columns.split(
            "held", hold.repeated(slow, takes[level], starts[level], emits[level + 1])
        )

        # One channel's integrators take their hold an output late. Here the output is late instead.
        fast = level + 1 + hold.latency
        steps = self._clearing(emits, fast, restarts, fast - wait - 1)
        own = [replace(step, clears=None, forgets=step.clears) for step in steps]
        if node.order == 1:
            word = columns.remember("last_held", word, own).previous
        for index in range(2, node.order + 1):
            span, name = integrator_span(node, index), f"integrator{index}"
            word = columns.integrate(name, word, span, own if index == 2 else steps).previous
        latency = self._put_out(columns, columns.hold("late", word, steps), ratio, emits, fast)
        return latency + 1 + math.ceil((channels - 1) * node.most * self._setting.spacing)

    def _slow_side(self, columns: Columns, word: Sliced, loads: Sequence[Steps]) -> Sliced:
        node = self._node
        for index in range(self._combs):
            span = comb_span(node, index + 1)
            word = columns.comb(f"comb{index + 1}", word, span, loads[index], node.delay)
        if node.delay > 1:
            word = columns.integrate("integrator1", word, integrator_span(node, 1), loads[-1]).fresh
        return word

    def _put_out(
        self, columns: Columns, word: Sliced, ratio: Value, emits: DelayLine, level: int
    ) -> int:
        """Scale a `word` that loads on `level`, and return the clocks from `emits` to the output.

        An output's `ratio` is there a clock after its strobe.
        """
        state, scaler = columns.state, self._scaler
        scaled = max(level + 1 + self._skew, 1 + scaler.table_clocks)
        totals = state.line("total", columns.join("y", word, held=False), reset_less=True)
        shifts = state.line("shift_due", scaler.shift_for(state, ratio), reset_less=True)
        total = totals[scaled - (level + 1 + max(word.pieces))]
        shift = shifts[scaled - 1 - scaler.table_clocks]
        value = scaler.shifted(state, total, shift, self._node.output.width)
        latency = scaled + scaler.shifter_clocks + 1
        result = registered(state.m, "scaled", value)
        state.count(Usage(flops=len(result)))
        state.m.d.comb += [self.o.payload.eq(result), self.o.valid.eq(emits[latency])]
        return latency


def _flag(state: State, name: str, value: Value, step: Step) -> Signal:
    """Return a register that has `value` as it was on the last `step`."""
    flag = Signal(name=name, reset_less=True)
    state.load(flag, value, step)
    state.count(Usage(luts=1))
    return flag
