"""A mask as the flat bands that the classical recursive filters are designed for."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hdlgen.design.mask import Mask
from hdlgen.design.recursive import Bands
from hdlgen.design.requirement import decibels

# Each step of relaxing keeps this share of the attenuation above the ripple.
_KEPT = 0.998


def flat_bands(mask: Mask) -> tuple[Bands, float, bool]:
    """Return flat bands within `mask`, their gain, and whether a flat passband fits it at all."""
    passed = np.flatnonzero(mask.passing)
    breaks = np.flatnonzero(np.diff(passed) > 1)
    frequencies = np.clip(mask.frequencies, 1e-9, 0.5 - 1e-9)
    low, high = mask.lower[passed].max(), mask.upper[passed].min()
    # Beyond its passband the filter is below `low` anyway, and a bound above that asks for nothing.
    stopped = frequencies[mask.stopping & (mask.upper <= max(low, mask.upper[mask.stopping].min()))]
    first, last = frequencies[passed[[0, -1]]]
    between = stopped[(stopped > first) & (stopped < last)]
    if len(between):
        passband = (frequencies[passed[breaks[0]]], frequencies[passed[breaks[-1] + 1]])
        stopband = (between[0], max(between[-1], between[0] + 1e-9))
    else:
        below, above = stopped[stopped < first][-1:], stopped[stopped > last][:1]
        passband = (first,) * len(below) + (last,) * len(above)
        stopband = (*below, *above)

    gain = float(low + high) / 2
    ripple = decibels(high / low) if high > low else 0.01
    attenuation = max(decibels(gain / mask.upper[mask.stopping].min()), 2 * ripple)
    edges = tuple(map(float, passband)), tuple(map(float, stopband))
    return Bands(*edges, ripple, attenuation), gain, bool(high > low)


def relaxed(bands: Bands, is_reached: Callable[[Bands], bool], least: float) -> Bands:
    """Return `bands` with the most attenuation that is reached, or else with about `least` dB."""
    while not is_reached(bands) and bands.attenuation > least:
        above = (bands.attenuation - bands.ripple) * _KEPT
        bands = replace(bands, attenuation=bands.ripple + above)
    return bands
