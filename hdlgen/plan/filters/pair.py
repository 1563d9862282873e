"""An all-pass pair for one slot and its mask."""

import math
from dataclasses import replace
from typing import cast

from hdlgen import limits
from hdlgen.blocks.linear import Branches
from hdlgen.design.branches import (
    HalfbandFamily,
    allpass_halfband,
    complementary_loss,
    design_branches,
)
from hdlgen.design.mask import Mask
from hdlgen.design.recursive import Bands, Family, meets
from hdlgen.design.requirement import Requirement
from hdlgen.errors import UnmetError
from hdlgen.plan.filters.bands import flat_bands
from hdlgen.plan.slots import Design, Judge, Slot
from hdlgen.quantize.pairs import search_branches
from hdlgen.quantize.words import PairPart


class _UnsuitedError(UnmetError):
    def __init__(self, slot: Slot, reason: str) -> None:
        self.reason = f'{reason}: use type = "iir", or change the other stages.'
        super().__init__(f"stage {slot.index + 1} (allpass_pair): {self.reason}")


def draft_pair(slot: Slot, mask: Mask) -> Design:
    """Return the least pair within `mask`, or else the most attenuation that its order gives."""
    try:
        return _draft(slot, mask)
    except _UnsuitedError as error:
        # Another choice for the other stages may leave it a mask that suits.
        return Design((slot.placeholder,), fits=False, reason=error.reason)


def _draft(slot: Slot, mask: Mask) -> Design:
    bands, flat = _bands(slot, mask)
    reached = bands
    while not (orders := _orders(slot, reached)):
        reached = replace(reached, attenuation=0.98 * reached.attenuation)
        if reached.attenuation < max(2 * reached.ripple, 6):
            raise _UnsuitedError(slot, f"no {_family(slot)} pair of that order has this ripple")
    return Design((_ideal(slot, reached, orders[0]),), fits=flat and reached == bands)


def settle_pair(slot: Slot, mask: Mask, judge: Judge | None) -> Design | None:
    """Return the integer pair of fewest digits that `judge` passes; with none, within `mask`."""
    bands, _ = _bands(slot, mask)
    own = Requirement.of_edges(bands.passband, bands.stopband, bands.ripple, bands.attenuation)
    holds = judge or replace(own, gain=0.0).holds
    parts = [
        PairPart(branches, ideal.sign, ideal.up, ideal.down)
        for ideal in (_ideal(slot, bands, order) for order in _orders(slot, bands)[:2])
        for branches in search_branches(ideal, bands)
    ]
    cheapest_first = sorted(parts, key=lambda part: part.adders)
    return next((Design.of(part) for part in cheapest_first if holds([part.linear()])), None)


def _bands(slot: Slot, mask: Mask) -> tuple[Bands, bool]:
    if not mask.stopping.any():
        raise _UnsuitedError(slot, "the other stages leave it nothing to stop")
    bands, _, flat = flat_bands(mask)
    if bands.sides != 1:
        raise _UnsuitedError(
            slot, "in this chain it would have to stop on both sides of its passband"
        )
    if not mask.fixed_stopband:
        # A pair peaks at 1, so the middle of its passband, from which this counts, is lower.
        bands = replace(bands, attenuation=bands.attenuation + bands.ripple / 2)
    if slot.goal.up == slot.goal.down:
        return bands, flat
    (passed,), (stopped,) = bands.passband, bands.stopband
    if (passed - 0.25) * (stopped - 0.25) >= 0:
        raise _UnsuitedError(
            slot, "its edges do not lie on either side of a quarter of its higher rate"
        )
    if _family(slot).startswith("chebyshev"):
        raise _UnsuitedError(
            slot, "a half-band's two bands are alike, and a Chebyshev filter's are not"
        )
    reach = math.copysign(min(abs(passed - 0.25), abs(stopped - 0.25)), stopped - passed)
    loss = max(bands.attenuation, complementary_loss(bands.ripple))
    return Bands((0.25 - reach,), (0.25 + reach,), complementary_loss(loss), loss), flat


def _orders(slot: Slot, bands: Bands) -> list[int]:
    """Return the orders that the slot allows and that meet `bands`, the least first."""
    allowed = [slot.stage.order] if slot.stage.order else range(1, limits.ORDER + 1, 2)
    return [order for order in allowed if meets(_as_designed(slot, bands), _family(slot), order)]


def _as_designed(slot: Slot, bands: Bands) -> Bands:
    """A half-band's ripple follows from its attenuation."""
    halfband = slot.goal.up != slot.goal.down
    return replace(bands, ripple=complementary_loss(bands.attenuation)) if halfband else bands


def _ideal(slot: Slot, bands: Bands, order: int) -> Branches:
    up, down, sign = slot.goal.up, slot.goal.down, -1 if bands.inverted else 1
    if up == down:
        first, second = design_branches(bands, _family(slot), order)
        return Branches((tuple(first), tuple(second)), sign)
    edge = min(bands.passband + bands.stopband)
    halves = allpass_halfband(
        edge, bands.attenuation, family=cast(HalfbandFamily, _family(slot)), order=order, fs=1
    )
    even, odd = (tuple((1.0, value) for value in half.tolist()) for half in halves)
    return Branches((even, odd), sign, up, down)


def _family(slot: Slot) -> Family:
    return cast(Family, slot.stage.family or "elliptic")
