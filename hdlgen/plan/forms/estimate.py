"""About what a part takes when each of its adders is built, before its words are chosen."""

from dataclasses import replace

from hdlgen.blocks.adders import odd_part, signed_digits
from hdlgen.fabric import Usage
from hdlgen.hardware.parts.memory import Ram
from hdlgen.plan.forms.cic_usage import cic_usage
from hdlgen.quantize.goal import Goal
from hdlgen.quantize.graphs import graph_cells
from hdlgen.quantize.words import (
    BiquadPart,
    CicPart,
    FirPart,
    PairPart,
    ParallelPart,
    Part,
    ProgrammablePart,
)
from hdlgen.quantize.words.sharpened_cic import SharpenedCicPart
from hdlgen.timing import Timing

# Beside its data path, a block has strobes and counters.
_CONTROL = Usage.registered(12)
# For taps that have no graph yet: the signed digits that one shared adder makes, and the bits by
# which it is wider than the input.
_DIGITS_PER_ADDER, _PRODUCT_GROWTH = 2.5, 8


def parallel_adders(part: Part) -> int:
    """Return the adders that no graph can save: those between an FIR's taps."""
    if isinstance(part, ParallelPart):
        return sum(parallel_adders(each) for row in part.branches for each in row)
    return sum(map(bool, part.taps)) - part.up if isinstance(part, FirPart) else 0


def parallel_usage(part: Part, goal: Goal, timing: Timing, channels: int) -> tuple[Usage, int]:
    """Return the usage and the adders of `part`, whose input and sums are as wide as in `goal`."""
    bits = goal.sum_bits
    match part:
        case FirPart():
            goal = replace(goal, up=part.up, down=part.down, stretch=part.stretch)
            sums, states = sum(map(bool, part.taps)), goal.sum_cells(part.taps) // bits
            odds = {odd_part(tap) for tap in part.taps} - {0, 1}
            products: float
            graph: float
            if part.graph:
                products, graph = len(part.graph), graph_cells(part.graph, part.taps, goal)
            else:
                products = sum(max(len(signed_digits(odd)) / _DIGITS_PER_ADDER, 1) for odd in odds)
                graph = products * (goal.input_bits + _PRODUCT_GROWTH)
            usage = Usage(0.85 * graph, 0.7 * graph, 0.15 * graph)
            usage += Usage.registered(sums * bits) + Usage.registers((states - sums) * bits)
            adders = sums - part.up + round(products)
        case BiquadPart():
            adders, states = sum(len(signed_digits(k)) for k in (*part.b, *part.a[1:])) - 1, 4
            usage = Usage(adders * bits, states * bits, bits)
        case PairPart():
            adders = part.adders + 1
            states = 2 * sum(len(row) - 1 for branch in part.branches for row in branch)
            usage = Usage(adders * bits, states * bits, states * bits / 2)
        case ParallelPart():
            inner = [
                parallel_usage(each, goal, timing, channels) for r in part.branches for each in r
            ]
            return sum((each for each, _ in inner), Usage()), sum(count for _, count in inner) + 1
        case CicPart() | SharpenedCicPart() | ProgrammablePart():
            return cic_usage(part, goal.input_bits, goal.sum_bits, timing, channels)
        case _:
            return Usage(), 0
    if channels > 1:
        width = states * bits
        lines = Usage.registers(width * (channels - 1)), Ram(width, channels, timing, None).usage
        usage += min(lines, key=lambda each: each.size(timing.fabric))
    return usage + _CONTROL, adders
