"""A core's gain on a grid that holds every peak, and the few points of it that a plot needs."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from hdlgen.blocks.linear import Floats, Linear
from hdlgen.blocks.spectrum import Grid, dense_magnitude, finite_length
from hdlgen.errors import UnmetError
from hdlgen.manifest import Manifest
from hdlgen.report.figure import Curve, Span
from hdlgen.report.phasors import effort, phasor

# A long curve keeps only its extremes in each of this many columns.
COLUMNS = 1000
# A passband with an edge below this share of the rate needs a logarithmic axis.
NARROW = 0.01
_SMOOTH_POINTS = 400
_FLOOR_DB = -400.0
_MOST_GRID_POINTS = (1 << 21) + 1
# Past that many points, the gain is worked out directly, as far up as this much work reaches.
_DIRECT_WORK = 10**8
_POINTS_PER_LOBE = 16
# The grid reaches at least this many multiples of the lower rate.
_LOW_RATES_SHOWN = 8


class Response:
    """The filters of a core, by name, with their gains. Frequencies are in cycles of `rate`.

    `dense` has each one's gain on a fine grid, which stops at `end`; `peak` is the highest, in dB.
    With no [response] in the spec, the passband is where the gain is within 3 dB of that peak.
    """

    def __init__(self, manifest: Manifest) -> None:
        self.manifest, self.spec = manifest, manifest.spec
        spec = self.spec
        self.rate = float(spec.input.rate * spec.up)
        self.chains = {"ideal": manifest.ideal, "quantized": manifest.quantized}
        for nodes in manifest.outputs[1:]:
            self.chains["complement"] = [node.linear() for node in nodes]
        ratio = max(spec.up, spec.down)
        edges = [edge for band in spec.passbands() + spec.stopbands() for edge in band]
        self.edges = [edge for edge in (*edges, _LOW_RATES_SHOWN / ratio) if edge < 0.5]
        self.dense = {name: _dense(chain, self.edges) for name, chain in self.chains.items()}
        self.end = float(min(frequencies[-1] for frequencies, _ in self.dense.values()))
        self.peak = float(decibels(self.dense["quantized"][1].max()))
        self.passbands = spec.passbands() or [_half_power_band(self.dense["quantized"], ratio)]
        self.lowest_edge = min(edge for band in self.passbands for edge in band if edge > 0)

    @property
    def nominal(self) -> float:
        """The gain in dB that attenuation is counted from."""
        if not self.spec.response:
            return self.peak
        asked = self.spec.response.gain
        return (self.manifest.achieved.gain or 0.0) if asked is None else asked

    def levels(self, name: str, columns: Floats) -> Curve:
        """Return hertz and dB of a filter, thinned to `columns`."""
        frequencies, gains = outlined(self.chains[name], self.dense[name], columns)
        return frequencies * self.rate, decibels(gains)

    def across(self, band: Span, most: int) -> Floats:
        """Return up to about `most` frequencies in `band`, which crowd where the grid does."""
        frequencies = self.dense["quantized"][0]
        inside = frequencies[(frequencies > band[0]) & (frequencies < band[1])]
        return np.union1d(inside[:: len(inside) // most + 1], np.linspace(*band, 101))


def decibels(gains: Floats | float) -> Floats:
    return 20 * np.log10(np.maximum(gains, 10 ** (_FLOOR_DB / 20)))


def thin(curve: Curve, columns: Floats, dips: bool = True) -> Curve:
    """Keep the highest point between each two of `columns`, with `dips` the lowest too."""
    places, values = curve
    bounds = np.searchsorted(places, columns)
    bounds[-1] = np.searchsorted(places, columns[-1], side="right")
    starts, inside = np.unique(bounds), values[bounds[0] : bounds[-1]]
    if not len(inside):
        return places[:0], inside
    firsts, kept = starts[:-1] - bounds[0], []
    for extreme in (np.maximum, np.minimum)[: 1 + dips]:
        found = np.flatnonzero(
            inside == np.repeat(extreme.reduceat(inside, firsts), np.diff(starts))
        )
        kept.append(found[np.searchsorted(found, firsts)])
    order = np.unique(np.concatenate(kept)) + bounds[0]
    return places[order], values[order]


def outlined(chain: Sequence[Linear], dense: Curve, columns: Floats, stride: int = 1) -> Curve:
    """Return the peaks of the dense grid, and points between them where a zoom leaves it coarse."""
    peaks = thin(dense, columns)
    smooth = columns[np.linspace(0, len(columns) - 1, _SMOOTH_POINTS).astype(int)]
    frequencies, order = np.unique(np.concatenate([peaks[0], smooth]), return_index=True)
    return frequencies, np.r_[peaks[1], np.abs(phasor(chain, smooth, stride))][order]


def fitting_grid(chain: Sequence[Linear], edges: Sequence[float]) -> Grid | None:
    """Return the grid on which a chain is judged, if a report can afford it."""
    with suppress(UnmetError):
        grid = Grid.fit(chain, finite_length(chain), max(edges, default=0))
        return grid if grid.count <= _MOST_GRID_POINTS else None
    return None


def _dense(chain: Sequence[Linear], edges: Sequence[float]) -> Curve:
    """Return the gain on a fine grid. Where that would be too long, it stops short."""
    if fitting_grid(chain, edges):
        return dense_magnitude(chain, edges)
    steps = np.arange(_DIRECT_WORK // effort(chain)) / (_POINTS_PER_LOBE * finite_length(chain))
    frequencies = np.union1d(steps[steps <= 0.5], edges)
    frequencies = frequencies[frequencies <= steps[-1]]
    return frequencies, np.abs(phasor(chain, frequencies))


def _half_power_band(curve: Curve, ratio: int) -> Span:
    """Return the band within 3 dB of the peak, inside the lower rate's Nyquist zone that has it."""
    frequencies, gains = curve
    peak = frequencies[np.argmax(gains >= gains.max() * (1 - 1e-9))]
    excess = gains - gains.max() / np.sqrt(2)
    at = np.flatnonzero((excess[:-1] < 0) != (excess[1:] < 0))
    shares = excess[at] / (excess[at] - excess[at + 1])
    edges = frequencies[at] + shares * (frequencies[at + 1] - frequencies[at])
    zone = min(int(peak * 2 * ratio), ratio - 1)
    low, high = zone / (2 * ratio), (zone + 1) / (2 * ratio)
    below, above = edges[edges < peak], edges[edges > peak]
    return float(below.max(initial=low)), float(above.min(initial=high))
