"""The filters of a chain, designed one after another from the slowest, against one response."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hdlgen.blocks.linear import Linear, Taps, sections_of
from hdlgen.design.mask import Mask
from hdlgen.design.requirement import Requirement
from hdlgen.plan.chain.refine import refined
from hdlgen.plan.chain.shares import Shares
from hdlgen.plan.filters.cic import cic_cells
from hdlgen.plan.filters.dispatch import draft, settle
from hdlgen.plan.slots import Design, Slot, taps_cells
from hdlgen.progress import announce

# About how many adders and registers a recursive section has.
_SECTION_WORDS = 15


@dataclass(frozen=True)
class Draft:
    """A whole chain in floating point, and whether it meets the response but for its gain."""

    shares: Shares
    designs: list[Design]
    fits: bool

    @property
    def chain(self) -> list[Linear]:
        return self.shares.chain(self.designs)

    @property
    def cost(self) -> float:
        """About how many cells it takes, where a register without an adder counts a quarter."""
        cells = 0.0
        for slot, design in zip(self.shares.slots, self.designs, strict=True):
            goal = slot.goal
            if slot.stage.is_cic:
                cells += cic_cells(slot.stage, goal, design.parts)
                continue
            for part in design.filters or design.linear:
                if isinstance(part, Taps):
                    cells += taps_cells(part, goal)
                else:
                    cells += _SECTION_WORDS * goal.sum_bits * len(sections_of(part))
        return cells


def draft_chain(shares: Shares) -> Draft:
    """Return the chain in floating point: the closer last, against all that the others leave."""
    designs = [slot.known for slot in shares.slots]
    if shares.closer is None:
        fits = holds_at_own_gain(shares.requirement, shares.chain(designs))
        return Draft(shares, _complete(designs), fits)
    # The second round lets each filter see those that are faster than it.
    for _ in range(2 if len(shares.order) > 1 else 0):
        _sweep(shares, designs, draft, skip=None)
    mask, _ = shares.closing(designs)
    slot = shares.slots[shares.closer]
    closer = None if np.any(mask.lower >= mask.upper) else draft(slot, mask)
    if not closer or not (closer.fits or slot.stage.taps or slot.stage.order):
        # The others let through what it cannot stop. To show that, it does only what it can.
        mask = shares.share(shares.closer, designs, shares.duty(shares.closer, shares.stopping))
        nearest = designs[shares.closer] or draft(slot, mask)
        closer = replace(nearest, fits=False, reason=(closer or nearest).reason)
    designs[shares.closer] = closer
    return Draft(shares, _complete(designs), closer.fits)


def settle_chain(drafted: Draft) -> list[Design] | Slot:
    """Return the chain with integer coefficients, or the slot for which none were found."""
    shares, designs = drafted.shares, list[Design | None](drafted.designs)
    closer = shares.closer
    if closer is None:
        return drafted.designs

    def settled(slot: Slot, mask: Mask) -> Design | None:
        _announce(slot)
        return settle(slot, mask, None)

    if failed := _sweep(shares, designs, settled, skip=closer):
        return failed
    mask, requirement = shares.closing(designs)
    slot = shares.slots[closer]
    _announce(slot)

    def holds(linear: Sequence[Linear], own_gain: bool) -> bool:
        chain = shares.chain([*designs[:closer], Design(tuple(linear)), *designs[closer + 1 :]])
        return holds_at_own_gain(requirement, chain) if own_gain else requirement.holds(chain)

    designs[closer] = settle(slot, mask, lambda linear: holds(linear, False))
    if not designs[closer] and not slot.sets_gain:
        designs[closer] = settle(slot, mask, lambda linear: holds(linear, True))
    return refined(shares, drafted.designs, _complete(designs)) if designs[closer] else slot


def at_own_gain(requirement: Requirement, chain: Sequence[Linear]) -> Requirement:
    """Return `requirement` if `chain` meets it, or else the same at the gain that `chain` has."""
    figures = requirement.measure(chain)
    return replace(requirement, gain=figures.gain) if requirement.misses(figures) else requirement


def holds_at_own_gain(requirement: Requirement, chain: Sequence[Linear]) -> bool:
    return at_own_gain(requirement, chain).holds(chain)


def _sweep(
    shares: Shares,
    designs: list[Design | None],
    fill: Callable[[Slot, Mask], Design | None],
    skip: int | None,
) -> Slot | None:
    """Fill each open slot but `skip` anew. Return the first that cannot be filled."""
    left = shares.stopping
    for index in shares.order:
        duty, before = shares.duty(index, left), designs[index]
        if index != skip:
            designs[index] = fill(shares.slots[index], shares.share(index, designs, duty))
        if not (design := designs[index]):
            return shares.slots[index]
        # A filter that missed its mask as a draft was settled against a looser one.
        if design.parts and before:
            design = designs[index] = replace(design, fits=before.fits)
        # What it cannot stop is left to the faster filters.
        if design.fits:
            left = left & ~duty
    return None


def _complete(designs: Sequence[Design | None]) -> list[Design]:
    return [design for design in designs if design]


def _announce(slot: Slot) -> None:
    announce(f"searching the coefficients of {slot.name}")
