# amaranth: UnusedElaboratable=no
"""What the blocks of every kind of CIC have in common.

A frame is one sample of each channel. A strobe's `level` is the clocks by which it is delayed.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from amaranth import Module, Mux, Signal, Value

from hdlgen.blocks.cic import Cic
from hdlgen.blocks.nodes import Node
from hdlgen.blocks.sharpened_cic import SharpenedCic
from hdlgen.fabric import Usage
from hdlgen.hardware.block import Block, Setting
from hdlgen.hardware.cic.columns import Columns, Sliced, Span, column_edges
from hdlgen.hardware.cic.comb_ring import CombRing
from hdlgen.hardware.cic.state import State, Step
from hdlgen.hardware.parts.control import Phases, burst
from hdlgen.hardware.parts.line import DelayLine
from hdlgen.hardware.parts.timers import pace_usage


class ColumnBlock(Block):
    """A block whose words lie in `span`, cut into columns. It is measured by wiring it.

    Its adders leave `margin` ns for other logic. If its combs take turns on one adder, that has the
    bits in `shared`, and leaves the time to choose between its sum and a new word.
    """

    def __init__(
        self, node: Node, setting: Setting, span: Span, margin: float, shared: Span | None = None
    ) -> None:
        super().__init__(node.input, node.output)
        self._setting, self._channels, timing = setting, setting.channels, setting.timing
        self._shares = shared is not None
        choosing = max(timing.lut_delay, timing.fabric.multiplexer)
        plain, tight = (replace(timing, period=timing.period - ns) for ns in (margin, choosing))
        self._edges = column_edges(*span, plain.widest_accumulator())
        if shared and _widest(self._edges, shared) > tight.widest_accumulator():
            self._edges = column_edges(*span, tight.widest_accumulator())
        # The clocks by which the last column runs behind the first.
        self._skew = len(self._edges) - 2
        self._spare = plain.accumulator_slack(_widest(self._edges, span))
        if shared:
            self._spare = min(self._spare, tight.accumulator_slack(_widest(self._edges, shared)))

    def elaborate(self, platform: object) -> Module:
        state = self._wired()
        state.build()
        return state.m

    def _wire(self, columns: Columns) -> int:
        """Drive the outputs, and return the latency."""
        raise NotImplementedError

    def _wired(self) -> State:
        state = State(Module(), self._setting, self._spare)
        self.latency = self._wire(Columns(state, self._edges))
        return state

    def _measure(self) -> None:
        self.usage, self.clearing, self.slack = self._wired().measure()

    def _steps(self, line: DelayLine, level: int) -> list[Step]:
        """Return each column's step, which after a reset also clears its state."""
        strobes = (line[level + column] for column in range(self._skew + 1))
        return [Step(strobe | self.clear, self.clear, lasting=True) for strobe in strobes]

    def _comb_out(
        self,
        columns: Columns,
        node: Cic | SharpenedCic,
        word: Sliced,
        drops: Sequence[int],
        first: int,
        kept: DelayLine,
        level: int,
    ) -> int:
        """End a decimator with a comb for each of `drops`, numbered from `first`.

        They take `word` on a `level` of `kept`. Return the level of the output.
        """
        delay, count = node.delay if isinstance(node, Cic) else 1, len(drops)
        offset = node.offset << node.top - node.output.width
        if self._shares:
            ring = CombRing(columns, kept, level, self.clear)
            word = ring.combs(word, drops, node.top, delay, offset)
        else:
            for index, drop in enumerate(drops):
                name, steps = f"comb{first + index}", self._steps(kept, level + index)
                own_offset = offset * (index == count - 1)
                word = columns.comb(name, word, (drop, node.top), steps, delay, own_offset)

        stays = slow_gap(self._setting, node.down) - count * self._shares
        output = columns.join("y", word, held=count > 0 and stays > self._skew)
        level += count + self._shares + self._skew
        columns.state.m.d.comb += [self.o.payload.eq(output), self.o.valid.eq(kept[level])]
        return level


class Decimation:
    """Counts frames of inputs, and keeps the first of every `down`.

    `kept` is high a clock after each input that is kept, and `starts` with each input that follows.
    """

    def __init__(self, state: State, valid: DelayLine, down: int) -> None:
        m, self._down, self._valid = state.m, down, valid[0]
        # The count is negative in the frame after one that is kept.
        self._count = count = Signal(range(-1, max(down - 1, 1)), name="count", init=-(down == 1))
        if down > 1:
            with m.If(closing(state, "channel", valid[0])):
                m.d.sync += count.eq(Mux(count[-1], down - 2, count - 1))
            state.count(Usage.registered(len(count)) + Usage(luts=3))
        self.starts = state.line("starts", count[-1], reset_less=True)
        if state.channels == 1 or down == 1:
            self.kept = state.line("kept", valid[1] & count[-1])
        else:
            self.kept = state.line("kept", state.line("due", self.before_kept(down))[1])

    def before_kept(self, frames: int) -> Value:
        """Return a strobe for the inputs that come 1 to `down` `frames` before a kept one."""
        return self._valid & (self._count == (frames + 1) % self._down - 1)


def slow_gap(setting: Setting, down: int) -> int:
    """Return the fewest clocks between samples at the lower rate. Channels come in a bunch."""
    return int(setting.spacing * (down if setting.channels == 1 else 1))


def closing(state: State, name: str, valid: Value) -> Value:
    """Return a strobe for each `valid` of the last channel."""
    return _of_channel(state, name, valid, state.channels - 1)


def opening(state: State, name: str, valid: Value) -> Value:
    """Return a strobe for each `valid` of channel 0."""
    return _of_channel(state, name, valid, 0)


def emitting(state: State, up: int, spacing: Fraction, start: Value) -> DelayLine:
    """Return the strobe of a frame's outputs, from inputs that come `spacing` clocks apart."""
    count = up * state.channels
    state.count(Usage.registered(count.bit_length()) + Usage(luts=4) + pace_usage(spacing / up))
    return state.line("emit", burst(state.m, count, spacing / up, start))


def smallest(blocks: Sequence[Block], setting: Setting) -> Block:
    """Return the smallest of the forms that are in time, or of those that miss it least.

    An output that does not hold is charged with the skid register that a core may then need.
    """

    def rank(block: Block) -> tuple[float, float]:
        bits = len(block.o.payload) * (not block.holds)
        skid = Usage(luts=bits) + Usage.registers(bits)
        return max(-block.slack, 0), (block.usage + skid).size(setting.timing.fabric)

    return min(blocks, key=rank)


def _of_channel(state: State, name: str, valid: Value, channel: int) -> Value:
    if state.channels == 1:
        return valid
    state.count(Phases.usage(state.channels))
    return valid & Phases(state.m, name, state.channels, valid).at(channel)


def _widest(edges: list[int], span: Span) -> int:
    """Return the most bits of `span` that one column has."""
    return max(min(high, span[1]) - max(low, span[0]) for low, high in pairwise(edges))
