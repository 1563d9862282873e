"""A filter for one slot and its mask: as a floating-point draft, or in integers."""

from hdlgen.design.mask import Mask
from hdlgen.plan.fill_sections import draft_sections, settle_sections
from hdlgen.plan.fill_taps import draft_taps, settle_taps
from hdlgen.plan.pair import draft_pair, settle_pair
from hdlgen.plan.slots import Design, Judge, Slot


def draft(slot: Slot, mask: Mask) -> Design:
    """Return the least floating-point filter within `mask`, or the nearest that the slot allows."""
    if slot.form == "pair":
        return draft_pair(slot, mask)
    return (draft_sections if slot.form == "iir" else draft_taps)(slot, mask)


def settle(slot: Slot, mask: Mask, judge: Judge | None) -> Design | None:
    """Return the cheapest integer filter that `judge` passes; with no judge, one within `mask`."""
    if slot.form == "pair":
        return settle_pair(slot, mask, judge)
    return (settle_sections if slot.form == "iir" else settle_taps)(slot, mask, judge)
