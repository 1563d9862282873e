"""The rounding errors of a programmable CIC, and what passes through one at any ratio."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace

from hdlgen.blocks.cic import Cic
from hdlgen.blocks.impulse import Norms, Path
from hdlgen.blocks.linear import Boxcars
from hdlgen.blocks.programmable import LEAST_RATIO, ProgrammableCic, programmable_lag
from hdlgen.blocks.word import Word
from hdlgen.quantize.words.cic import CicPart
from hdlgen.quantize.words.part import Cut
from hdlgen.quantize.words.roundoff import Exit, Roundoff

# The gain at any ratio lies within this share of the middle of (0.5, 1].
GAIN_DOUBT = 1 / 3
_MIDDLE_GAIN = 0.75
# Just over 1, so that `Norms.reach` never takes the stage for a wire.
_MOST_GAIN = 1 + 1e-12
_ALWAYS_MEASURED = 5
# Rounding away this many bits leaves a bias too small to count.
_WHITE_BITS = 6


@dataclass(frozen=True)
class ProgrammablePart:
    """Pruned as `fixed` is: an error made inside has its highest gain at the highest ratio.

    The first integrator keeps every bit. Its error alone would have a mean at the output, and no
    one offset could cancel that at every ratio.
    """

    fixed: CicPart

    @property
    def knobs(self) -> int:
        return max(self.fixed.knobs - 1, 0)

    def linear(self) -> Boxcars:
        return replace(self.fixed.linear(), lag=programmable_lag(self.fixed.order, self.fixed.up))

    def entries(self) -> list[Path]:
        return self.fixed.entries()

    def cut(self, input_bits: int, knobs: Sequence[int], exit: Exit) -> Cut:
        whole = [sys.maxsize] * (self.fixed.knobs - self.knobs)
        cut = self.fixed.cut(input_bits, [*whole, *knobs], exit)

        def freeze(input: Word, output: Word) -> ProgrammableCic:
            fixed = cut.freeze(input, output)
            assert isinstance(fixed, Cic)
            if not any(fixed.drops):
                growth = output.fraction_bits - input.fraction_bits
                low, high = min(input.low, 0) << growth, max(input.high, 0) << growth
                output = output.within(low, high)
            return ProgrammableCic(
                input=input,
                output=output,
                order=fixed.order,
                delay=fixed.delay,
                up=fixed.up,
                down=fixed.down,
                drops=fixed.drops,
                lag=programmable_lag(fixed.order, fixed.up),
            )

        # The last error is the offset, which is left to the exit.
        return Cut(cut.fraction_bits, [*cut.errors[:-1], Roundoff()], cut.cells, False, freeze)


@dataclass(frozen=True)
class TiedExit(Exit):
    """Ties to even with no offset. A low ratio makes many ties, and any offset would tip all."""

    def silent_range(self, bits: int, hum: Roundoff | None, care: int = 1) -> tuple[int, int]:
        return (0, 0) if hum is None else super().silent_range(bits, hum, care)


def telling_ratios(node: ProgrammableCic, output_bits: int) -> list[int]:
    """Return the ratios at which rounding errors are worth measuring.

    Errors are not white where the sums have few bits to lose. What they are then depends on how
    many, and on whether the ratio is even, so the lowest ratio of each such kind stands for all.
    """
    exact_bits = node.output.fraction_bits + max(node.drops, default=0)
    kinds: dict[tuple[int, int], int] = {}
    for ratio in range(LEAST_RATIO, node.most):
        shift = node.shift(ratio)
        if ratio > _ALWAYS_MEASURED and exact_bits - shift >= output_bits + _WHITE_BITS:
            break
        kinds.setdefault((shift, ratio % 2), ratio)
    return [*kinds.values(), node.most]


def across(before: Norms, after: Norms) -> Norms:
    """Return bounds on a path that is `before`, a programmable CIC, and `after`.

    The CIC's taps are positive and sum to at most 1. Nothing more can be assumed: a change of
    ratio is a step, so it smooths nothing for the stages that follow.
    """
    peak = after.positive + after.negative
    return Norms(
        power=before.power * peak**2,
        dc=before.dc * _MIDDLE_GAIN * after.dc,
        dc_spread=before.dc_spread * peak**2 + before.dc**2 * after.dc_spread,
        positive=_MOST_GAIN * (before.positive * after.positive + before.negative * after.negative),
        negative=_MOST_GAIN * (before.positive * after.negative + before.negative * after.positive),
    )


def from_inside(steady: Norms, own: Norms, after: Norms) -> Norms:
    """Return the `steady` norms of an error made in the CIC, with bounds that survive changes."""
    bounds = across(own, after)
    return replace(steady, positive=bounds.positive, negative=bounds.negative)
