"""How the report shows what it measured on the model: a tone's spectrum, and the noise's shares."""

import math

import numpy as np

from hdlgen.manifest import Manifest
from hdlgen.quantities import hertz
from hdlgen.report.curves import COLUMNS, NARROW, Response, decibels, thin
from hdlgen.report.figure import IDEAL, QUANTIZED, LeftOut, Plot, axis, figure, line
from hdlgen.report.markup import Markup, Rows, paragraph, plots, table
from hdlgen.report.noise import Noise, measure_noise
from hdlgen.report.tone import Tone, measure_tone

# An error whose rms is below this many LSB is no more than a constant and roundoff.
_NOTHING = 1e-6


def spectrum_part(response: Response) -> str:
    try:
        tone = measure_tone(response)
    except LeftOut as reason:
        return plots([Plot("Spectrum", str(reason))])
    return plots([spectrum_plot(response, tone)]) + table(tone_rows(response, tone))


def spectrum_plot(response: Response, tone: Tone) -> Plot:
    spec = response.spec
    width = float(spec.output.rate) / tone.count
    logarithmic = tone.bin < NARROW * tone.count / 3
    last = tone.count // 2
    columns = np.geomspace(1, last, COLUMNS) if logarithmic else np.linspace(0, last, COLUMNS)
    # A symmetric wave leaves every other bin empty, so a column takes at least two.
    columns = np.unique(np.r_[columns[0], columns[1:] // 2 * 2 + 0.5]).clip(columns[0], last)
    traces = []
    for name, spectrum, colour in (
        ("the input's own quantization", tone.inherited, IDEAL),
        ("output", tone.output, QUANTIZED),
    ):
        levels = abs(spectrum) / np.r_[2, np.ones(last - 1), 2]
        bins, peaks = thin((np.arange(last + 1.0), levels), columns, dips=False)
        traces.append(line(name, (bins * width, decibels(peaks)), colour, 1))
    floor = decibels(abs(tone.output[tone.bin]) * math.sqrt(tone.noise(tone.output) / last))
    x = axis("frequency", (columns[0] * width, last * width), "Hz", logarithmic)
    y = axis("level (dBFS)", (min(float(floor), -40) - 25, 5))
    source = "from a second-order sigma-delta modulator"
    source = source if spec.input.format == "pdm" else f"rounded to {spec.input.bits} bits"
    caption = (
        f"The bit-exact model's output for a sine {source}. The FFT takes {tone.count:,} settled "
        "samples, in whole cycles and with no window."
    )
    return Plot("Spectrum", caption, figure(traces, x, y))


def tone_rows(response: Response, tone: Tone) -> Rows:
    spec = response.spec
    given, level = decibels(tone.amplitude), decibels(abs(tone.output[tone.bin]))
    width, turns = float(spec.output.rate) / tone.count, tone.cycles * spec.up
    power, source = tone.power(tone.output), abs(turns - round(turns)) * float(spec.input.rate)
    spur = f"the highest other line but DC, at {hertz(tone.spur * width)}"
    rounds = bool(response.manifest.achieved.worst_error)
    rows: Rows = [
        ("tone in", f"{given:z.2f} dBFS", f"at {hertz(source)}"),
        ("tone out", f"{level:z.2f} dBFS", f"at {hertz(tone.bin * width)}"),
        (
            "SNR",
            _below(tone.noise(tone.output)),
            f"against noise and harmonics up to {hertz(float(spec.output.rate) / 2)}"
            + ", without the tone's images" * bool(len(tone.images)),
        ),
        (
            "SNR of the input alone",
            _below(tone.noise(tone.inherited)),
            "its own quantization, filtered: what a core that never rounds would give",
        ),
        (
            "SNR of the core alone",
            _below(tone.noise(tone.output - tone.inherited)) if rounds else "exact",
            "its rounding, with the input's share taken away",
        ),
        ("SFDR", _below(power[tone.spur]), spur + ", is an image" * (tone.spur in tone.images)),
    ]
    if len(tone.images):
        rows.append(("images", _below(power[tone.images].sum()), "below the tone, all together"))
    return rows


def _below(power: float) -> str:
    """Return in dB how far `power` is below 1. Doubles can tell no more than 300."""
    return f"{-10 * math.log10(power):z.1f} dB" if power > 1e-30 else "over 300 dB"


def noise_part(manifest: Manifest) -> str:
    heading = "<h3>Rounding noise</h3>\n"
    if not manifest.achieved.worst_error:
        return heading + paragraph("Nothing is rounded: the output is exact.")
    try:
        noise = measure_noise(manifest)
    except LeftOut as reason:
        return heading + paragraph(str(reason))
    floor = manifest.spec.output.rounding == "floor"
    shares = noise_shares(noise, floor)
    if (total := sum(power for _, power in shares)) < _NOTHING**2:
        return heading + paragraph("On white noise, the model's rounding added no noise.")
    caption = (
        f"Measured on the bit-exact model, over {noise.errors.shape[1]:,} outputs of full-scale "
        f"white noise{', without the offset of `floor`' * floor}. The figure at the top is the "
        "higher of a formula and the build's own measurement."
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


def noise_shares(noise: Noise, floor: bool) -> list[tuple[str, float]]:
    """Return powers in LSB squared that sum to the whole error's.

    Offsets cancel the points' means, so only the mean of their sum counts.
    """
    total, own = noise.errors.sum(axis=0), noise.errors.var(axis=1)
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
