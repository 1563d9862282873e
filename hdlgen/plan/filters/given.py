"""Taps that the user gives, as integers."""

import math
from dataclasses import replace

import numpy as np

from hdlgen.blocks.linear import Taps
from hdlgen.blocks.word import signed_width
from hdlgen.errors import InputError
from hdlgen.plan.filters.sharpened import centre_of, sharpened_design, sharpened_taps
from hdlgen.plan.slots import Design
from hdlgen.quantize.goal import Goal
from hdlgen.quantize.graphs import adder_graph
from hdlgen.quantize.words import FirPart
from hdlgen.spec import Stage

_MOST_GAIN_BITS = 64
# Sharpening still halves a passband's distance from 1 about this far out.
_SHARPENED_STRAY = 0.2


def given_design(stage: Stage, key: str, goal: Goal, output_bits: int) -> Design:
    """Return the filter of `stage.coefficients`. `key` names the stage in messages."""
    reals = tuple(map(float, stage.coefficients or ()))
    if stage.type == "sharpened":
        h = _given_part(stage, key, replace(goal, up=1, down=1), output_bits)
        _check_sharpens(h, key)
        design, ideal = sharpened_design(h, goal), sharpened_taps(reals, goal)
    else:
        design = Design.of(_given_part(stage, key, goal, output_bits))
        ideal = (Taps(reals, goal.up, goal.down),)
    return replace(design, ideal=ideal) if any(value % 1 for value in reals) else design


def _check_sharpens(h: FirPart, key: str) -> None:
    """Refuse an H that 3H² - 2H³ would not draw toward 1 and 0."""
    taps = h.linear().taps
    spectrum = np.fft.rfft(taps, 64 * len(taps))
    turn = np.exp(2j * np.pi * centre_of(taps) * np.fft.rfftfreq(64 * len(taps)))
    amplitude = (spectrum * turn).real
    peak = amplitude[np.argmax(np.abs(amplitude))]
    if abs(peak - 1) > _SHARPENED_STRAY:
        raise InputError(
            f"{key}: coefficients have a peak gain of {peak:.3g}, but sharpening needs a passband "
            f"gain from {1 - _SHARPENED_STRAY:g} to {1 + _SHARPENED_STRAY:g}, even in an "
            f'interpolator\nGive them as reals with a passband gain of 1, or use a "fir" stage.'
        )
    # 3x² - 2x³ is 1 again at x = -1/2.
    if amplitude.min() <= -0.5:
        raise InputError(
            f"{key}: coefficients have a lobe of gain {amplitude.min():.3g}, which sharpening "
            'raises above the passband\nGive a filter with lower lobes, or use a "fir" stage.'
        )


def _given_part(stage: Stage, key: str, goal: Goal, output_bits: int) -> FirPart:
    values = stage.coefficients or ()
    if not 2.0**-_MOST_GAIN_BITS < max(map(abs, values)) < 2.0**_MOST_GAIN_BITS:
        raise InputError(
            f"{key}: coefficients: the largest is {max(map(abs, values)):.3g}; "
            f"it must lie between 2^-{_MOST_GAIN_BITS} and 2^{_MOST_GAIN_BITS}"
        )
    bits, fraction_bits = stage.coefficient_bits, stage.fraction_bits
    if all(value % 1 == 0 for value in values):
        taps = tuple(int(value) for value in values)
        if fraction_bits is None:
            peak = np.abs(np.fft.rfft(np.array(taps, float), 64 * len(taps))).max()
            fraction_bits = round(math.log2(peak / goal.up))
    else:
        if fraction_bits is None:
            fraction_bits = _filling(values, bits or output_bits + 2)
        taps = _rounded(values, fraction_bits)

    if not any(taps):
        raise InputError(
            f"{key}: every tap rounds to 0\nRaise its coefficient_bits or fraction_bits."
        )
    if bits and (needed := signed_width(min(taps), max(taps))) > bits:
        raise InputError(
            f"{key}: coefficient_bits = {bits}, but with fraction_bits = {fraction_bits} the taps "
            f"take {needed}\nLeave one of the two out."
        )
    return FirPart(taps, fraction_bits, adder_graph(taps, goal), goal.up, goal.down)


def _filling(values: tuple[float, ...], bits: int) -> int:
    """Return the most fraction bits at which `values` round into `bits` bits."""
    ends = (min(values), max(values))
    fraction_bits = bits + 1 - math.frexp(max(map(abs, ends)))[1]
    while signed_width(*_rounded(ends, fraction_bits)) > bits:
        fraction_bits -= 1
    return fraction_bits


def _rounded(values: tuple[float, ...], fraction_bits: int) -> tuple[int, ...]:
    return tuple(round(math.ldexp(value, fraction_bits)) for value in values)
