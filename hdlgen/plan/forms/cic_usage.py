# amaranth: UnusedElaboratable=no
"""What a CIC takes before its words are chosen: its own block, on a guess at its pruning."""

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate

from hdlgen.blocks.cic import Cic, cic_growth, cic_lag
from hdlgen.blocks.programmable import ProgrammableCic, programmable_lag
from hdlgen.blocks.sharpened_cic import SharpenedCic, sharpened_growth
from hdlgen.blocks.word import Word
from hdlgen.fabric import Usage
from hdlgen.hardware.block import Block, Setting
from hdlgen.hardware.cic.plain import cic_block
from hdlgen.hardware.cic.programmable import ProgrammableDecimator, ProgrammableInterpolator
from hdlgen.hardware.cic.sharpened import sharpened_cic_block
from hdlgen.quantize.words import CicPart, ProgrammablePart
from hdlgen.quantize.words.sharpened_cic import SharpenedCicPart
from hdlgen.timing import Timing

# Each comb that an error passes through costs about this many bits.
_COMB_BITS = 0.75
# An error that gains no more than this many bits fits the margin that the sums have anyway.
_SPARE_BITS = 2


@lru_cache(maxsize=256)
def cic_usage(
    part: CicPart | SharpenedCicPart | ProgrammablePart,
    input_bits: int,
    sum_bits: int,
    timing: Timing,
    channels: int,
) -> tuple[Usage, int]:
    """Return the usage and the adders, with a sample in every clock at the higher rate."""
    spacing = Fraction(part.linear().up)
    setting = Setting(timing, spacing, spacing, channels=channels)
    block: Block
    if isinstance(part, SharpenedCicPart):
        block = sharpened_cic_block(_sharpened(part, input_bits, sum_bits), setting)
    elif isinstance(part, CicPart):
        block = cic_block(_plain(part, input_bits, sum_bits), setting)
    else:
        node = _programmable(_plain(part.fixed, input_bits, sum_bits))
        form = ProgrammableInterpolator if node.up > 1 else ProgrammableDecimator
        block = form(node, Setting(timing, Fraction(1), Fraction(1), channels=channels))
    return block.usage, block.adders


def _plain(part: CicPart, input_bits: int, sum_bits: int) -> Cic:
    order, length = part.order, part.up * part.down * part.delay
    full, drops = input_bits + cic_growth(order, length, part.up), (0,) * (2 * order)
    if part.down > 1:
        gains = _integrator_gains(order, length)
        gains += [_COMB_BITS * combs for combs in range(order, 0, -1)]
        if part.delay == 1:
            gains[order] = gains[order - 1]
        drops = _drops(gains, full - sum_bits)
    return Cic(
        input=Word.of_bits(input_bits),
        output=Word.of_bits(full - drops[-1] + any(drops)),
        order=order,
        delay=part.delay,
        up=part.up,
        down=part.down,
        drops=drops,
        lag=cic_lag(order, part.up),
        offset=int(any(drops)),
    )


def _programmable(fixed: Cic) -> ProgrammableCic:
    return ProgrammableCic(
        input=fixed.input,
        output=fixed.output,
        order=fixed.order,
        delay=fixed.delay,
        up=fixed.up,
        down=fixed.down,
        drops=(0, *fixed.drops[1:]),
        lag=programmable_lag(fixed.order, fixed.up),
    )


def _sharpened(part: SharpenedCicPart, input_bits: int, sum_bits: int) -> SharpenedCic:
    order, word = part.order, Word.of_bits(input_bits)
    full = input_bits + sharpened_growth(order, part.up, part.down)
    if part.up > 1:
        return SharpenedCic(input=word, output=Word.of_bits(full + 1), order=order, up=part.up)
    gains = _integrator_gains(3 * order, part.down)
    gains += [_COMB_BITS * combs for combs in range(3 * order - 1, 2 * order, -1)]
    tap_gain = math.log2(part.weight) + _COMB_BITS * 2 * order
    sum_gains = [_COMB_BITS * min(combs, 2 * order) for combs in range(2 * order + 1, 0, -1)]
    drops = _drops([*gains, *sum_gains], full - sum_bits)
    return SharpenedCic(
        input=word,
        output=Word.of_bits(full + 1 - drops[-1]),
        order=order,
        down=part.down,
        drops=drops[: len(gains)],
        tap_drop=_drops([*gains[: 2 * order], tap_gain], full - sum_bits)[-1],
        sum_drops=drops[len(gains) :],
        offset=1,
    )


def _integrator_gains(order: int, length: int) -> list[float]:
    """Return the bits that white noise gains from each integrator's input to the output."""
    return [
        (sums - 0.5) * math.log2(length) + _COMB_BITS * (order - sums)
        for sums in range(order, 0, -1)
    ]


def _drops(gains: Iterable[float], last: int) -> tuple[int, ...]:
    """Return what registers with these `gains` can drop, if the output drops `last` bits."""
    wanted = (max(last - max(round(gain) - _SPARE_BITS, 0), 0) for gain in gains)
    return tuple(accumulate(wanted, max))
