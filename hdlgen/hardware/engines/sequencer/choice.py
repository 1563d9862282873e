# amaranth: UnusedElaboratable=no
"""The styles in which a sequencer can run a row of nodes, and the cheapest that keeps pace."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

from hdlgen.blocks.nodes import Node
from hdlgen.hardware.block import Setting
from hdlgen.hardware.engines.sequencer.arithmetic import Arithmetic
from hdlgen.hardware.engines.sequencer.block import SequencerBlock
from hdlgen.hardware.engines.sequencer.design import Design, Variant
from hdlgen.hardware.engines.sequencer.equations import levels_of
from hdlgen.hardware.engines.sequencer.frame import Frame
from hdlgen.hardware.engines.sequencer.program import SHORTEST_ROUTINE, Program
from hdlgen.hardware.engines.sequencer.routines import Planner, common_tap, own_taps
from hdlgen.hardware.engines.sequencer.terms import Pairing, Style
from hdlgen.timing import Timing

# A chain whose schedule repeats only after more jobs than this gets no sequencer.
_MOST_JOBS = 1 << 14
# Relative addresses gain nothing in a program shorter than this, and always gain in a long one.
_SHORT_PROGRAM = 48
# With more terms or jobs than this, the RAMs decide the size, and few styles are worth a try.
_MANY_TERMS = 1000


def cheapest_sequencer(
    nodes: Sequence[Node], setting: Setting, multipliers: int
) -> SequencerBlock | None:
    """Return the smallest sequencer for `nodes` that keeps pace, if possible within the clock."""
    design = _cheapest(tuple(nodes), setting, multipliers)
    return SequencerBlock(nodes, design) if design else None


def fastest_sequencer(nodes: Sequence[Node], setting: Setting, multipliers: int) -> Fraction | None:
    """Return the least spacing of the input that any sequencer for `nodes` can follow."""
    found = variants(nodes, setting, multipliers, math.inf)
    return min((variant.program.least_spacing for variant in found), default=None)


def variants(
    nodes: Sequence[Node], setting: Setting, multipliers: int, spacing: Fraction | float
) -> Iterator[Variant]:
    """Yield a program in each style that can follow inputs `spacing` clocks apart."""
    task = _task(tuple(nodes), setting.timing, setting.channels)
    if task.job_count <= _MOST_JOBS and task.fewest_clocks <= task.inputs * spacing:
        for style in task.styles(multipliers):
            for taps, clocks in task.taps(style).items():
                if clocks <= task.inputs * spacing:
                    variant = task.variant(style, taps)
                    if variant.program.least_spacing <= spacing:
                        yield variant


@lru_cache(maxsize=16)
def _cheapest(nodes: tuple[Node, ...], setting: Setting, multipliers: int) -> Design | None:
    def modes(variant: Variant) -> list[bool]:
        """Return the addresses that are worth trying: absolute (False), relative, or both."""
        steps = sum(routine.clocks for routine in variant.program.routines)
        if not variant.style.radix or steps <= _SHORT_PROGRAM:
            return [False]
        return [False, True] if steps < _MANY_TERMS else [True]

    designs = (
        Design(variant, relative, nodes[0].input.width, setting)
        for variant in variants(nodes, setting, multipliers, setting.average)
        for relative in modes(variant)
    )
    fabric = setting.timing.fabric
    return min(designs, key=lambda d: (max(-d.slack, 0), d.usage.size(fabric)), default=None)


class _Task:
    """The equations of a row of nodes. It keeps the programs that it has made of them."""

    def __init__(self, nodes: tuple[Node, ...], timing: Timing, channels: int) -> None:
        levels = levels_of(nodes)
        self._timing, self._channels, self._frame = timing, channels, Frame(levels)
        self.inputs = self._frame.inputs
        self._equations = [each for level in levels for each in level.equations]
        # How often each equation goes through all its phases in a frame.
        self._runs = [
            int(self.inputs * level.rate) // len(each.phases)
            for level in levels
            for each in level.equations
        ]
        sums = [
            (phase, runs)
            for each, runs in zip(self._equations, self._runs, strict=True)
            for phase in each.phases
        ]
        self.job_count = sum(runs for _, runs in sums)
        self.fewest_clocks = sum(
            runs * max(len(phase.terms) / 2 + 1, SHORTEST_ROUTINE) for phase, runs in sums
        )
        reads = [read for phase, _ in sums for read in phase.terms]
        self._is_long = max(len(reads), self.job_count) > _MANY_TERMS
        self._widest = max((read.series.word.width for read in reads), default=1)
        self._planners: dict[Style, list[Planner]] = {}
        self._taps: dict[Style, dict[tuple[int, ...], int]] = {}
        self._variants: dict[tuple[Style, tuple[int, ...]], Variant] = {}

    def styles(self, multipliers: int) -> Iterator[Style]:
        radix = self._timing.fabric.multiplier_bits - 1
        pairings: tuple[Pairing, ...] = ("none", "signed", "doubled", "added")
        for pairing in pairings[: 2 if self._is_long else None]:
            if not multipliers:
                yield Style(pairing=pairing)
                if not self._is_long:
                    yield Style(pairing=pairing, shifts=(1, 3))
                continue
            style = Style(pairing=pairing, radix=radix, shifts=(radix,), hard=multipliers)
            yield style
            if self._widest + (pairing != "none") > multipliers * radix + 1:
                yield replace(style, limb=multipliers * radix)

    def taps(self, style: Style) -> dict[tuple[int, ...], int]:
        """Return the places of the equations' results that are worth trying, with the fewest
        clocks that a frame can then take."""
        if style not in self._taps:
            planners = self._planners[style] = [Planner(each, style) for each in self._equations]
            shared = [common_tap(planners, self._runs)] * len(planners)
            self._taps[style] = {
                tuple(taps): sum(
                    (planner.clocks(tap) or 0) * runs
                    for planner, tap, runs in zip(planners, taps, self._runs, strict=True)
                )
                for taps in (shared, own_taps(planners))
            }
        return self._taps[style]

    def variant(self, style: Style, taps: tuple[int, ...]) -> Variant:
        if (style, taps) not in self._variants:
            routines = {
                (routine.equation, phase): routine
                for planner, tap in zip(self._planners[style], taps, strict=True)
                for phase, routine in enumerate(planner.routines(tap))
            }
            arithmetic = Arithmetic(list(routines.values()), style, self._timing)
            # From a last step's address: the RAM, the sum, the write's register, and the write.
            turnaround = 1 + arithmetic.depth + 1 + 2
            program = Program(self._frame, routines, self._channels, turnaround)
            self._variants[style, taps] = Variant(style, program, arithmetic)
        return self._variants[style, taps]


_task = lru_cache(maxsize=16)(_Task)
