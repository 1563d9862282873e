"""A filter for one slot and its mask: as a floating-point draft, or in integers."""

from hdlgen.design.mask import Mask
from hdlgen.plan.filters.masking import draft_masking, settle_masking
from hdlgen.plan.filters.pair import draft_pair, settle_pair
from hdlgen.plan.filters.sections import draft_sections, settle_sections
from hdlgen.plan.filters.sharpened import draft_sharpened, settle_sharpened
from hdlgen.plan.filters.taps import draft_taps, settle_taps
from hdlgen.plan.slots import Design, Judge, Slot

# For each form of slot: how it is drafted, and how it is settled.
_FILLERS = {
    "fir": (draft_taps, settle_taps),
    "halfband": (draft_taps, settle_taps),
    "sharpened": (draft_sharpened, settle_sharpened),
    "masking": (draft_masking, settle_masking),
    "iir": (draft_sections, settle_sections),
    "pair": (draft_pair, settle_pair),
}


def draft(slot: Slot, mask: Mask) -> Design:
    """Return the least floating-point filter within `mask`, or the nearest that the slot allows."""
    return _FILLERS[slot.form][0](slot, mask)


def settle(slot: Slot, mask: Mask, judge: Judge | None) -> Design | None:
    """Return the cheapest integer filter that `judge` passes; with no judge, one within `mask`."""
    return _FILLERS[slot.form][1](slot, mask, judge)
