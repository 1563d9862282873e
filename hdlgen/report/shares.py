"""The table of each rounding point's share of the noise."""

import math

import numpy as np

from hdlgen.manifest import Manifest
from hdlgen.report.figure import LeftOut
from hdlgen.report.markup import Markup, Rows, paragraph, table
from hdlgen.report.noise import Noise, measure_noise

# An error whose rms is below this many LSB is no more than a constant and roundoff.
_NOTHING = 1e-6


def noise_part(manifest: Manifest) -> str:
    heading = "<h3>Rounding noise</h3>\n"
    if not manifest.achieved.worst_error:
        return heading + paragraph("Nothing is rounded: the output is exact.")
    try:
        noise = measure_noise(manifest)
    except LeftOut as reason:
        return heading + paragraph(str(reason))
    floor = manifest.spec.output.rounding == "floor"
    shares = _powers(noise, floor)
    if (total := sum(power for _, power in shares)) < _NOTHING**2:
        return heading + paragraph("On white noise, the model's rounding added no noise.")
    caption = (
        f"Measured on the bit-exact model, over {noise.errors.shape[1]:,} outputs of full-scale "
        f"white noise{', without the offset of `floor`' * floor}. The noise at the top of the "
        "page is the higher of a formula and another such run, so the two can differ."
    )
    if min(power for _, power in shares) < -total:
        rows: Rows = [(name, _rms(power)) for name, power in shares if power >= 0]
        rows.append(("all together", _rms(total)))
        caption += " The errors mostly cancel each other, so none has a share to speak of."
        return heading + table(rows, ("at the output", "LSB rms"), "shares") + paragraph(caption)
    rows = [(name, _rms(power), *_share(power / total)) for name, power in shares]
    rows.append(("all together", _rms(total), "100.0%", ""))
    headings = ("at the output", "LSB rms", "power", "")
    return heading + table(rows, headings, "shares") + paragraph(caption)


def _powers(noise: Noise, floor: bool) -> list[tuple[str, float]]:
    """Return named powers, in LSB squared, that sum to the whole error's.

    The core adds constants to cancel the points' means, so only the mean of their sum counts.
    """
    total, own = noise.errors.sum(axis=0), noise.errors.var(axis=1)
    # `floor` may have up to half an LSB of offset on top of its noise.
    mean = total.mean() - floor * np.clip(total.mean(), -0.5, 0)
    shares = [
        pair for pair in zip(noise.points, own.tolist(), strict=True) if pair[1] > _NOTHING**2
    ]
    if len(shares) > 1:
        shares.append(("correlation between the points", float(total.var() - own.sum())))
    return [*shares, ("offset", float(mean**2))]


def _share(share: float) -> tuple[str, Markup]:
    bar = f'<div class="bar" style="width: {min(max(share, 0), 1):.1%}"></div>'
    return f"{share:z.1%}", Markup(bar)


def _rms(power: float) -> str:
    return f"{math.sqrt(power):.3f}" if power >= 0 else ""
