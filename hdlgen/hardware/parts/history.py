"""The last few words of some streams that move together, in registers or in one RAM."""

from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from amaranth import Cat, Module, Mux, Signal, Value, signed

from hdlgen.fabric import Usage
from hdlgen.hardware.parts.line import Line
from hdlgen.hardware.parts.memory import Ram
from hdlgen.hardware.parts.timers import Count, count_codes
from hdlgen.hardware.parts.words import resized
from hdlgen.timing import Timing


class Lane(NamedTuple):
    """A signed word that is `rest` after a reset, and that may be stored `inverted`."""

    name: str
    width: int
    rest: int = 0
    inverted: bool = False


class History:
    """Acts as a row of `steps` registers for each of `lanes`, all with one enable.

    `newest` and `oldest` have each lane's first and last word, and change only on a step.
    The first word is always a register. `usage` counts it as fed by a LUT, and not that LUT.

    `slack` is the ns that the readers of `oldest` could spare if it came from a register, and
    `lateness` how much of that is taken. A reset needs `clear` to be high for `clearing` clocks.
    Where LUTs and registers are counted apart, the logic `beside` it says which are scarce.
    """

    def __init__(
        self,
        lanes: Sequence[Lane],
        steps: int,
        timing: Timing,
        rams: int | None,
        slack: float = 0,
        beside: Usage | None = None,
    ) -> None:
        self.lanes, self._steps, fabric = lanes, steps, timing.fabric
        width = sum(lane.width for lane in lanes)
        self.usage, beside = self.in_registers(width, steps), beside or Usage(luts=width)
        self.clearing, self.lateness = 1, 0.0
        self._ram: Ram | None = None
        self._retimed, self._words = False, 0
        # Try a RAM that is read directly, and if that is too late, one with a register after it.
        # Either needs two words, or it would read the word that it writes.
        for retimed in (False, True)[: max(steps - 2, 0)]:
            words = steps - 1 - retimed
            # A shift register is the cheapest pointer, but it roams over a power of two of words.
            ram = min(
                (Ram(width, depth, timing, rams) for depth in (_roamed(words), words)),
                key=lambda ram: ram.usage.size(fabric),
            )
            lateness = 0 if retimed else ram.delay - fabric.clock_to_output
            if lateness > max(slack, 0):
                continue
            bits = (ram.depth - 1).bit_length()
            usage = ram.usage + Usage(flops=width) + Usage.registers(width * retimed + bits)
            usage += Usage(luts=2 + bits // 3, flops=bits)
            usage += Usage(bare=bits - 1) if ram.depth > words else Usage(luts=bits + 3)
            if (usage + beside).size(fabric) < (self.usage + beside).size(fabric):
                self._ram, self._retimed, self._words, self.usage = ram, retimed, words, usage
                self.clearing, self.lateness = steps, lateness
            break

    @staticmethod
    def in_registers(width: int, steps: int) -> Usage:
        return Usage(flops=width) + Usage.registers(width * (steps - 1))

    @cached_property
    def _lines(self) -> list[Line]:
        depth = 1 if self._ram else self._steps
        return [Line(lane.name, lane.width, depth, lane.inverted) for lane in self.lanes]

    @cached_property
    def _ends(self) -> list[Signal]:
        return [
            Signal(signed(width), name=f"{name}_oldest{'_n' * inverted}", reset_less=True)
            for name, width, _, inverted in self.lanes
        ]

    @property
    def newest(self) -> list[Value]:
        return [line.newest for line in self._lines]

    @property
    def oldest(self) -> list[Value]:
        if not self._ram:
            return [line.value for line in self._lines]
        ends = zip(self._ends, self.lanes, strict=True)
        return [~end if lane.inverted else end for end, lane in ends]

    def build(
        self, m: Module, words: Sequence[Value], step: Value, clear: Value | None = None
    ) -> None:
        """Take a word for each lane on each `step`, which must be high while `clear` is."""
        with m.If(step):
            for line, lane, word in zip(self._lines, self.lanes, words, strict=True):
                m.d.sync += line.load(resized(word, lane.width))
            if clear is not None:
                with m.If(clear):
                    lines = zip(self._lines, self.lanes, strict=True)
                    m.d.sync += [line.fill(lane.rest) for line, lane in lines]
        if self._ram:
            self._ring(m, self._ram, step)

    def _ring(self, m: Module, ram: Ram, step: Value) -> None:
        """Each step reads one word, and writes over the one that the step before read."""
        name = self.lanes[0].name
        count = Count(f"{name}_read_at", self._words, shifts=ram.depth > self._words)
        ahead = count.state
        behind = Signal(len(ahead), name=f"{name}_write_at", reset_less=True)
        comes_round = self._words == (1 << len(ahead)) - (not isinstance(count.codes, range))
        following = count.following() if comes_round else Mux(count.at(-1), 0, count.following())
        with m.If(step):
            m.d.sync += [ahead.eq(following), behind.eq(ahead)]
        lines = zip(self._lines, self.lanes, strict=True)
        stored = Cat(~line.value if lane.inverted else line.value for line, lane in lines)
        word = ram.build(
            m, name, write=step, write_address=behind, data=stored, read_address=ahead, read=step
        )
        starts = accumulate((lane.width for lane in self.lanes), initial=0)
        loads = [end.eq(word[start:]) for end, start in zip(self._ends, starts, strict=False)]
        if self._retimed:
            with m.If(step):
                m.d.sync += loads
        else:
            m.d.comb += loads


def _roamed(words: int) -> int:
    """Return how many addresses a shift register needs to count so many `words`, if one can."""
    return words if isinstance(count_codes(words, True), range) else 1 << words.bit_length()
