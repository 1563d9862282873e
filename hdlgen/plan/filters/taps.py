"""An FIR or a half-band for one slot and its mask."""

import hashlib
import math
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from hdlgen import limits
from hdlgen.blocks.linear import Floats, Linear
from hdlgen.design.mask import Mask
from hdlgen.design.minimax import Fit, estimated_length, loosened, minimax, shortest
from hdlgen.errors import UnmetError
from hdlgen.plan.filters.textbook import method_fit, method_limit, round_method
from hdlgen.plan.slots import Design, Judge, Slot
from hdlgen.quantize.taps import IntegerTaps, search_taps
from hdlgen.quantize.words import FirPart

_NOT_MIRRORED = (
    "at any length it passes half at a quarter of its rate, and stops only beyond that. "
    'Move the stopband, or use type = "fir".'
)


def draft_taps(slot: Slot, mask: Mask) -> Design:
    fit, method, reason = _fit(slot, mask), _method(slot), ""
    fits = fit.margin >= 0
    if not fits and slot.form == "halfband" and (mirrored := _mirrored(mask)):
        # The nearest filter to an impossible mask ruins its passband, which would mislead.
        fit = _fit(slot, mirrored)
        # With its taps left open, the advice for any half-band says the same in hertz.
        reason = _NOT_MIRRORED if slot.stage.taps else ""
    elif not fits and method:
        reason = method_limit(method, mask, slot.stage.taps)
    return Design((slot.as_taps(tuple(fit.taps * slot.goal.up)),), fits=fits, reason=reason)


def _mirrored(mask: Mask) -> Mask | None:
    """If `mask` stops on its passband's side of 0.25, return it stopping only the mirror image."""
    beyond = (mask.frequencies - 0.25) * np.sign(0.25 - mask.frequencies[mask.passing][0])
    if not np.any(mask.stopping & (beyond <= 0) & (mask.upper < 0.5)):
        return None
    freed = mask.stopping & (beyond < -beyond[mask.passing].max())
    upper = np.where(freed, mask.upper[mask.passing].max(), mask.upper)
    lower = np.where(freed, -upper, mask.lower)
    return replace(mask, lower=lower, upper=upper, stopping=mask.stopping & ~freed)


def _method(slot: Slot) -> str | None:
    """Return the method whose design is to be kept. Remez's only sets where the search starts."""
    return None if slot.stage.method == "remez" else slot.stage.method


@dataclass(frozen=True)
class _Task:
    """All that decides a fit. `digest` stands for `mask` in comparisons."""

    mask: Mask = field(compare=False)
    digest: bytes
    method: str | None
    taps: int | None
    longest: int
    halfband: bool


def _fit(slot: Slot, mask: Mask) -> Fit:
    if not slot.stage.taps:
        check_length(slot, estimated_length(mask))
    columns = (mask.frequencies, mask.lower, mask.upper, mask.stopping)
    digest = hashlib.sha256(b"".join(column.tobytes() for column in columns)).digest()
    halfband = slot.form == "halfband"
    return _solved(_Task(mask, digest, _method(slot), slot.stage.taps, longest(slot), halfband))


# A filter that is alone is settled against the very mask of its draft.
@lru_cache(maxsize=1)
def _solved(task: _Task) -> Fit:
    if task.method:
        return method_fit(task.mask, task.method, task.taps, task.longest, task.halfband)
    if task.taps:
        return minimax(task.mask, task.taps, task.halfband)
    return shortest(task.mask, task.longest, task.halfband)


def longest(slot: Slot) -> int:
    """Return the most taps that any form could build. Half of a half-band's are zeros."""
    return min(
        slot.goal.most_taps * (1 + (slot.form == "halfband")), limits.TAPS // slot.goal.stretch
    )


def check_length(slot: Slot, taps: int) -> None:
    """Refuse a filter whose estimated length is well past the limits."""
    if taps > 1.1 * longest(slot):
        raise UnmetError(
            f"{slot.name} needs about {taps * slot.goal.stretch:,} "
            f"taps; the limits are {limits.ADDERS:,} adders and {limits.TAPS:,} taps\n"
            "Widen the transition, filter at a lower rate, allow a faster clock or multipliers, "
            "or use an iir stage."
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

    ideal: tuple[Linear, ...] = ()
    if _method(slot):
        # Only the closer's gain is its own to choose: the others' ideals count on a gain of 1.
        free_gain = bool(judge) and mask.gains[0] < 1 and not mask.fixed_stopband
        near = round_method(slot, mask, Fit(fit.taps * carried, fit.margin), accept, free_gain)
        if not near:
            return None
        found: IntegerTaps | None = near[0]
        ideal = (slot.as_taps(tuple(near[1] * shifted)),)
    else:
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
    part = FirPart(found.taps, fraction_bits, found.graph, goal.up, goal.down, goal.stretch)
    return replace(Design.of(part), ideal=ideal)
