"""The families and mappings whose integer form stays near the floating-point design.

Bessel and transitional filters, and the mappings that alias, are chosen for more than their mask.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from hdlgen import limits
from hdlgen.blocks.linear import Section
from hdlgen.design.aliased import design_aliased
from hdlgen.design.mask import Mask
from hdlgen.design.recursive import Bands, design_sections, least_order, meets
from hdlgen.design.requirement import Requirement
from hdlgen.errors import UnmetError
from hdlgen.plan.filters.cascade import times
from hdlgen.plan.slots import Slot
from hdlgen.quantize.sections import (
    Accept,
    IntegerCascade,
    Likeness,
    leading_constant,
    round_sections,
)
from hdlgen.quantize.sections.likeness import group_delay
from hdlgen.spec import Stage

Sections = tuple[Section, ...]

# Rounding may move the response by this share of the ripple, or of the stopband's limit.
_SHARE = 0.25
_MOST_DB = 0.25
# It may move a Bessel filter's delay in the passband by this share.
_DELAY_SHARE = 0.01
# Steps towards the attenuation that a stage reaches, if it misses what is asked.
_BISECTIONS = 5
# Orders tried above the least, if that leaves no room for rounding.
_SPARE_ORDERS = 4


def is_faithful(stage: Stage) -> bool:
    return stage.family in ("bessel", "transitional") or stage.mapping != "bilinear"


def reachable(slot: Slot, mask: Mask, asked: Bands) -> tuple[Bands, Sections, str]:
    """Return bands that the stage can meet, its filter, and why they are not `asked`, if not."""
    stage = slot.stage
    if not mask.fixed_stopband:
        # A free gain is the middle of the passband, which may lie this far under the design's.
        asked = replace(asked, attenuation=asked.attenuation + asked.ripple / 2)
    best = _design(asked, stage, stage.order)
    if not isinstance(best, str):
        return asked, best[1], ""
    reason, reached = best, None
    low, high = asked.ripple, asked.attenuation
    for _ in range(_BISECTIONS):
        bands = replace(asked, attenuation=(low + high) / 2)
        if isinstance(found := _design(bands, stage, stage.order), str):
            high = bands.attenuation
        else:
            low, reached = bands.attenuation, (bands, found[1], reason)
    if not reached:
        raise UnmetError(f"{slot.name}: {reason}\n{remedy(stage)}")
    return reached


def remedy(stage: Stage) -> str:
    if stage.order:
        return "Change its order or leave it out, or widen the transition."
    return "Widen the transition, or change its family or mapping."


def round_faithfully(
    slot: Slot, bands: Bands, gain: float, free_gain: bool, accept: Accept
) -> IntegerCascade | None:
    """Return integer sections near the design for `bands`, at `gain` or, if free, below it."""
    for sections in _designs(bands, slot.stage):
        level = gain * (_cheapest_share(leading_constant(sections) * gain) if free_gain else 1)
        if found := _round(slot, bands, times(sections, level), level, accept):
            return found
    return None


def _round(
    slot: Slot, bands: Bands, ideal: Sections, level: float, accept: Accept
) -> IntegerCascade | None:
    leak = level * 10 ** (-bands.attenuation / 20)
    likeness = Likeness.of(ideal, min(_SHARE * bands.ripple, _MOST_DB), _SHARE * leak)
    own = Requirement.of_edges(bands.passband, bands.stopband, bands.ripple, bands.attenuation)
    passed = np.concatenate([np.linspace(*band, 64) for band in own.passbands])
    delay = group_delay(ideal, passed)
    slack = _DELAY_SHARE * np.abs(delay).max() if slot.stage.family == "bessel" else math.inf

    def near(sections: Sequence[Section], constant: float) -> bool:
        return (
            likeness.holds(sections, constant)
            and np.abs(group_delay(sections, passed) - delay).max() <= slack
            and accept(sections, constant)
        )

    return round_sections(ideal, likeness.frequencies, likeness.weights, slot.goal, near)


def _cheapest_share(constant: float) -> float:
    """Return a factor well inside 0.5 to 1; if possible, one that makes `constant` a shift."""
    share = 0.5 / math.frexp(constant)[0]
    return share if 0.53 < share < 0.94 else 0.75


def _designs(bands: Bands, stage: Stage) -> Iterator[Sections]:
    """Yield the filter of the stated or least order, and then those with more room."""
    least = _design(bands, stage, stage.order)
    if isinstance(least, str):
        return
    yield least[1]
    spare = range(least[0] + 1, min(least[0] + _SPARE_ORDERS, limits.ORDER) + 1)
    for order in () if stage.order else spare:
        if not isinstance(found := _design(bands, stage, order), str):
            yield found[1]


@lru_cache(maxsize=64)
def _design(bands: Bands, stage: Stage, order: int | None) -> tuple[int, Sections] | str:
    """Return the order and the sections that meet `bands`, or the reason why none do."""
    family = stage.family or "elliptic"
    try:
        if stage.mapping and stage.mapping != "bilinear":
            return design_aliased(bands, family, stage.mapping, order)
        least = least_order(bands, family)
        if order and not meets(bands, family, order):
            return f"no {family} filter of order {order} meets the response; order {least} does"
        return order or least, design_sections(bands, family, order or least)
    except ValueError as error:
        return str(error)
