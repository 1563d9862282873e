"""An all-pass stage that flattens the delay of the quantized stages before it."""

from collections.abc import Sequence

import numpy as np
import scipy

from hdlgen.blocks.impulse import Path
from hdlgen.blocks.linear import Floats, Linear, Section
from hdlgen.design.equalizer import flatten
from hdlgen.design.roots import as_sections
from hdlgen.plan.defined.setting import Setting
from hdlgen.plan.slots import Design
from hdlgen.quantize.sections import round_allpass
from hdlgen.quantize.sections.likeness import group_delay
from hdlgen.spec.definitions import DelayEqualizer

_CHECK_POINTS = 4097
_FIT_POINTS = 300
# The share of the tolerance that the fit may use. Rounding has what it leaves.
_FIT_SHARE = 0.93
# With no tolerance, rounding may add this share to the variation that the fit leaves, and this
# many samples in any case.
_ROUNDING_SHARE = 0.1
_NEGLIGIBLE = 1e-3
# Further below the band's peak than this, a gain counts as a null, which has no delay.
_NULL = 1e-6


def flatten_delay(equalizer: DelayEqualizer, setting: Setting, before: Sequence[Linear]) -> Design:
    grid, delay = _delay(equalizer, setting, Path.through(before))
    tolerance, order = equalizer.delay_tolerance, equalizer.order
    # Points crowd towards the edges, where the delay climbs.
    shares = np.sin(np.linspace(0, np.pi / 2, _FIT_POINTS)) ** 2
    chosen = np.unique(np.rint(shares * (len(grid) - 1)).astype(int))
    aim = None if order or not tolerance else _FIT_SHARE * tolerance
    remedy = "Allow more, or narrow band" + (", or raise order." if order else ".")
    try:
        ideal = as_sections(flatten(grid[chosen], delay[chosen], order=order, tolerance=aim))
    except ValueError as error:
        figures = str(error).split("; ")[0].split(": ")[-1]
        raise setting.unmet(
            f"delay_tolerance = {tolerance:g} is out of reach: {figures}", remedy
        ) from None

    def spread(sections: Sequence[Section]) -> float:
        return float(np.ptp(delay + group_delay(sections, grid)))

    left = spread(ideal)
    allowed = tolerance or left * (1 + _ROUNDING_SHARE) + _NEGLIGIBLE
    if left > allowed:
        raise setting.unmet(
            f"delay_tolerance = {allowed:g} is out of reach: the delay varies by "
            f"{np.ptp(delay):.3g} samples, and {left:.3g} remain",
            remedy,
        )
    found = round_allpass(
        ideal,
        grid[chosen],
        allowed / 2,
        setting.goal,
        lambda rounded, _: spread(rounded) <= allowed,
    )
    return setting.design(found, ("delay_tolerance", tolerance, lambda rounded, _: spread(rounded)))


def _delay(equalizer: DelayEqualizer, setting: Setting, path: Path) -> tuple[Floats, Floats]:
    """Return frequencies across the band, and the delay of `path` there, at the stage's rate."""
    asked = setting.spec.response
    band = equalizer.band or (asked.passbands(setting.rate / 2)[0] if asked else ())
    ends = setting.cycles(band)
    transform = scipy.signal.ZoomFFT(
        len(path.h), ends / path.down, _CHECK_POINTS, fs=1, endpoint=True
    )
    gains, moments = transform(path.h), transform(np.arange(len(path.h)) * path.h)
    grid, sizes = np.linspace(ends[0], ends[1], _CHECK_POINTS), np.abs(gains)
    if sizes.min() <= _NULL * sizes.max():
        hertz = grid[sizes.argmin()] * float(setting.rate)
        raise setting.unmet(
            f"the stages before it have a null near {hertz:.6g} Hz, where delay has no meaning",
            "Keep band inside their passband.",
        )
    return grid, (moments / gains).real / path.down
