"""The report's plots, as the plain data that plotly.js draws."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from hdlgen.blocks.linear import Floats, Linear, magnitude
from hdlgen.blocks.spectrum import dense_magnitude
from hdlgen.manifest import Manifest

Figure = dict[str, Any]
Curve = tuple[Floats, Floats]
# From and to in cycles per sample, bottom and top in dB.
Box = tuple[float, float, float, float]

_COLUMNS = 1500
_SMOOTH_POINTS = 400
# A passband or stopband that starts below this many cycles per sample needs a logarithmic axis.
_NARROW = 0.01
_FLOOR_DB = -300.0
_FAR_DB = 1000.0
_LINES = {
    "ideal": {"color": "#e69f00", "width": 2},
    "quantized": {"color": "#0b5cad", "width": 1.3},
    "complement": {"color": "#009e73", "width": 1.3},
}
_MASK_COLOUR = "rgba(110, 118, 129, 0.2)"


def figures(manifest: Manifest) -> dict[str, Figure]:
    """Return the whole response and a zoom on its passband, by their headings."""
    spec = manifest.spec
    chains = {"ideal": manifest.ideal, "quantized": manifest.quantized}
    for nodes in manifest.outputs[1:]:
        chains["complement"] = [node.linear() for node in nodes]
    edges = [edge for band in spec.passbands() + spec.stopbands() for edge in band if edge < 0.5]
    dense = {name: dense_magnitude(chain, edges) for name, chain in chains.items()}
    peak = float(_decibels(dense["quantized"][1]).max())
    if spec.response:
        passbands = spec.passbands()
        gain = _nominal_gain(manifest)
        passed = {name: _passed(curve, passbands) for name, curve in dense.items()}
        window = _ripple_window(passed["quantized"], gain, spec.response.ripple)
        leak = gain - spec.response.attenuation
        mask = [(*band, leak, _FAR_DB) for band in spec.stopbands()]
        mask += [(*band, *levels) for band in passbands for levels in _outside(*window)]
        bottom, top = min(*window, *passed["ideal"]), max(*window, *passed["ideal"])
        floor = leak - 40
    else:
        passbands, mask = [_half_power_band(dense["quantized"])], []
        bottom, top = peak - 3, peak
        floor = max(float(_decibels(dense["quantized"][1]).min()) - 5, peak - 160)

    def figure(columns: Floats, levels: tuple[float, float], logarithmic: bool) -> Figure:
        curves = {name: _curve(chains[name], dense[name], columns) for name in chains}
        rate = float(spec.input.rate * spec.up)
        return _figure(curves, mask, (columns[0], columns[-1]), levels, logarithmic, rate)

    narrowest = min(edge for band in passbands for edge in band if edge > 0)
    logarithmic = narrowest < _NARROW
    # Behind a long CIC the grid stops short of half the rate, and so must the plot.
    end = min(frequencies[-1] for frequencies, _ in dense.values())
    start, spaced = (narrowest / 10, np.geomspace) if logarithmic else (0, np.linspace)
    whole = spaced(start, end, _COLUMNS)
    low, high = passbands[0][0], passbands[-1][1]
    beside, above = (high - low) / 20, (top - bottom) / 6
    zoom = np.linspace(max(low - beside, 0), min(high + beside, 0.5), _COLUMNS)
    return {
        "Magnitude": figure(whole, (floor, peak + (peak - floor) / 15), logarithmic),
        "Passband": figure(zoom, (bottom - above, top + above), logarithmic=False),
    }


def thin(curve: Curve, columns: Floats) -> Curve:
    """Keep the highest and the lowest point between each two of `columns`, and none outside."""
    frequencies, values = curve
    bounds = np.searchsorted(frequencies, columns)
    bounds[-1] = np.searchsorted(frequencies, columns[-1], side="right")
    kept = {
        start + int(extreme(values[start:stop]))
        for start, stop in pairwise(bounds)
        if stop > start
        for extreme in (np.ndarray.argmin, np.ndarray.argmax)
    }
    order = np.array(sorted(kept), dtype=np.intp)
    return frequencies[order], values[order]


def _curve(chain: Sequence[Linear], dense: Curve, columns: Floats) -> Curve:
    """Return the peaks of the dense grid, and points between them where a zoom leaves it coarse."""
    peaks = thin(dense, columns)
    smooth = columns[np.linspace(0, len(columns) - 1, _SMOOTH_POINTS).astype(int)]
    frequencies, order = np.unique(np.concatenate([peaks[0], smooth]), return_index=True)
    return frequencies, np.concatenate([peaks[1], magnitude(chain, smooth)])[order]


def _decibels(magnitudes: Floats) -> Floats:
    return 20 * np.log10(np.maximum(magnitudes, 10 ** (_FLOOR_DB / 20)))


def _nominal_gain(manifest: Manifest) -> float:
    asked = manifest.spec.response.gain if manifest.spec.response else None
    return (manifest.achieved.gain or 0.0) if asked is None else asked


def _passed(curve: Curve, passbands: list[tuple[float, float]]) -> tuple[float, float]:
    """Return the lowest and the highest level in the passbands."""
    frequencies, magnitudes = curve
    inside = [magnitudes[(frequencies >= low) & (frequencies <= high)] for low, high in passbands]
    levels = _decibels(np.concatenate(inside))
    return float(levels.min()), float(levels.max())


def _ripple_window(passed: tuple[float, float], gain: float, ripple: float) -> tuple[float, float]:
    """Return the levels, `ripple` apart and within `ripple` of `gain`, best set about `passed`."""
    bottom = float(np.clip((sum(passed) - ripple) / 2, gain - ripple, gain))
    return bottom, bottom + ripple


def _outside(bottom: float, top: float) -> list[tuple[float, float]]:
    return [(-_FAR_DB, bottom), (top, _FAR_DB)]


def _half_power_band(curve: Curve) -> tuple[float, float]:
    """Return the band about the highest peak in which the gain is within 3 dB of it."""
    frequencies, magnitudes = curve
    peak = frequencies[magnitudes.argmax()]
    weak = frequencies[magnitudes < magnitudes.max() / np.sqrt(2)]
    return float(weak[weak < peak].max(initial=0)), float(weak[weak > peak].min(initial=0.5))


def _figure(
    curves: dict[str, Curve],
    mask: list[Box],
    span: tuple[float, float],
    levels: tuple[float, float],
    logarithmic: bool,
    rate: float,
) -> Figure:
    traces: list[dict[str, Any]] = [
        {
            "name": name,
            "x": [float(f"{hertz:.7g}") for hertz in frequencies * rate],
            "y": [float(f"{level:.6g}") for level in _decibels(magnitudes)],
            "mode": "lines",
            "line": _LINES[name],
            "hovertemplate": "%{x:.5s}Hz, %{y:.4f} dB",
        }
        for name, (frequencies, magnitudes) in curves.items()
    ]
    shapes = [
        {
            "type": "rect",
            "x0": max(low, span[0] if logarithmic else 0) * rate,
            "x1": high * rate,
            "y0": round(bottom, 9),
            "y1": round(top, 9),
            "fillcolor": _MASK_COLOUR,
            "line": {"width": 0},
            "layer": "below",
            "name": "outside the spec",
            "legendgroup": "mask",
            "showlegend": index == 0,
        }
        for index, (low, high, bottom, top) in enumerate(mask)
    ]
    ends = np.array(span) * rate
    layout = {
        "xaxis": {
            "type": "log" if logarithmic else "linear",
            "range": (np.log10(ends) if logarithmic else ends).round(9).tolist(),
            "dtick": "D2" if logarithmic else None,
            "tickformat": "~s",
            "title": {"text": "frequency (Hz)"},
            "zeroline": False,
        },
        "yaxis": {
            "range": [round(level, 9) for level in levels],
            "title": {"text": "gain (dB)"},
            "zeroline": False,
        },
        "shapes": shapes,
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        "margin": {"l": 70, "r": 20, "t": 40, "b": 50},
        "font": {"family": "system-ui, sans-serif"},
    }
    return {"data": traces, "layout": layout}
