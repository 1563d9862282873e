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
from hdlgen.design.recursive import Bands, meets
from hdlgen.design.requirement import Requirement
from hdlgen.errors import UnmetError
from hdlgen.plan.filters.bands import flat_bands, relaxed
from hdlgen.plan.slots import Design, Judge, Slot
from hdlgen.quantize.pairs import search_branches
from hdlgen.quantize.words import PairPart

# A half-band is 3 dB down at its middle, and a pair that does little better stops nothing.
_LEAST_ATTENUATION = 6
# What a pair gives up for rounding, where its order has nothing to spare.
_ROUNDING_DB = 0.5


class _UnsuitedError(UnmetError):
    def __init__(self, slot: Slot, reason: str) -> None:
        self.reason = f'{reason}: use type = "iir", or change the other stages.'
        super().__init__(f"{slot.name}: {self.reason}")


def draft_pair(slot: Slot, mask: Mask) -> Design:
    """Return the least pair within `mask`, or else the most attenuation that its order gives."""
    try:
        asked, flat = _bands(slot, mask)
        bands = _relaxed(slot, asked)
    except _UnsuitedError as error:
        # Another choice for the other stages may leave it a mask that suits.
        return Design((slot.placeholder,), fits=False, reason=error.reason)
    return Design((_ideal(slot, bands, _orders(slot, bands)[0]),), fits=flat and bands == asked)


def settle_pair(slot: Slot, mask: Mask, judge: Judge | None) -> Design | None:
    """Return the integer pair of fewest digits that `judge` passes; with none, within `mask`."""
    bands, _ = _bands(slot, mask)
    if not judge and not _orders(slot, bands):
        # The faster filters stop what a pair of too low an order lets through.
        bands = _relaxed(slot, bands)
        bands = _as_designed(slot, replace(bands, attenuation=bands.attenuation - _ROUNDING_DB))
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
    """Return the flat bands that a pair would make, and whether they lie within `mask`."""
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
    if slot.family.startswith("chebyshev"):
        raise _UnsuitedError(
            slot, "a half-band's two bands are alike, and a Chebyshev filter's are not"
        )
    reach = math.copysign(min(abs(passed - 0.25), abs(stopped - 0.25)), stopped - passed)
    loss = max(bands.attenuation, complementary_loss(bands.ripple))
    return Bands((0.25 - reach,), (0.25 + reach,), complementary_loss(loss), loss), flat


def _relaxed(slot: Slot, bands: Bands) -> Bands:
    """Return `bands`, with only as much attenuation as the slot's order can give."""
    least = max(2 * bands.ripple, _LEAST_ATTENUATION)
    bands = relaxed(bands, lambda each: bool(_orders(slot, each)), least)
    if not _orders(slot, bands):
        raise _UnsuitedError(slot, f"no {slot.family} pair of that order has this ripple")
    return bands


def _orders(slot: Slot, bands: Bands) -> list[int]:
    """Return the orders that the slot allows and that meet `bands`, the least first."""
    allowed = [slot.stage.order] if slot.stage.order else range(1, limits.ORDER + 1, 2)
    return [order for order in allowed if meets(_as_designed(slot, bands), slot.family, order)]


def _as_designed(slot: Slot, bands: Bands) -> Bands:
    """A half-band's ripple follows from its attenuation."""
    halfband = slot.goal.up != slot.goal.down
    return replace(bands, ripple=complementary_loss(bands.attenuation)) if halfband else bands


def _ideal(slot: Slot, bands: Bands, order: int) -> Branches:
    up, down, sign = slot.goal.up, slot.goal.down, -1 if bands.inverted else 1
    if up == down:
        first, second = design_branches(bands, slot.family, order)
        return Branches((tuple(first), tuple(second)), sign)
    edge = min(bands.passband + bands.stopband)
    halves = allpass_halfband(
        edge, bands.attenuation, family=cast(HalfbandFamily, slot.family), order=order, fs=1
    )
    even, odd = (tuple((1.0, value) for value in half.tolist()) for half in halves)
    return Branches((even, odd), sign, up, down)
