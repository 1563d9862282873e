"""The response that a cascade must have, sampled at frequencies that follow its ripples."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import special

from hdlgen.blocks.linear import Floats, Section
from hdlgen.design.recursive import Bands, Family, design_sections, least_order
from hdlgen.quantize.sections.cascade import are_stable, cascade_gain, fewest_digits

PASSBAND, TRANSITION, STOPBAND = range(3)
_DENSE_POINTS_PER_RIPPLE = 32


@dataclass(frozen=True, eq=False)
class Grid:
    """Frequencies, band by band, and the band that each is in.

    `position` is a passband point's prototype frequency over that of the edge. `edge` marks the
    first and last point of every run.
    """

    frequencies: Floats
    band: NDArray[np.int64]
    position: Floats
    edge: NDArray[np.bool_]


@dataclass(frozen=True)
class Target:
    """A response to meet with one family and order, at `gain` or, if free, up to 6 dB below."""

    bands: Bands
    family: Family
    order: int
    gain: float
    free_gain: bool

    @property
    def prototype_order(self) -> int:
        return self.order // self.bands.sides

    @property
    def bands_from_peak(self) -> Bands:
        """The bands with their attenuation counted from the top of the passband."""
        if not self.free_gain:
            return self.bands
        middle = (1 + 10 ** (-self.bands.ripple / 20)) / 2
        return replace(self.bands, attenuation=self.bands.attenuation - 20 * math.log10(middle))

    @property
    def reachable(self) -> bool:
        least = least_order(self.bands_from_peak, self.family)
        return self.order >= least and self.order % self.bands.sides == 0

    def ideal(self, gain: float = 1.0) -> tuple[Section, ...]:
        """Return the floating-point design at `gain`."""
        *others, last = design_sections(self.bands_from_peak, self.family, self.order)
        b0, b1, b2 = (value * gain for value in last.b)
        return (*others, Section((b0, b1, b2), last.a))

    def grid(self, points_per_ripple: int) -> Grid:
        """Return a grid that is uniform in the phase of an elliptic filter's ripples."""
        bands = self.bands
        count = points_per_ripple * (self.prototype_order + 2)
        phases, coarse = np.linspace(0, 1, count + 1), np.linspace(0, 1, count // 2 + 2)
        has_lobes = self.family in ("chebyshev2", "elliptic")
        edges = bands.to_prototype(bands.passband), bands.to_prototype(bands.stopband)
        runs = []
        for side, (pass_edge, stop_edge) in enumerate(zip(*edges, strict=True)):
            parameter = (pass_edge / stop_edge) ** 2
            passing = _jacobi(phases, parameter)[0]
            between = 1 / _jacobi(coarse[1:-1], 1 - min(parameter + 1e-12, 1))[2]
            with np.errstate(divide="ignore"):
                stopping = 1 / _jacobi(phases if has_lobes else coarse, parameter)[0]
            for band, position, scale in (
                (PASSBAND, passing, pass_edge),
                (TRANSITION, between, pass_edge),
                (STOPBAND, stopping, stop_edge),
            ):
                edge = np.zeros(len(position), bool)
                edge[[0, -1]] = True
                frequencies = bands.from_prototype(position * scale, side)
                runs.append((frequencies, np.full(len(position), band), position, edge))
        return Grid(*(np.concatenate(column) for column in zip(*runs, strict=True)))

    def constants(self, cascades: Floats) -> tuple[Floats, Floats]:
        """Return the cheapest constant that makes each cascade meet the response, else NaN.

        Also return the nominal gain that each has then.
        """
        constants = np.full(len(cascades), np.nan)
        nominal = np.full(len(cascades), self.gain)
        stable = np.flatnonzero(are_stable(cascades))
        grid = self.grid(_DENSE_POINTS_PER_RIPPLE)
        # Small batches stay in the cache, and bound the memory.
        batches = np.array_split(cascades[stable], len(stable) // 32 + 1)
        bottom, top, between, leak = np.hstack([_extremes(batch, grid) for batch in batches])
        ripple, stop = 10 ** (self.bands.ripple / 20), 10 ** (-self.bands.attenuation / 20)
        top_of_all = np.maximum(top, between)
        fits = top_of_all <= bottom * ripple
        if self.free_gain:
            middle = (top + bottom) / 2
            chosen = 2.0 ** np.floor(np.log2(self.gain / middle))
            constants[stable] = np.where(fits & (leak <= middle * stop), chosen, np.nan)
            nominal[stable] = chosen * middle
            return constants, nominal
        with np.errstate(divide="ignore"):
            low = self.gain / ripple / bottom
        high = self.gain * np.minimum(ripple / top_of_all, stop / leak)
        for k in np.flatnonzero(fits & (low < high)):
            # The true extremes lie a little beyond those on the grid.
            margin = (high[k] - low[k]) / 100
            constants[stable[k]] = fewest_digits(low[k] + margin, high[k] - margin)
        return constants, nominal


def _extremes(cascades: Floats, grid: Grid) -> Floats:
    """Return each cascade's least gain in the passband, and its greatest in each kind of band."""
    gains = cascade_gain(cascades, grid.frequencies)
    bands = [gains[:, grid.band == band] for band in (PASSBAND, TRANSITION, STOPBAND)]
    return np.array([bands[0].min(axis=1), *(band.max(axis=1) for band in bands)])


def _jacobi(phases: Floats, parameter: float) -> tuple[Floats, ...]:
    """Return sn, cn and dn at fractions of a quarter period."""
    return special.ellipj(phases * special.ellipk(parameter), parameter)[:3]
