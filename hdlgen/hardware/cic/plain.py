# amaranth: UnusedElaboratable=no
"""Hogenauer's filters. Their integrators wrap, and the result is still right."""

import math

from amaranth import Value

from hdlgen.blocks.cic import Cic
from hdlgen.blocks.programmable import ProgrammableCic
from hdlgen.hardware.block import Block, Setting
from hdlgen.hardware.cic.columns import Columns, Sliced, Span, forgetting
from hdlgen.hardware.cic.comb_ring import CombRing
from hdlgen.hardware.cic.frames import FrameHold
from hdlgen.hardware.cic.hogenauer import (
    ColumnBlock,
    Decimation,
    closing,
    emitting,
    slow_gap,
    smallest,
)
from hdlgen.hardware.parts.line import DelayLine


def cic_block(node: Cic, setting: Setting) -> Block:
    """Return the smaller form: an adder for each comb, or one for all if the clocks allow."""
    form: type[CicDecimator | CicInterpolator | MovingAverage] = CicDecimator
    if node.down == 1 and not any(node.drops):
        form = CicInterpolator if node.up > 1 else MovingAverage
    blocks = [form(node, setting, shares=False)]
    if 1 < blocks[0].combs < slow_gap(setting, node.down):
        blocks.append(form(node, setting, shares=True))
    return smallest(blocks, setting)


class CicDecimator(ColumnBlock):
    """Each register drops the low bits that the node states.

    If it `shares`, its combs take turns on one adder.
    """

    def __init__(self, node: Cic, setting: Setting, shares: bool) -> None:
        self._node, self._dumps, top = node, dumps(node), node.top
        self._drops = drops = node.drops or (0,) * (2 * node.order)
        self.combs = node.order - self._dumps
        margin = self._dumps * setting.timing.fabric.multiplexer
        shared = (drops[-self.combs], top) if shares else None
        super().__init__(node, setting, (drops[0], top), margin, shared)
        self.adders = node.order + (1 if shares else self.combs)
        self.holds = bool(self.combs) and not self._skew and not shares
        self._measure()

    def _wire(self, columns: Columns) -> int:
        node, state = self._node, columns.state
        valid = state.line("valid", self.i.valid)
        frames = Decimation(state, valid, node.down)

        word, steps = columns.split("x", self.i.payload), self._steps(valid, 0)
        for count, drop in enumerate(self._drops[: node.order], 1):
            own = forgetting(steps, frames.starts) if self._dumps and count == node.order else steps
            total = columns.integrate(f"integrator{count}", word, (drop, node.top), own)
            word = total.previous

        drops, first = self._drops[node.order + self._dumps :], 1 + self._dumps
        return 1 + self._comb_out(columns, node, total.fresh, drops, first, frames.kept, 0)


class _CombsFirst(ColumnBlock):
    """Each register is as wide as its own growth. If it `shares`, the combs take one adder."""

    def __init__(self, node: Cic, setting: Setting, shares: bool, combs: int) -> None:
        self._node, self.combs = node, combs
        shared = comb_span(node, combs) if shares else None
        super().__init__(node, setting, (0, node.output.width), 0, shared)
        self.adders = combs + (1 if shares else combs)
        self._measure()

    def _combed(self, columns: Columns, valid: DelayLine) -> tuple[Sliced, int]:
        """Return the input after the combs, and the clocks that they take."""
        node, word = self._node, columns.split("x", self.i.payload)
        if self._shares:
            ring, top = CombRing(columns, valid, 0, self.clear), comb_span(node, self.combs)[1]
            return ring.combs(word, [0] * self.combs, top, node.delay), self.combs + 1
        for index in range(self.combs):
            span, steps = comb_span(node, index + 1), self._steps(valid, index)
            word = columns.comb(f"comb{index + 1}", word, span, steps, node.delay)
        return word, self.combs

    def _put_out(
        self, columns: Columns, word: Sliced, first: int, strobe: DelayLine, level: int
    ) -> int:
        """Sum `word` in the integrators from the `first` on, and return the output's level."""
        node, steps, addend = self._node, self._steps(strobe, level), word
        for count in range(first, node.order + 1):
            last = count == node.order
            span = (0, node.output.width) if last else integrator_span(node, count)
            total = columns.integrate(f"integrator{count}", addend, span, steps, node.offset * last)
            word, addend = total.fresh, total.previous
        level += (first <= node.order) + max(word.pieces)
        columns.state.m.d.comb += self.o.payload.eq(columns.join("y", word, held=False))
        columns.state.m.d.comb += self.o.valid.eq(strobe[level])
        return level


class MovingAverage(_CombsFirst):
    """Nothing is rounded, so the combs can come first, where their long delays are narrowest."""

    def __init__(self, node: Cic, setting: Setting, shares: bool) -> None:
        super().__init__(node, setting, shares, node.order)
        self.holds = not self._skew

    def _wire(self, columns: Columns) -> int:
        valid = columns.state.line("valid", self.i.valid)
        word, level = self._combed(columns, valid)
        return self._put_out(columns, word, 1, valid, level)


class CicInterpolator(_CombsFirst):
    """Stuffing zeros and integrating once is holding a running sum.

    With a delay of 1 that sum undoes the last comb, so neither is built. With several channels, a
    frame's outputs start once all of it has come.
    """

    holds = False

    def __init__(self, node: Cic, setting: Setting, shares: bool) -> None:
        super().__init__(node, setting, shares, node.order - (node.delay == 1))

    def _wire(self, columns: Columns) -> int:
        node, state, spacing = self._node, columns.state, self._setting.spacing
        valid = state.line("valid", self.i.valid)

        word, level = self._slow_side(columns, valid)
        if self._channels == 1:
            emit, fast = emitting(state, node.up, spacing, valid[level - 1]), 0
        else:
            stays = int(spacing) - self.combs * (self._shares and node.delay == 1)
            slow: Value = self.i.payload
            skew = 0
            if self.combs:
                skew = max(word.pieces)
                slow = columns.join("slow", word, held=stays > skew)
            hold, write = FrameHold(state, len(slow), prompt=True), valid[level + skew]
            turn = closing(state, "channel", write)
            emit, fast = emitting(state, node.up, spacing, turn), hold.latency
            word = columns.split("held", hold.repeated(slow, write, turn, emit[0]))
            level += skew + 1 + math.ceil((self._channels - 1) * self._setting.average)

        return level + self._put_out(columns, word, 2, emit, fast)

    def _slow_side(self, columns: Columns, valid: DelayLine) -> tuple[Sliced, int]:
        """Return the word to hold, and the clocks that it takes. One channel's stays by itself."""
        node, (word, level) = self._node, self._combed(columns, valid)
        if node.delay > 1:
            span, steps = integrator_span(node, 1), self._steps(valid, level)
            return columns.integrate("integrator1", word, span, steps).fresh, level + 1
        if self._channels == 1 and (self._shares or not self.combs):
            return columns.hold("hold", word, self._steps(valid, level)), level + 1
        return word, level


def dumps(node: Cic | ProgrammableCic) -> bool:
    """Return whether a decimator's last integrator can start anew after each output.

    That is what the first comb would make of it, so that comb is not built.
    """
    return node.delay == 1 and len(set(node.drops[node.order - 1 : node.order + 1])) <= 1


def comb_span(node: Cic | ProgrammableCic, combs: int) -> Span:
    """Return the bits that an interpolator needs after that many combs."""
    return 0, min(node.input.width + combs, node.output.width)


def integrator_span(node: Cic | ProgrammableCic, integrators: int) -> Span:
    """Return the bits that it needs after that many integrators, by Hogenauer's bound."""
    gain = (node.up * node.delay) ** integrators // node.up << node.order - integrators
    return 0, min(node.input.width + (gain - 1).bit_length(), node.output.width)
