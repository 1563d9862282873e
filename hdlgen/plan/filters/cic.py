"""A CIC stage: the orders that it may have, its parts, and about what they cost."""

import math
from collections.abc import Sequence
from functools import cache

from hdlgen import limits
from hdlgen.blocks.adders import signed_digits
from hdlgen.errors import InputError
from hdlgen.quantize.goal import Goal
from hdlgen.quantize.graphs import adder_graph
from hdlgen.quantize.words import CicPart, FirPart, Part
from hdlgen.quantize.words.sharpened_cic import SharpenedCicPart
from hdlgen.spec import Stage

# Past these, the recursive form is smaller even for a one-bit input.
_CASCADE_RATIOS = (2, 4)
# With sums up to this wide, a cascade routes no slower than the recursive form in columns.
_FAST_SUM_BITS = 20


def cic_orders(stage: Stage) -> Sequence[int]:
    length = stage.decimate * stage.interpolate * stage.delay
    by_growth = int(limits.CIC_GROWTH_BITS / max(math.log2(length), 1))
    most = min(limits.ORDER, limits.IMPULSE_SAMPLES // length, by_growth)
    if stage.type == "cic":
        return range(1, most + 1)
    # Sharpening needs a delay of whole samples.
    step = 2 - length % 2
    return range(step, most // 3 + 1, step)


def check_cic_order(stage: Stage, key: str) -> None:
    if (stage.order or 0) > (most := cic_orders(stage)[-1]):
        reason = f"a CIC may grow a word by at most {limits.CIC_GROWTH_BITS} bits"
        if stage.type == "sharpened_cic":
            reason = f"sharpening triples it, and {reason} and have an order of {limits.ORDER}"
        raise InputError(
            f"{key}: order = {stage.order}: at this ratio the limit is {most}, since {reason}"
        )


def cic_parts(stage: Stage, goal: Goal, order: int) -> list[Part]:
    """Return the recursive form, or the cascade of FIRs if that is cheaper."""
    if stage.type == "sharpened_cic":
        return [SharpenedCicPart(order, stage.interpolate, stage.decimate)]
    recursive = CicPart(order, stage.delay, stage.interpolate, stage.decimate)
    if not (cascade := _cascade(stage, goal, order)):
        return [recursive]
    if goal.minimize == "adders":
        adders = sum(order + 1 - part.up + len(part.graph) for part in cascade)
        cheaper = adders <= 2 * order - 1 - (stage.interpolate > 1)
    else:
        cheaper = _cascade_cells(goal, cascade) < _recursive_cells(stage, goal, recursive)
    return [*cascade] if cheaper else [recursive]


def cic_cells(stage: Stage, goal: Goal, parts: Sequence[Part]) -> float:
    """Return about how many cells `parts` take, a register without an adder counting a quarter."""
    if isinstance(parts[0], CicPart | SharpenedCicPart):
        return _recursive_cells(stage, goal, parts[0])
    return _cascade_cells(goal, [part for part in parts if isinstance(part, FirPart)])


def _cascade(stage: Stage, goal: Goal, order: int) -> list[FirPart]:
    """Return the stage as filters (1 + z^-1)^order that each change the rate by 2, if it can be.

    A CIC of order 1 is one accumulator or hold, which nothing beats.
    """
    ratio = stage.decimate * stage.interpolate
    if ratio not in _CASCADE_RATIOS or order == 1 or stage.delay > 1 or stage.programmable:
        return []
    count = ratio.bit_length() - 1
    # Only the recursive form can cut an adder into columns when the clock is short for it.
    if goal.adders_per_clock == 1 and _sum_bits(goal, order * count) > _FAST_SUM_BITS:
        return []
    return [_binomial(order, goal)] * count


@cache
def _binomial(order: int, goal: Goal) -> FirPart:
    taps = tuple(math.comb(order, k) for k in range(order + 1))
    up, down = min(goal.up, 2), min(goal.down, 2)
    return FirPart(taps, order + 1 - up, adder_graph(taps, goal), up, down)


def _sum_bits(goal: Goal, growth: int) -> int:
    return min(goal.input_bits + growth, goal.sum_bits)


def _cascade_cells(goal: Goal, parts: Sequence[FirPart]) -> float:
    """Count a word for each tap and each adder of the graph, and one for choosing a phase."""
    return sum(
        (len(part.taps) + len(part.graph) + part.up - 1)
        * _sum_bits(goal, count * (len(part.taps) - 1))
        for count, part in enumerate(parts, 1)
    )


def _recursive_cells(stage: Stage, goal: Goal, part: CicPart | SharpenedCicPart) -> float:
    """Count for each order two words with adders, and `delay` + 1 bare ones at a quarter."""
    order, products = part.order, 0
    if isinstance(part, SharpenedCicPart):
        order, products = 3 * order, len(signed_digits(part.weight))
    growth = order * math.log2(part.linear().length)
    bits = min(goal.input_bits + growth, goal.sum_bits + growth / 2)
    return (order * (2.25 + stage.delay / 4) + products) * bits
