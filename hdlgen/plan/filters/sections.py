"""A cascade of biquads for one slot and its mask."""

from collections.abc import Sequence

from hdlgen import limits
from hdlgen.blocks.linear import Section, Taps
from hdlgen.design.mask import Mask
from hdlgen.design.recursive import Bands, design_sections, least_order
from hdlgen.design.requirement import Requirement
from hdlgen.errors import UnmetError
from hdlgen.plan.filters.bands import flat_bands, relaxed
from hdlgen.plan.filters.cascade import around, design_of
from hdlgen.plan.filters.faithful import is_faithful, reachable, remedy, round_faithfully
from hdlgen.plan.slots import Design, Judge, Slot
from hdlgen.quantize.graphs import adder_graph
from hdlgen.quantize.sections import search_sections
from hdlgen.quantize.words import FirPart


def draft_sections(slot: Slot, mask: Mask) -> Design:
    if not mask.stopping.any():
        return Design((slot.placeholder,))
    asked, gain, flat = _asked(slot, mask)
    if is_faithful(slot.stage):
        _, sections, reason = reachable(slot, mask, asked)
        reason = reason and f"{reason}. {remedy(slot.stage)}"
        return Design(around(slot.goal, sections, gain), fits=flat and not reason, reason=reason)
    bands, family = _relaxed(slot, asked), slot.family
    sections = design_sections(bands, family, slot.stage.order or least_order(bands, family))
    return Design(around(slot.goal, sections, gain), fits=flat and bands == asked)


def settle_sections(slot: Slot, mask: Mask, judge: Judge | None) -> Design | None:
    stage, goal = slot.stage, slot.goal
    if not mask.stopping.any():
        graph = adder_graph([goal.up], goal)
        return Design.of(FirPart((goal.up,), 0, graph, goal.up, goal.down))
    asked, gain, _ = _asked(slot, mask)
    faithful = is_faithful(stage)
    bands = reachable(slot, mask, asked)[0] if faithful else _relaxed(slot, asked)
    free = not mask.fixed_stopband
    attenuation = bands.attenuation - faithful * bands.ripple / 2

    def accept(sections: Sequence[Section], constant: float) -> bool:
        if judge:
            return judge(around(goal, sections, constant / goal.up))
        own = Requirement.of_edges(bands.passband, bands.stopband, bands.ripple, attenuation)
        return own.holds([Taps((constant / goal.up / gain,)), *sections])

    if faithful:
        found = round_faithfully(slot, bands, gain * goal.up, free, accept)
    else:
        found = search_sections(bands, slot.family, stage.order, gain * goal.up, free, goal, accept)
    return design_of(found, goal) if found else None


def _asked(slot: Slot, mask: Mask) -> tuple[Bands, float, bool]:
    """Return flat bands that lie within `mask`, their gain, and whether any do."""
    bands, gain, flat = flat_bands(mask)
    if (slot.stage.order or 0) % bands.sides:
        raise UnmetError(
            f"{slot.name}: order = {slot.stage.order} is odd, but in this chain "
            "the stage must stop on both sides of its passband\nUse an even order, or leave it out."
        )
    return bands, gain, flat


def _relaxed(slot: Slot, bands: Bands) -> Bands:
    """Return `bands`, with only as much attenuation as the slot's order can give."""
    order, least = slot.stage.order or limits.ORDER, 1.000001 * bands.ripple
    return relaxed(bands, lambda each: least_order(each, slot.family) <= order, least)
