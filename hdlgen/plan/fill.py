"""A filter for one slot and its mask: as a floating-point draft, or in integers."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import cast

from hdlgen import limits
from hdlgen.blocks.linear import Floats, Linear, Section, Taps
from hdlgen.design.mask import Mask
from hdlgen.design.minimax import Fit, estimated_length, loosened, minimax, shortest
from hdlgen.design.recursive import Bands, Family, design_sections, least_order
from hdlgen.design.requirement import Requirement
from hdlgen.errors import UnmetError
from hdlgen.plan.bands import flat_bands
from hdlgen.plan.slots import Design, Judge, Slot
from hdlgen.quantize.graphs import adder_graph
from hdlgen.quantize.sections import search_sections
from hdlgen.quantize.taps import search_taps
from hdlgen.quantize.words import BiquadPart, FirPart, Part


def draft(slot: Slot, mask: Mask) -> Design:
    """Return the least floating-point filter within `mask`, or the nearest that the slot allows."""
    if slot.form == "pair":
        from hdlgen.plan.pair import draft_pair

        return draft_pair(slot, mask)
    if slot.form != "iir":
        fit = _fit(slot, mask)
        return Design((slot.as_taps(tuple(fit.taps * slot.goal.up)),), fits=fit.margin >= 0)
    if not mask.stopping.any():
        return Design((slot.placeholder,))
    bands, gain, fits = _bands(slot, mask)
    family = _family(slot)
    sections = design_sections(bands, family, slot.stage.order or least_order(bands, family))
    return Design(_around(slot, sections, gain), fits=fits)


def settle(slot: Slot, mask: Mask, judge: Judge | None) -> Design | None:
    """Return the cheapest integer filter that `judge` passes; with no judge, one within `mask`."""
    if slot.form == "pair":
        from hdlgen.plan.pair import settle_pair

        return settle_pair(slot, mask, judge)
    return (_settle_sections if slot.form == "iir" else _settle_taps)(slot, mask, judge)


def _fit(slot: Slot, mask: Mask) -> Fit:
    halfband = slot.form == "halfband"
    if slot.stage.taps:
        return minimax(mask, slot.stage.taps, halfband)
    longest = min(limits.ADDERS * (1 + halfband), limits.TAPS // slot.goal.stretch)
    if (estimate := estimated_length(mask)) > 1.1 * longest:
        raise too_long(slot, estimate)
    return shortest(mask, longest, halfband)


def too_long(slot: Slot, taps: int) -> UnmetError:
    return UnmetError(
        f"stage {slot.index + 1} ({slot.stage.type}) needs about {taps * slot.goal.stretch:,} "
        f"taps; the limits are {limits.ADDERS:,} adders and {limits.TAPS:,} taps\n"
        "Widen the transition, filter at a lower rate, or use an iir stage."
    )


def _settle_taps(slot: Slot, mask: Mask, judge: Judge | None) -> Design | None:
    stage, goal, halfband = slot.stage, slot.goal, slot.form == "halfband"
    fit = _fit(slot, mask)
    if fit.margin < 0:
        if judge and not stage.taps:
            return None
        mask = mask if judge else loosened(mask, fit)
    # An interpolator's taps carry its gain. A half-band's is a shift, made after the search.
    carried, shifted = (1, goal.up) if halfband else (goal.up, 1)
    mask = replace(mask, lower=mask.lower * carried, upper=mask.upper * carried)

    def accept(taps: Floats) -> bool:
        return judge([slot.as_taps(tuple(taps * shifted))]) if judge else mask.admits(taps)

    found = search_taps(
        mask,
        len(fit.taps),
        goal,
        accept,
        halfband=halfband,
        fixed_length=bool(stage.taps),
        max_bits=stage.coefficient_bits,
        fraction_bits=stage.fraction_bits,
    )
    if not found:
        return None
    fraction_bits = found.fraction_bits - int(math.log2(shifted))
    return Design.of(
        FirPart(found.taps, fraction_bits, found.graph, goal.up, goal.down, goal.stretch)
    )


def _settle_sections(slot: Slot, mask: Mask, judge: Judge | None) -> Design | None:
    goal = slot.goal
    if not mask.stopping.any():
        graph = adder_graph([goal.up], goal)
        return Design.of(FirPart((goal.up,), 0, graph, goal.up, goal.down))
    bands, gain, _ = _bands(slot, mask)
    free = not mask.fixed_stopband

    def accept(sections: Sequence[Section], constant: float) -> bool:
        if judge:
            return judge(_around(slot, sections, constant / goal.up))
        own = Requirement.of_edges(bands.passband, bands.stopband, bands.ripple, bands.attenuation)
        return own.holds([Taps((constant / goal.up / gain,)), *sections])

    found = search_sections(
        bands, _family(slot), slot.stage.order, gain * goal.up, free, goal, accept
    )
    if not found:
        return None
    sections = [BiquadPart(each.b, each.b_fraction_bits, each.a) for each in found.sections]
    parts: list[Part] = []
    if found.gain == 1 and goal.up == 1:
        shift = sections[0].b_fraction_bits + found.gain_fraction_bits
        sections[0] = replace(sections[0], b_fraction_bits=shift)
    else:
        graph = adder_graph([found.gain], goal)
        parts.append(FirPart((found.gain,), found.gain_fraction_bits, graph, up=goal.up))
    parts += sections
    if goal.down > 1:
        parts.append(FirPart((1,), 0, (), down=goal.down))
    return Design.of(*parts)


def _around(slot: Slot, sections: Sequence[Section], gain: float) -> tuple[Linear, ...]:
    """Return `sections` times `gain`, between the slot's rate changes."""
    up, down = slot.goal.up, slot.goal.down
    return (Taps((gain * up,), up=up), *sections, *[Taps((1.0,), down=down)] * (down > 1))


def _family(slot: Slot) -> Family:
    return cast(Family, slot.stage.family or "elliptic")


def _bands(slot: Slot, mask: Mask) -> tuple[Bands, float, bool]:
    """Return flat bands that lie within `mask`, their gain, and whether the slot can meet them.

    If it cannot, the bands ask only for what it can.
    """
    asked, gain, flat = flat_bands(mask)
    ripple = asked.ripple
    bands, family = asked, _family(slot)
    order = slot.stage.order or limits.ORDER
    if order % bands.sides:
        raise UnmetError(
            f"stage {slot.index + 1} (iir): order = {order} is odd, but in this chain the stage "
            "must stop on both sides of its passband\nUse an even order, or leave it out."
        )
    while least_order(bands, family) > order and bands.attenuation > 1.000001 * ripple:
        bands = replace(bands, attenuation=ripple + (bands.attenuation - ripple) * 0.998)
    return bands, gain, bands == asked and flat
