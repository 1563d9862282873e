"""Chooses the order, runs the searches, and hands their cheapest results to the judge."""

from collections.abc import Callable, Sequence

import numpy as np

from hdlgen import limits
from hdlgen.blocks.linear import Section
from hdlgen.design.recursive import Bands, Family, least_order
from hdlgen.quantize.goal import Goal
from hdlgen.quantize.sections.cascade import FRACTION_BITS, IntegerCascade, rows_of, to_integers
from hdlgen.quantize.sections.target import Target


def search_sections(
    bands: Bands,
    family: Family,
    order: int | None,
    gain: float,
    free_gain: bool,
    goal: Goal,
    accept: Callable[[Sequence[Section], float], bool],
) -> IntegerCascade | None:
    """Return the cheapest cascade found that `accept(sections, constant)` passes, if any."""
    least = least_order(bands, family)
    for tried in [order] if order else range(least, least + 3 * bands.sides, bands.sides):
        target = Target(bands, family, tried, gain, free_gain)
        if tried > limits.ORDER or not target.reachable:
            continue
        rows = rows_of(target.ideal())
        cascades = np.array([np.round(rows * 2.0**k) / 2.0**k for k in range(2, FRACTION_BITS)])
        for rows, constant, nominal in zip(cascades, *target.constants(cascades), strict=True):
            if constant > 0:
                found = to_integers(
                    target.ideal(nominal), rows, constant, target.grid(4).frequencies
                )
                if accept([section.linear() for section in found.sections], found.constant):
                    return found
    return None
