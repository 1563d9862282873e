"""A stage that follows the gain of an analog transfer function."""

import math
from collections.abc import Sequence

import numpy as np

from hdlgen.blocks.linear import Floats, Section
from hdlgen.design.analog_fit import fit_analog
from hdlgen.design.mappings import discretize
from hdlgen.design.roots import as_sections, log_magnitude, to_sos
from hdlgen.plan.defined.setting import Setting
from hdlgen.plan.defined.table import NEPER, curve_weights
from hdlgen.plan.slots import Design
from hdlgen.quantize.sections import round_sections
from hdlgen.quantize.sections.likeness import GRID_SHARE, resolving_grid, response
from hdlgen.spec.definitions import AnalogCurve

# The share of the tolerance that the fit may use. Rounding has what it leaves.
_FIT_SHARE = 0.85
_POINTS = 600


def follow_analog(curve: AnalogCurve, setting: Setting) -> Design:
    tolerance = setting.tolerance(curve.tolerance)
    low, high = setting.cycles(curve.band)
    even = np.append(
        np.linspace(low, high, _POINTS), np.geomspace(low or high / 1e4, high, _POINTS)
    )
    setting.check_gain(_log_gain(curve, setting, even).max() * NEPER)
    ideal = as_sections(_designed(curve, setting, tolerance))

    everywhere = np.union1d(resolving_grid(ideal), even)
    inside = (everywhere >= low) & (everywhere <= high)
    grid, floor = everywhere[inside], setting.floor(ideal)
    wanted = np.exp(_log_gain(curve, setting, grid))

    def error(sections: Sequence[Section], constant: float) -> float:
        """Return the largest error in dB, among those that could show in the output."""
        gains = np.abs(constant * response(sections, grid))
        shows = np.abs(gains - wanted) > floor
        levels = np.log(np.maximum([gains[shows], wanted[shows]], 1e-300))
        return float(np.abs(levels[0] - levels[1]).max(initial=0) * NEPER)

    if (reached := error(ideal, 1.0)) > GRID_SHARE * tolerance:
        method = f'mapping = "{curve.mapping}"' if curve.mapping else "the fit"
        raise setting.unmet(
            f"tolerance: asked {tolerance:g} dB, and {method} reaches {reached:.3g} dB",
            "Allow more, or narrow band" + (", or leave mapping out." if curve.mapping else "."),
        )
    gains = np.abs(response(ideal, everywhere))
    weights = curve_weights(gains, inside * np.minimum(NEPER / tolerance, gains / floor))
    found = round_sections(
        ideal,
        everywhere,
        weights,
        setting.goal,
        lambda *rounded: error(*rounded) <= GRID_SHARE * tolerance,
    )
    return setting.design(found, ("tolerance", tolerance, error))


def _designed(curve: AnalogCurve, setting: Setting, tolerance: float) -> Floats:
    analog, rate = (curve.analog_zeros, curve.analog_poles, curve.analog_gain), float(setting.rate)
    try:
        if curve.mapping:
            return to_sos(*discretize(*analog, fs=rate, mapping=curve.mapping))
        band = [float(edge) for edge in curve.band]
        return fit_analog(*analog, band, fs=rate, tolerance=_FIT_SHARE * tolerance)
    except (ValueError, OverflowError) as error:
        cause = str(error).split("; ")[0].split("cannot be met: ")[-1]
        raise setting.unmet(
            f"the analog curve cannot be followed within {tolerance:g} dB: {cause}",
            "Raise tolerance, or end band further below half the rate.",
        ) from None


def _log_gain(curve: AnalogCurve, setting: Setting, frequencies: Floats) -> Floats:
    zeros, poles = (np.array(roots, complex) for roots in (curve.analog_zeros, curve.analog_poles))
    points = 2j * np.pi * float(setting.rate) * frequencies
    return log_magnitude(zeros, poles, points) + math.log(abs(curve.analog_gain))
