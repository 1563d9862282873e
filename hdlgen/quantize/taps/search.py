"""Which lengths, gains and steps to try."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hdlgen.blocks.adders import AdderGraph, signed_digits, trailing_zeros
from hdlgen.blocks.linear import Floats
from hdlgen.design.mask import Mask
from hdlgen.design.minimax import margin, minimax
from hdlgen.quantize.goal import Goal
from hdlgen.quantize.graphs import adder_graph


@dataclass(frozen=True)
class IntegerTaps:
    """Symmetric taps in steps of `2**-fraction_bits`, and the adders that multiply by them."""

    taps: tuple[int, ...]
    fraction_bits: int
    graph: AdderGraph


def search_taps(
    mask: Mask,
    length: int,
    goal: Goal,
    accept: Callable[[Floats], bool],
    *,
    halfband: bool = False,
    fixed_length: bool = False,
    max_bits: int | None = None,
    fraction_bits: int | None = None,
) -> IntegerTaps | None:
    """Return the cheapest taps found that `accept` takes, or None if even fine ones fail."""
    step = 4 if halfband else 2
    growth = [0] if fixed_length else [0, 1, 2 + length // 64, 4 + length // 16, 8 + length // 4]
    gain = 1.0 if halfband else sum(mask.gains) / 2
    scaled = mask.at_gain(gain)
    found: list[tuple[int, int, list[int]]] = []
    for tried, extra in enumerate(growth):
        if found and (tried > 2 or length > 1000):
            break
        real = minimax(scaled, length + step * extra, halfband).taps
        coarsest = -int(np.frexp(np.abs(real).max())[1])
        finest = coarsest + (max_bits or 48) - 1
        for bits in range(coarsest, finest + 1):
            if fraction_bits is not None and bits > fraction_bits:
                break
            whole = np.rint(real * 2.0**bits)
            whole = whole if fixed_length else np.trim_zeros(whole)
            rounded = whole / 2.0**bits
            if not whole.any() or whole.max() >= 2.0 ** ((max_bits or 48) - 1):
                continue
            if margin(scaled, rounded) >= 0 and accept(rounded):
                taps = [int(tap) for tap in whole]
                digits = sum(len(signed_digits(tap)) for tap in set(taps))
                found.append((goal.sum_cells(taps) + goal.sum_bits * digits // 2, bits, taps))
                break
    if not found:
        return None
    _, bits, taps = min(found)
    shift = min(trailing_zeros(tap) for tap in taps if tap)
    taps = [tap >> shift for tap in taps]
    return IntegerTaps(tuple(taps), bits - shift, adder_graph(taps, goal))
