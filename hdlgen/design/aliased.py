"""Classical filters by the mappings that alias, checked against their response."""

import math
from dataclasses import replace

import numpy as np

from hdlgen import limits
from hdlgen.blocks.linear import Floats, Section
from hdlgen.design.mappings import Mapping, map_unwarped
from hdlgen.design.recursive import (
    Bands,
    Family,
    analog_design,
    least_order,
    meets,
    scaled_sections,
)
from hdlgen.design.roots import Roots, log_magnitude, on_circle

# More order buys room for aliasing at first. What this many orders do not cure, no order does.
_ORDERS_TRIED = 8
_POINTS = 1500


def design_aliased(
    bands: Bands, family: Family, mapping: Mapping, order: int | None = None
) -> tuple[int, tuple[Section, ...]]:
    """Return the analog order, the least unless stated, and the sections that meet `bands`.

    Modified impulse invariance adds poles to that order. Raises `ValueError`, with the reason and
    the nearest figures, where the mapping cannot meet the response.
    """
    if mapping == "impulse_invariance" and bands.inverted:
        raise ValueError(
            "mapping impulse_invariance cannot make a high-pass or a band-stop, whose passband "
            "never ends and so aliases onto the stopband; use bilinear"
        )
    analog = _unwarped(bands)
    least = least_order(analog, family)
    orders = [order] if order else range(least, limits.ORDER + 1)
    orders = [each for each in orders if meets(analog, family, each)][:_ORDERS_TRIED]
    reason = f"the analog filter needs order {least}, and the limit is {limits.ORDER}"
    if order:
        reason = f"no analog filter of order {order} does; the least order is {least}"
    fault = "tilts the passband" if mapping == "matched_z" else "aliases"
    nearest = math.inf
    for each in orders:
        try:
            zeros, poles = _mapped(analog, family, mapping, each)
        except ValueError as error:
            reason = reason if nearest < math.inf else f"at order {each}, {error}"
            continue
        reference, level, ripple, attenuation = _measure(bands, zeros, poles)
        miss = max(20 * math.log10(ripple / bands.ripple), bands.attenuation - attenuation)
        if miss <= 0:
            return each, scaled_sections(zeros, poles, level, reference)
        if miss < nearest:
            nearest = miss
            reason = (
                f"it {fault}, and at best (order {each}) gives {ripple:.3g} dB of ripple and "
                f"{attenuation:.1f} dB of attenuation, for {bands.ripple:g} dB and "
                f"{bands.attenuation:g} dB asked; use bilinear, or a higher rate"
            )
    raise ValueError(f"mapping {mapping} of the {family} family misses the response: {reason}")


def _unwarped(bands: Bands) -> Bands:
    """Return the bands whose prewarped edges are those of `bands` in radians per sample."""
    passband, stopband = (
        tuple(math.atan(2 * math.pi * edge) / math.pi for edge in band)
        for band in (bands.passband, bands.stopband)
    )
    return replace(bands, passband=passband, stopband=stopband)


def _mapped(analog: Bands, family: Family, mapping: Mapping, order: int) -> tuple[Roots, Roots]:
    zeros, poles, _ = analog_design(analog, family, order)
    zeros, poles, _ = map_unwarped(zeros.astype(complex), poles.astype(complex), mapping)
    if len(poles) > limits.ORDER:
        raise ValueError(f"it has {len(poles)} poles, and the limit is {limits.ORDER}")
    return zeros, poles


def _measure(bands: Bands, zeros: Roots, poles: Roots) -> tuple[Floats, float, float, float]:
    """Return the frequency of the passband's peak, the gain to give it, ripple and attenuation."""
    ends = [0, *sorted(bands.passband + bands.stopband), 0.5]
    # Points crowd towards the edges, as the ripples do.
    shape = np.sin(np.linspace(0, np.pi / 2, _POINTS)) ** 2
    grid = np.array(ends[:-1])[:, None] + np.diff(ends)[:, None] * shape
    levels = log_magnitude(zeros, poles, on_circle(grid.ravel())).reshape(grid.shape)
    levels *= 20 / math.log(10)
    inner = np.arange(len(grid)) == 2
    outer = np.arange(len(grid)) % 4 == 0
    passed, stopped = (outer, inner) if ends[1] in bands.passband else (inner, outer)
    # A rise between the bands counts as ripple.
    top = levels[~stopped].max()
    ripple, depth = top - levels[passed].min(), top - levels[stopped].max()
    peak = min(ripple / 2, max(depth - bands.attenuation, 0) * 0.75)
    return grid[~stopped].ravel()[[levels[~stopped].argmax()]], 10 ** (peak / 20), ripple, depth
