"""A masking stage, P(z^M) G(z) + B(z), for one slot and its mask: its stretch and its lengths."""

import math
from dataclasses import replace

from hdlgen import limits
from hdlgen.blocks.linear import Taps
from hdlgen.design.mask import Mask
from hdlgen.design.masking import Trio
from hdlgen.design.masking_lengths import Edge, first_fit, fitter_for, shortened
from hdlgen.errors import UnmetError
from hdlgen.plan.filters.masking_parts import quantized
from hdlgen.plan.slots import Design, Judge, Slot, taps_cells

# The share of the mask that the real taps leave for rounding, in each attempt.
_MARGINS = (0.1, 0.3)
# For each effort: the stretches that are shortened, those quantized, and the work for all fits.
_EFFORTS = {"quick": (2, 1, 6e6), "normal": (5, 2, 20e6), "best": (10, 4, 400e6)}
# Longer filters take long to search, and differ too little by chance to try several.
_FEW_TAPS = 200
_POINTS_PER_TAP = 16
# Each step of a fit goes over the whole response, so one that is finer than this takes minutes.
_LONGEST = 8000


def draft_masking(slot: Slot, mask: Mask) -> Design:
    """Return a fit at the likeliest stretch. It is not shortened, as drafts are to be quick."""
    edge, stretches = _stretches(slot, mask)
    for stretch in stretches[:2]:
        fitter = fitter_for(_at_one_gain(mask), stretch, _POINTS_PER_TAP * edge.taps)
        if (trio := first_fit(fitter, edge, stretch, 0.0)).margin >= 0:
            break
    filters = _filters(slot, stretch, [tuple(taps) for taps in trio.taps])
    reason = 'no three filters were found that do it. Use type = "fir".' * (trio.margin < 0)
    return Design(_whole(slot, trio), fits=not reason, reason=reason, filters=filters)


def settle_masking(slot: Slot, mask: Mask, judge: Judge | None) -> Design | None:
    edge, stretches = _stretches(slot, mask)
    tried, finalists, work = _EFFORTS[slot.goal.effort]
    mask = _at_one_gain(mask)
    for margin in _MARGINS:
        trios, left = [], work
        for stretch in stretches[:tried]:
            fitter = fitter_for(mask, stretch, _POINTS_PER_TAP * edge.taps)
            if (trio := first_fit(fitter, edge, stretch, margin)).margin >= margin:
                trios.append(shortened(fitter, trio, margin, left))
            # The next stretch would take about as much work as this one.
            if (left := left - fitter.work) < fitter.work and trios:
                break
        trios.sort(key=lambda trio: _cost(slot, trio.stretch, trio.lengths))
        chosen = trios[: finalists if trios and sum(trios[0].lengths) < _FEW_TAPS else 1]
        found = [(quantized(slot, mask, trio, judge), trio) for trio in chosen]
        if priced := [(*each, trio) for each, trio in found if each]:
            _, part, trio = min(priced, key=lambda each: each[0])
            return replace(Design.of(part), ideal=_whole(slot, trio))
    return None


def check_span(slot: Slot, taps: int) -> None:
    """Refuse a stage that would stand for too long a filter."""
    if taps > _LONGEST:
        raise UnmetError(
            f"{slot.name} would stand for one filter of about {taps:,} taps; "
            f"the limit is {_LONGEST:,}\n"
            "Widen the transition, filter at a lower rate, or use an iir stage."
        )


def _at_one_gain(mask: Mask) -> Mask:
    """Return `mask` at a gain of 1, or just low enough that no passband within it lies higher."""
    low, high = mask.gains
    ripple = (mask.lower[mask.passing] / mask.upper[mask.passing]).max()
    return mask.at_gain(1.0 if mask.fixed_stopband else max(low, high * ripple))


def _whole(slot: Slot, trio: Trio) -> tuple[Taps]:
    return (slot.as_taps(tuple(trio.whole() * slot.goal.up)),)


def _filters(slot: Slot, stretch: int, taps: list[tuple[float, ...]]) -> tuple[Taps, ...]:
    """Return P, G and B, and B's delay as a filter of two taps, which has as many registers."""
    prototype, shaper, base = taps
    delay = Taps(
        (1.0, 1.0), down=slot.goal.up * slot.goal.down, stretch=len(prototype) // 2 * stretch
    )
    return (
        replace(slot.as_taps(prototype), stretch=stretch),
        Taps(shaper),
        slot.as_taps(base),
        delay,
    )


def _cost(slot: Slot, stretch: int, lengths: tuple[int, ...]) -> float:
    filters = _filters(slot, stretch, [(1.0,) * length for length in lengths])
    return sum(taps_cells(taps, slot.goal) for taps in filters)


def _stretches(slot: Slot, mask: Mask) -> tuple[Edge, list[int]]:
    """Return the edge, and the stretches to try, the likeliest first. Raise if there are none."""
    name, stated = slot.name, slot.stage.stretch
    if not (edge := Edge.of(mask)):
        raise UnmetError(
            f"{name} has no edge to make, as the other stages stop all that it could\n"
            'Leave it out, or use type = "fir".'
        )
    check_span(slot, edge.taps)
    allowed = [m for m in range(2, math.ceil(0.5 / edge.width) + 1) if edge.allows(m)]
    taps = {m: sum(edge.lengths(m)) for m in allowed}
    useful = sorted((m for m in allowed if taps[m] < edge.taps), key=taps.__getitem__)
    if not useful and stated not in allowed:
        raise UnmetError(
            f"{name}: the transition takes {edge.width:.3g} of the stage's rate, so one filter of "
            f"about {edge.taps} taps makes it, and no stretch gives three that have fewer\n"
            'Use type = "fir".'
        )
    if stated and (stated not in allowed or taps[stated] > limits.ADDERS):
        raise UnmetError(
            f"{name}: with stretch = {stated}, the transition lies on or too near a multiple of "
            f"1/{2 * stated} of the stage's rate, where a stretched filter can have no edge\n"
            f"State a stretch of {useful[0]}, or leave it out."
        )
    stretches = [stated] if stated else useful
    if edge.unstopped * stretches[0] <= 0.5:
        raise UnmetError(
            f"{name}: the passband and its transition take only {edge.unstopped:.3g} of the "
            "stage's rate, so the prototype's first image makes them, and a second branch has "
            'nothing to add\nUse type = "ifir".'
        )
    return edge, [stretch for stretch in stretches if edge.unstopped * stretch > 0.5]
