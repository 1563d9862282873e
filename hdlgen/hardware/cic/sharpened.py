# amaranth: UnusedElaboratable=no
"""The sharpened CIC: the integrators and combs of one long CIC, and a tap that bypasses a third.

The slow side is a pipeline whose level n loads n clocks after a sample's strobe. A register that
loads on one level can be read until the same level of the next sample; a later reader gets a copy.
"""

import math
from dataclasses import dataclass

from amaranth import Cat

from hdlgen.blocks.adders import signed_digits
from hdlgen.blocks.sharpened_cic import SharpenedCic
from hdlgen.fabric import Usage
from hdlgen.hardware.block import Block, Setting
from hdlgen.hardware.cic.columns import Columns, Sliced, Span, forgetting
from hdlgen.hardware.cic.frames import FrameHold
from hdlgen.hardware.cic.hogenauer import (
    ColumnBlock,
    Decimation,
    closing,
    emitting,
    slow_gap,
    smallest,
)
from hdlgen.hardware.parts.control import Phases
from hdlgen.hardware.parts.line import DelayLine


def sharpened_cic_block(node: SharpenedCic, setting: Setting) -> Block:
    if node.up > 1:
        return SharpenedInterpolator(node, setting)
    forms = [False, True] if 2 * node.order < slow_gap(setting, node.down) else [False]
    return smallest([SharpenedDecimator(node, setting, shares) for shares in forms], setting)


@dataclass(frozen=True)
class _Held:
    """A word that can be read up to the level `until`."""

    word: Sliced
    until: int


class _SharpenedBlock(ColumnBlock):
    def __init__(
        self,
        node: SharpenedCic,
        setting: Setting,
        digits: list[tuple[int, int]],
        shared: Span | None = None,
    ) -> None:
        margin = (node.down > 1) * setting.timing.fabric.multiplexer
        super().__init__(node, setting, (min(node.drops, default=0), node.top), margin, shared)
        self._node, self._digits = node, digits
        self._gap = slow_gap(setting, node.down)
        # The tap waits for H's delay, and for the lag of the N integrators that it bypasses:
        # whole frames, and then 1 to `ratio` samples more.
        self._frames, rest = divmod(node.middle + node.order - 1, node.ratio)
        self._rest = rest + 1

    def _product(
        self, columns: Columns, tap: _Held, span: Span, strobe: DelayLine, last: int
    ) -> Sliced:
        """Return `tap` times the weight, from a row of adders that ends on the level `last`."""
        (_, exponent), *others = self._digits
        first = last + 1 - len(others)
        total = columns.shifted("term0_", tap.word, exponent, span, first - tap.until)
        for count, (sign, exponent) in enumerate(others, 1):
            level = first + count - 1
            term = columns.shifted(f"term{count}_", tap.word, exponent, span, level - tap.until)
            steps = self._steps(strobe, level)
            total = columns.add(f"product{count}", (total, term), span, steps, sign < 0).fresh
        return total

    def _delayed(
        self, columns: Columns, word: Sliced, strobe: DelayLine, level: int, frames: int
    ) -> Sliced:
        """Return what a reader on `level` found in `word` so many `frames` ago."""
        if not frames:
            return word
        return columns.remember("product_delay", word, self._steps(strobe, level), frames).previous


class SharpenedDecimator(_SharpenedBlock):
    """The last integrator starts anew after each output, in the place of the first comb.

    If it `shares`, the combs after the sum take turns on one adder.
    """

    def __init__(self, node: SharpenedCic, setting: Setting, shares: bool) -> None:
        shared = (node.sum_drops[1], node.top) if shares else None
        super().__init__(node, setting, _wrapping_digits(node.weight), shared)
        products = len(self._digits) - 1
        self.adders = 4 * node.order + (1 if shares else 2 * node.order) + products
        # If one channel's tap waits a whole frame, the product's register is where it does.
        self._waits = bool(self._frames) and self._channels == 1
        self._sum_level = max(node.order - 1, products - self._waits)
        self.holds = not self._skew and not shares
        self._measure()

    def _wire(self, columns: Columns) -> int:
        node, order, state = self._node, self._node.order, columns.state
        valid = state.line("valid", self.i.valid)
        frames = Decimation(state, valid, node.down)
        kept, tapped = frames.kept, state.line("tapped", frames.before_kept(self._rest))

        word, steps, sums = columns.split("x", self.i.payload), self._steps(valid, 0), []
        for index, drop in enumerate(node.drops[: 3 * order]):
            # What is doubled on its way to the output needs no top bit.
            span = drop, node.top - (index >= 2 * order or node.weight_zeros > 0)
            own = forgetting(steps, frames.starts) if index == 3 * order - 1 else steps
            sums.append(columns.integrate(f"integrator{index + 1}", word, span, own))
            word = sums[-1].previous
        main = _Held(sums[-1].fresh, int(self._setting.spacing) - 1)
        for level, drop in enumerate(node.drops[3 * order :]):
            span, steps = (drop, node.top - 1), self._steps(kept, level)
            word = columns.comb(f"comb{level + 2}", main.word, span, steps, 1)
            main = _Held(word, level + self._gap)

        level, span = self._sum_level, (node.sum_drops[0], node.top)
        product = self._tap_branch(columns, sums[2 * order - 1].fresh, tapped, kept)
        doubled = columns.shifted("doubled", main.word, 1, span, level - main.until)
        steps = self._steps(kept, level)
        word = columns.add("sum", (product, doubled), span, steps, subtract=True).fresh
        drops = node.sum_drops[1:]
        return 1 + self._comb_out(columns, node, word, drops, order + 1, kept, level + 1)

    def _tap_branch(
        self, columns: Columns, source: Sliced, tapped: DelayLine, kept: DelayLine
    ) -> Sliced:
        """Return the weighted tap as the sum reads it, in the sum's bits."""
        node, level, zeros = self._node, self._sum_level, self._node.weight_zeros
        source = columns.shifted("cut", source, 0, (node.tap_drop, node.top - zeros))
        if self._channels == 1:
            word = columns.hold("tap", source, self._steps(tapped, 1))
            tap = _Held(word, int((node.down - self._rest) * self._setting.spacing))
        else:
            # The taps wait in a row, until the samples that are kept push them out.
            steps = self._steps(columns.state.line("tap_moves", tapped[1] | kept[0]), 0)
            tap = _Held(columns.remember("tap", source, steps).previous, 0)
        span = node.tap_drop + zeros, node.top
        word = self._product(columns, tap, span, kept, level - 1 + self._waits)
        word = columns.shifted("weighted", word, 0, (node.sum_drops[0], node.top))
        return self._delayed(columns, word, kept, level, self._frames - self._waits)


class SharpenedInterpolator(_SharpenedBlock):
    """In each branch, a hold stands for the last comb, the zeros and the first integrator."""

    holds = False

    def __init__(self, node: SharpenedCic, setting: Setting) -> None:
        super().__init__(node, setting, _extending_digits(node.weight))
        products = len(self._digits) - 1
        self.adders = 6 * node.order - 1 + products
        self._last_level = 2 * node.order - 2 + max(node.order, products)
        self._measure()

    def _wire(self, columns: Columns) -> int:
        node, order, state = self._node, self._node.order, columns.state
        valid = state.line("valid", self.i.valid)
        word, product = self._slow_side(columns, valid)
        level, spacing = self._last_level, self._setting.spacing
        if self._channels == 1:
            product = self._delayed(columns, product, valid, level, self._frames)
            emit, fast = emitting(state, node.up, spacing, valid[level]), 0
        else:
            product = self._delayed(columns, product, valid, level + 1, self._frames)
            (word, product), emit, fast = self._repeated(columns, (word, product), valid)
            level += 1 + self._skew + math.ceil((self._channels - 1) * self._setting.average)

        ended = closing(state, "output_channel", emit[fast])
        phase = Phases(state.m, "output_phase", node.up, ended)
        state.count(Phases.usage(node.up) + Usage(luts=1))
        tapped = state.line("tapped", emit[fast] & phase.at(self._rest - 1))
        steps = self._steps(emit, fast)
        if self._channels == 1:
            tap = columns.hold("tap", product, self._steps(tapped, 0))
        else:
            tap = columns.remember("tap", product, steps, only=tapped).previous

        # The hold is each branch's first integrator, so the main branch has N + 1 before the sum.
        for count in range(2, 3 * order + 1):
            # Hogenauer's bound, which the two branches together reach at most 3 + 2 times.
            gain = node.up ** (count - 1) << 3 * order - count
            span = self._span(gain if count <= order + 1 else 5 * gain)
            span, start = ((0, node.top), node.offset) if count == 3 * order else (span, 0)
            total = columns.integrate(f"integrator{count}", word, span, steps, start)
            if count == order + 1:
                span = self._span(5 * gain)
                weighted = columns.shifted("weighted", tap, 0, span)
                terms = weighted, columns.shifted("doubled", total.previous, 1, span)
                total = columns.add("sum", terms, span, steps, subtract=True, each_channel=True)
            word = total.previous

        state.m.d.comb += self.o.payload.eq(columns.join("y", total.fresh, held=False))
        state.m.d.comb += self.o.valid.eq(emit[fast + 1 + self._skew])
        return level + fast + 2 + self._skew

    def _slow_side(self, columns: Columns, valid: DelayLine) -> tuple[Sliced, Sliced]:
        """Return both branches, whose registers load together on the last level."""
        node, order, last = self._node, self._node.order, self._last_level
        combs = [_Held(columns.split("x", self.i.payload), 0)]
        for count in range(1, 3 * order):
            level = last if count == 3 * order - 1 else count - 1
            before, span = combs[-1], self._span(1 << count)
            word = columns.shifted(f"late{count}_", before.word, 0, span, level - before.until)
            word = columns.comb(f"comb{count}", word, span, self._steps(valid, level), 1)
            combs.append(_Held(word, level + self._gap))
        span = node.weight_zeros, self._span(node.weight << 2 * order - 1)[1]
        return combs[-1].word, self._product(columns, combs[2 * order - 1], span, valid, last)

    def _repeated(
        self, columns: Columns, branches: tuple[Sliced, Sliced], valid: DelayLine
    ) -> tuple[tuple[Sliced, Sliced], DelayLine, int]:
        """Return the branches for each output, its strobe, and the clocks from that to them."""
        state = columns.state
        # A delay's oldest word moves on at once; the registers before it stay.
        stays = self._gap > self._skew, self._gap > self._skew and not self._frames
        main, product = (
            columns.join(name, word, held, column=self._skew)
            for name, word, held in zip(("main", "product"), branches, stays, strict=True)
        )
        hold = FrameHold(state, len(main) + len(product), prompt=True)
        write = valid[self._last_level + 1 + self._skew]
        turn = closing(state, "channel", write)
        emit = emitting(state, self._node.up, self._setting.spacing, turn)
        both = hold.repeated(Cat(main, product), write, turn, emit[0])
        held = (
            columns.split("held_main", both[: len(main)]),
            columns.split("held_product", both[len(main) :], branches[1].low),
        )
        return held, emit, hold.latency

    def _span(self, gain: int) -> Span:
        """Return the bits that hold the input times `gain`."""
        return 0, min(self._node.input.width + (gain - 1).bit_length(), self._node.top)


def _wrapping_digits(weight: int) -> list[tuple[int, int]]:
    """Return the fewest signed digits, a positive one first. Subtracting may take inverters."""
    ones = [(1, exponent) for exponent in range(weight.bit_length()) if weight >> exponent & 1]
    return min(ones, signed_digits(weight)[::-1], key=len)


def _extending_digits(weight: int) -> list[tuple[int, int]]:
    """Return signed digits that start with a difference.

    A sum of two shifts of one word would feed its sign to both inputs of a carry cell.
    """
    (_, top), *others = sorted(signed_digits(weight), key=lambda digit: -digit[1])
    if all(sign > 0 for sign, _ in others):
        return [(1, top + 1), (-1, top), *others]
    return [(1, top), *sorted(others)]
