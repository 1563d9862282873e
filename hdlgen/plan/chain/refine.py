"""A settled chain made cheaper: each FIR is designed again against the whole response."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from hdlgen.blocks.linear import Linear, Taps
from hdlgen.design.mask import Mask
from hdlgen.design.minimax import minimax
from hdlgen.plan.chain.shares import Shares
from hdlgen.plan.filters.dispatch import draft, settle
from hdlgen.plan.slots import Design, Slot
from hdlgen.quantize.taps import IntegerTaps
from hdlgen.quantize.taps.contest import cost
from hdlgen.quantize.words import FirPart

# Each takes seconds.
_MOST_SEARCHES = 4


def refined(shares: Shares, drafts: Sequence[Design], settled: Sequence[Design]) -> list[Design]:
    """Return the chain once no FIR of it fits in fewer taps than have been tried."""
    designs = list(settled)
    tried = {i: _length(drafts[i]) for i in reversed(shares.order) if _is_open(shares.slots[i])}
    # The closer has just been settled against the whole response.
    waiting = [index for index in tried if index != shares.closer]
    if not waiting or not shares.requirement.holds(shares.chain(designs)):
        return designs
    searches = _MOST_SEARCHES
    while waiting and searches:
        index = waiting.pop(0)
        halfband = shares.slots[index].form == "halfband"
        length = min(tried[index], _length(designs[index])) - (4 if halfband else 2)
        if length < 3:
            continue
        other = _settled_again(shares, designs, index, length)
        if not other and halfband and shares.closer in tried:
            other = _made_up_for(shares, designs, index, length)
        if other:
            tried[index], searches = length, searches - 1
            if _cost(shares, other, tried) < _cost(shares, designs, tried):
                designs, waiting = other, list(tried)
    return designs


def _settled_again(
    shares: Shares, designs: list[Design], index: int, length: int
) -> list[Design] | None:
    """Return the chain with one filter searched anew, if `length` real taps of it would do."""
    slot, mask = shares.slots[index], shares.remainder(index, designs)
    if not _fits(slot, mask, length):
        return None

    def holds(linear: Sequence[Linear]) -> bool:
        return shares.requirement.holds(shares.chain(_with(designs, index, Design(tuple(linear)))))

    found = settle(slot, mask, holds)
    return _with(designs, index, found) if found else None


def _made_up_for(
    shares: Shares, designs: list[Design], index: int, length: int
) -> list[Design] | None:
    """Return the chain with a shorter half-band, if the closer can undo its ripple and not grow.

    A half-band's ripple is as small as its leak, so its share of the ripple may have made it stop
    more than it must.
    """
    closer, slot = shares.closer, shares.slots[index]
    if closer is None or not shares.slots[closer].takes_any_shape:
        return None
    left = shares.stopping
    for slower in shares.order[: shares.order.index(index)]:
        left = left & ~shares.duty(slower, left)
    mask = shares.share(index, designs, shares.duty(index, left))

    def held_to(taps: int) -> Slot:
        return replace(slot, stage=replace(slot.stage, taps=taps))

    def is_undone(taps: int) -> bool:
        closing = shares.remainder(closer, _with(designs, index, draft(held_to(taps), mask)))
        return _fits(shares.slots[closer], closing, _length(designs[closer]))

    if not is_undone(length):
        return None
    lengths = range(3, length + 1, 4)
    least = lengths[bisect_left(lengths, True, hi=len(lengths) - 1, key=is_undone)]
    if not (found := settle(held_to(least), mask, None)):
        return None
    return _settled_again(shares, _with(designs, index, found), closer, _length(designs[closer]))


def _fits(slot: Slot, mask: Mask, length: int) -> bool:
    if np.any(mask.lower >= mask.upper):
        return False
    return minimax(mask, length, slot.form == "halfband").margin >= 0


def _with(designs: Sequence[Design], index: int, design: Design) -> list[Design]:
    return [*designs[:index], design, *designs[index + 1 :]]


def _is_open(slot: Slot) -> bool:
    stage = slot.stage
    return slot.form in ("fir", "halfband") and not stage.taps and stage.method in (None, "remez")


def _length(design: Design) -> int:
    (taps,) = design.linear
    assert isinstance(taps, Taps)
    return len(taps.taps)


def _cost(shares: Shares, designs: Sequence[Design], indices: Iterable[int]) -> float:
    return sum(
        cost(IntegerTaps(part.taps, part.fraction_bits, part.graph), shares.slots[index].goal)
        for index in indices
        for part in designs[index].parts
        if isinstance(part, FirPart)
    )
