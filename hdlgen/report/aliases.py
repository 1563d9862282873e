"""What a change of rate folds onto the passband, and the images that it makes of it."""

import numpy as np

from hdlgen.blocks.linear import Floats
from hdlgen.quantities import hertz
from hdlgen.report.curves import COLUMNS, Response, decibels, thin
from hdlgen.report.figure import IDEAL, QUANTIZED, THIRD, Plot, Table, axis, figure, line
from hdlgen.report.phasors import effort, phasor

_POINTS = 600
# Machine operations for one band, and the aliases that are worked out even if they take more.
_WORK = 3 * 10**7
_LEAST_SHIFTS = 4


def alias_plots(response: Response) -> list[Plot]:
    spec, plots = response.spec, []
    if spec.down > 1:
        what = "The gain of what decimation folds onto each frequency of the passband."
        plots.append(_plot(response, spec.down, "Aliases", "alias", what))
    if spec.up > 1:
        what = "The gain of the images that interpolation makes of each frequency of the passband."
        plots.append(_plot(response, spec.up, "Images", "image", what))
    return plots


def _plot(response: Response, ratio: int, title: str, noun: str, caption: str) -> Plot:
    chain, bands = response.chains["quantized"], response.passbands
    traces: list[Table] = []
    peaks = []
    for band in bands:
        frequencies = response.across(band, _POINTS)
        shifts = _strongest_shifts(response, frequencies, ratio)
        others = np.add.outer(shifts, frequencies)
        gains = abs(phasor(chain, others.ravel())).reshape(others.shape)
        curves = {
            "passband": (abs(phasor(chain, frequencies)), QUANTIZED),
            f"strongest {noun}": (gains.max(axis=0), IDEAL),
        }
        if 2 < ratio == len(shifts) + 1:
            curves[f"all {ratio - 1:,} together"] = np.sqrt(np.square(gains).sum(axis=0)), THIRD
        for name, (values, colour) in curves.items():
            places, kept = thin((frequencies, values), np.linspace(*band, COLUMNS))
            trace = line(name, (places * response.rate, decibels(kept)), colour)
            traces.append(trace | {"legendgroup": name, "showlegend": band == bands[0]})
        peaks.append((gains.max(), others.flat[gains.argmax()]))
    gain, place = max(peaks)
    worst = float(decibels(gain))
    where = hertz(abs(place - round(place)) * response.rate)
    caption += (
        f" The strongest {'comes from' if noun == 'alias' else 'lies at'} {where}, and is "
        f"{response.nominal - worst:z.1f} dB down."
    )
    x = axis("frequency", (bands[0][0] * response.rate, bands[-1][1] * response.rate), "Hz")
    y = axis("gain (dB)", (min(worst, response.peak) - 50, response.peak + 10))
    return Plot(title, caption, figure(traces, x, y))


def _strongest_shifts(response: Response, frequencies: Floats, ratio: int) -> Floats:
    """Return the multiples of the lower rate: all, or the strongest of them by the dense grid."""
    shifts = np.arange(1, ratio) / ratio
    most = max(_WORK // (len(frequencies) * effort(response.chains["quantized"])), _LEAST_SHIFTS)
    if len(shifts) <= most:
        return shifts
    places, gains = response.dense["quantized"]
    # Each shifted band's highest gain: at the grid's points inside it, then at its two edges.
    heights = np.zeros(ratio)
    for side in (places, -places):
        offsets = side - frequencies[0]
        inside = offsets % (1 / ratio) <= frequencies[-1] - frequencies[0]
        np.maximum.at(heights, np.floor(offsets[inside] * ratio).astype(int) % ratio, gains[inside])
    for edge in (shifts + frequencies[0], shifts + frequencies[-1]):
        between = np.interp(abs(edge - np.round(edge)), places, gains, right=0)
        heights[1:] = np.maximum(heights[1:], between)
    return shifts[np.argsort(-heights[1:], kind="stable")[:most]]
