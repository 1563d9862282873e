"""The plot of a tone's spectrum, and the table of its SNR and SFDR."""

import math

import numpy as np

from hdlgen.quantities import counted, hertz
from hdlgen.report.curves import COLUMNS, NARROW, Response, decibels, thin
from hdlgen.report.figure import IDEAL, QUANTIZED, LeftOut, Plot, axis, figure, line
from hdlgen.report.markup import Rows, plots, table
from hdlgen.report.tone import Tone, measure_tone

# Doubles can tell no powers apart that differ by more.
_MOST_DB = 300


def spectrum_part(response: Response) -> str:
    try:
        tone = measure_tone(response)
    except LeftOut as reason:
        return plots([Plot("Spectrum", str(reason))])
    return plots([_plot(response, tone)]) + table(_rows(response, tone))


def _plot(response: Response, tone: Tone) -> Plot:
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
        # DC and the last bin have no mirror image to share their amplitude with.
        levels = abs(spectrum) / np.r_[2, np.ones(last - 1), 2]
        bins, peaks = thin((np.arange(last + 1.0), levels), columns, dips=False)
        traces.append(line(name, (bins * width, decibels(peaks)), colour, 1))
    floor = decibels(abs(tone.output[tone.bin]) * math.sqrt(tone.noise(tone.output) / last))
    x = axis("frequency", (columns[0] * width, last * width), "Hz", logarithmic)
    y = axis("level (dBFS)", (min(float(floor), -40) - 25, 5))
    source = f"rounded to {counted(spec.input.bits, 'bit')}"
    if spec.input.format == "pdm":
        source = "from a second-order sigma-delta modulator"
    caption = (
        f"The bit-exact model's output for a sine {source}. The FFT takes {tone.count:,} settled "
        "samples, in whole cycles and with no window."
    )
    return Plot("Spectrum", caption, figure(traces, x, y))


def _rows(response: Response, tone: Tone) -> Rows:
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
            f"as SINAD: against noise and harmonics up to {hertz(float(spec.output.rate) / 2)}"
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
    """Return in dB how far `power` is below 1."""
    if power <= 10 ** (-_MOST_DB / 10):
        return f"over {_MOST_DB} dB"
    return f"{-10 * math.log10(power):z.1f} dB"
