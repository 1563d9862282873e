"""Kaiser and Hamming's sharpening: one coarse FIR, H, used three times as (3 - 2H) H².

3 - 2H is itself an FIR, with the 3 on its centre tap, so the three are simply in a row. They
run at the higher rate: the first interpolates, or the last decimates.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hdlgen.blocks.adders import odd_part, trailing_zeros
from hdlgen.blocks.linear import Floats, Linear, Taps
from hdlgen.design.mask import Mask
from hdlgen.design.minimax import Fit, estimated_length, loosened, minimax, shortest
from hdlgen.plan.filters.taps import check_length, longest
from hdlgen.plan.slots import Design, Judge, Slot
from hdlgen.quantize.goal import Goal
from hdlgen.quantize.graphs import adder_graph
from hdlgen.quantize.taps import search_taps
from hdlgen.quantize.words import FirPart

# Lengths past the least that are tried, since the least leaves little room for rounding.
_EXTRA_TAPS = (0, 2, 4)


def draft_sharpened(slot: Slot, mask: Mask) -> Design:
    fit = _fit(slot, _before_sharpening(mask))
    return Design(sharpened_taps(fit.taps, slot.goal), fits=fit.margin >= 0)


def settle_sharpened(slot: Slot, mask: Mask, judge: Judge | None) -> Design | None:
    coarse = _before_sharpening(mask)
    fit = _fit(slot, coarse)
    if fit.margin < 0 and not judge:
        # The other filters make up for an H that is held too short.
        coarse = loosened(coarse, fit)

    def accept(taps: Floats) -> bool:
        return judge(sharpened_taps(taps, slot.goal)) if judge else coarse.admits(taps)

    designs = []
    for extra in (0,) if slot.stage.taps else _EXTRA_TAPS:
        found = search_taps(
            coarse,
            len(fit.taps) + extra,
            replace(slot.goal, up=1, down=1),
            accept,
            fixed_length=True,
            max_bits=slot.stage.coefficient_bits,
            fraction_bits=slot.stage.fraction_bits,
        )
        if found:
            h = FirPart(found.taps, found.fraction_bits, found.graph)
            designs.append((len(found.taps) + len(found.graph), sharpened_design(h, slot.goal)))
    return min(designs, key=lambda priced: priced[0])[1] if designs else None


def _fit(slot: Slot, coarse: Mask) -> Fit:
    """Return the least H of odd length, which has a centre tap."""
    if slot.stage.taps:
        return minimax(coarse, slot.stage.taps)
    check_length(slot, 3 * estimated_length(coarse))
    fit = shortest(coarse, longest(slot))
    for length in range(len(fit.taps) | 1, len(fit.taps) + 8, 2):
        if (fit := minimax(coarse, length)).margin >= 0:
            break
    return fit


def sharpened_design(h: FirPart, goal: Goal) -> Design:
    """Return the three filters that sharpen `h`. The first carries an interpolator's gain."""
    bits = max(h.fraction_bits, 0)
    outer = [-2 * tap << bits - h.fraction_bits for tap in h.taps]
    outer[centre_of(h.taps)] += 3 << bits
    taps = tuple(tap * odd_part(goal.up) for tap in outer)
    graph = adder_graph(taps, replace(goal, down=1))
    first = FirPart(taps, bits - trailing_zeros(goal.up), graph, up=goal.up)
    return Design.of(first, h, replace(h, down=goal.down))


def sharpened_taps(h: Floats | Sequence[float], goal: Goal) -> tuple[Linear, ...]:
    """Return the same three filters for real taps."""
    outer = -2 * np.array(h, float)
    outer[centre_of(h)] += 3
    return Taps(tuple(outer * goal.up), up=goal.up), Taps(tuple(h)), Taps(tuple(h), down=goal.down)


def centre_of(h: Floats | Sequence[float]) -> int:
    """Return the place about which `h` is symmetric. Zeros may pad either end."""
    energy = np.square(np.array(h, float))
    return round(energy @ np.arange(len(h)) / energy.sum()) if energy.any() else len(h) // 2


def _before_sharpening(mask: Mask) -> Mask:
    """Return the bounds on x that keep 3x² - 2x³ within `mask`. It peaks at 1, where x is 1."""
    least = min(mask.lower[mask.passing].max() / mask.upper[mask.passing].min(), 1 - 1e-9)
    # The three roots of 3x² - 2x³ = y are 1/2 + cos((acos(1 - 2y) + 2πk) / 3).
    angle = np.arccos(1 - 2 * np.where(mask.stopping, np.minimum(mask.upper, 1), least))
    above, negative, below = (0.5 + np.cos((angle + 2 * np.pi * k) / 3) for k in range(3))
    upper = np.where(mask.stopping & (mask.upper < 1), -negative, above[mask.passing].min())
    lower = np.where(mask.passing, below, -upper)
    return replace(mask, lower=lower, upper=upper, gains=(1.0, 1.0))
