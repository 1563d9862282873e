"""An FIR or a half-band for one slot and its mask."""

import math
from dataclasses import replace

from hdlgen import limits
from hdlgen.blocks.linear import Floats
from hdlgen.design.mask import Mask
from hdlgen.design.minimax import Fit, estimated_length, loosened, minimax, shortest
from hdlgen.errors import UnmetError
from hdlgen.plan.slots import Design, Judge, Slot
from hdlgen.quantize.taps import search_taps
from hdlgen.quantize.words import FirPart


def draft_taps(slot: Slot, mask: Mask) -> Design:
    fit = _fit(slot, mask)
    return Design((slot.as_taps(tuple(fit.taps * slot.goal.up)),), fits=fit.margin >= 0)


def _fit(slot: Slot, mask: Mask) -> Fit:
    halfband = slot.form == "halfband"
    if slot.stage.taps:
        return minimax(mask, slot.stage.taps, halfband)
    check_length(slot, estimated_length(mask))
    return shortest(mask, longest(slot), halfband)


def longest(slot: Slot) -> int:
    return min(limits.ADDERS * (1 + (slot.form == "halfband")), limits.TAPS // slot.goal.stretch)


def check_length(slot: Slot, taps: int) -> None:
    """Refuse a filter whose estimated length is well past the limits."""
    if taps > 1.1 * longest(slot):
        raise UnmetError(
            f"stage {slot.index + 1} ({slot.stage.type}) needs about {taps * slot.goal.stretch:,} "
            f"taps; the limits are {limits.ADDERS:,} adders and {limits.TAPS:,} taps\n"
            "Widen the transition, filter at a lower rate, or use an iir stage."
        )


def settle_taps(slot: Slot, mask: Mask, judge: Judge | None) -> Design | None:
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
