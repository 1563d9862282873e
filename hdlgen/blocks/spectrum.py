"""The magnitude of a chain on a grid that is fine enough to hold every peak."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from hdlgen.blocks.linear import (
    Boxcars,
    Floats,
    Linear,
    Section,
    Taps,
    magnitude,
    sections_of,
    strides,
)
from hdlgen.errors import UnmetError

_POINTS_PER_TAP = 32
_LEAST_SIZE = 1 << 13
_MOST_POINTS = 1 << 22
_REFINED_PEAKS = 128
# Enough for the longest taps alone.
_MOST_POINTS_FOR_A_PEAK = (1 << 20) + 1


@dataclass(frozen=True)
class Grid:
    """The first `count` multiples of `1 / size`, in cycles per sample of a chain's inner rate."""

    size: int
    count: int

    @classmethod
    def fit(cls, chain: Sequence[Linear], length: int, last_edge: float) -> "Grid":
        """Return the grid for `chain`, whose impulse response is about `length` samples long.

        It reaches half the rate, unless that takes too many points and a CIC runs there. Then it
        ends two of the CIC's low rates past `last_edge`, since all beyond repeats that, only lower.
        """
        steps = [
            stride * (part.stretch if isinstance(part, Taps) else 1)
            for part, stride in zip(chain, strides(chain), strict=True)
        ]
        size = 2 * math.lcm(*steps)
        while size < max(_POINTS_PER_TAP * length, _LEAST_SIZE):
            size *= 2
        count = size // 2 + 1
        if count > _MOST_POINTS >> 3:
            periods = [
                part.length if isinstance(part, Boxcars) and step == 1 else step
                for part, step in zip(chain, steps, strict=True)
                if not _is_gain(part)
            ]
            count = min(count, int(size * (last_edge + 2 / math.gcd(*periods or [1]))) + 1)
        if count > _MOST_POINTS + 1:
            raise UnmetError(
                f"the chain's response is as fine as that of {length:,} taps, too fine to check\n"
                "Let a cic stage make more of the rate change, or widen the transition."
            )
        return cls(size, count)

    @property
    def frequencies(self) -> Floats:
        return np.arange(self.count) / self.size

    def folded(self, stride: int) -> NDArray[np.intp]:
        """Return each point's bin, up to half the rate, at a rate `stride` times lower."""
        period = self.size // stride
        bins = np.arange(self.count) % period
        return np.minimum(bins, period - bins)

    def magnitude(self, part: Linear, stride: int) -> Floats:
        """Return the gain of a `part` that runs `stride` times slower than the inner rate."""
        if not isinstance(part, Taps):
            return part.magnitude(self.frequencies * stride)
        if _is_gain(part):
            return np.full(self.count, abs(part.taps[0]) / part.up)
        stride *= part.stretch
        period = self.size // stride
        wrapped = np.pad(part.taps, (0, -len(part.taps) % period)).reshape(-1, period).sum(axis=0)
        return np.abs(np.fft.rfft(wrapped))[self.folded(stride)] / part.up


def finite_length(chain: Sequence[Linear]) -> int:
    """Return the length of the chain's impulse response, but for its recursive sections."""
    spans = (
        (len(part.taps) - 1) * part.stretch if isinstance(part, Taps)
        else part.span if isinstance(part, Boxcars)
        else 2
        for part in chain
    )  # fmt: skip
    return 1 + sum(span * stride for span, stride in zip(spans, strides(chain), strict=True))


def dense_magnitude(chain: Sequence[Linear], edges: Sequence[float] = ()) -> tuple[Floats, Floats]:
    """Return rising frequencies, `edges` among them, and the chain's gain at each."""
    inner_edges = [edge for edge in edges if edge < 0.5]
    grid = Grid.fit(chain, finite_length(chain), max(inner_edges, default=0))
    gains = np.ones(grid.count)
    extra = [np.array(edges, float)]
    for part, stride in zip(chain, strides(chain), strict=True):
        gains *= grid.magnitude(part, stride)
        extra += [_near_poles(section, stride * step) for section, step in sections_of(part)]
    off_grid = np.concatenate(extra)
    frequencies, first = np.unique(np.concatenate([off_grid, grid.frequencies]), return_index=True)
    return frequencies, np.concatenate([magnitude(chain, off_grid), gains])[first]


def extreme(
    chain: Sequence[Linear],
    frequencies: Floats,
    gains: Floats,
    inside: NDArray[np.bool_],
    sign: int = 1,
) -> float:
    """Return the chain's highest gain `inside`, or with `sign` -1 its lowest.

    Each peak that may be the highest is evaluated again at the top of the parabola through it.
    """
    heights = sign * gains
    best = heights[inside].max(initial=-np.inf)
    peaks = 1 + np.flatnonzero(
        (heights[1:-1] >= heights[:-2]) & (heights[1:-1] > heights[2:]) & inside[1:-1]
    )
    before, after = (frequencies[peaks + side] - frequencies[peaks] for side in (-1, 1))
    rise = (heights[peaks - 1] - heights[peaks]) / before
    fall = (heights[peaks + 1] - heights[peaks]) / after
    bend = (fall - rise) / (after - before)
    step = (before - rise / bend) / 2
    estimate = heights[peaks] - bend * step**2
    # The top of a peak on a band's edge may lie outside the band.
    within = inside[peaks + np.where(step > 0, 1, -1)]
    tops = (frequencies[peaks] + step)[within][np.argsort(-estimate[within])[:_REFINED_PEAKS]]
    return float(sign * (sign * magnitude(chain, tops)).max(initial=best))


# A build asks for its notes, its summary and its report.
@lru_cache(maxsize=4)
def peak_gain(*chain: Linear) -> float:
    """Return the chain's highest gain at any frequency."""
    with suppress(UnmetError):
        if Grid.fit(chain, finite_length(chain), 0).count <= _MOST_POINTS_FOR_A_PEAK:
            frequencies, gains = dense_magnitude(chain)
            return extreme(chain, frequencies, gains, np.ones(len(gains), bool))
    return _peak_by_zooming(chain)


def _peak_by_zooming(chain: Sequence[Linear]) -> float:
    """Return the peak of a chain that is too fine for one grid.

    From the fastest part on, each adds its own grid: at DC, and at its image that lies nearest to
    the peak of the parts before it. A CIC's grid is short, so it goes at the nearest lobe too.
    """
    seen: list[tuple[Linear, int, tuple[Floats, Floats]]] = []
    frequencies, gains = np.zeros(1), np.ones(1)

    def gain(part: Linear, stride: int, curve: tuple[Floats, Floats], at: Floats) -> Floats:
        own = abs(at * stride - np.round(at * stride))
        return np.interp(own, *curve) if isinstance(part, Taps) else part.magnitude(own)

    for part, stride in sorted(zip(chain, strides(chain), strict=True), key=lambda pair: pair[1]):
        curve = dense_magnitude([part])
        peak = frequencies[gains.argmax()] * stride
        lobes = part.length if isinstance(part, Boxcars) else 1
        images = {round(peak), round(peak * lobes) / lobes} - {0}
        nearby = (image + side * curve[0] for image in images for side in (-1, 1))
        added = np.concatenate([curve[0], *nearby]) / stride
        earlier = math.prod((gain(*each, added) for each in seen), start=np.ones(len(added)))
        frequencies = np.concatenate([frequencies, added])
        gains = np.concatenate([gains, earlier]) * gain(part, stride, curve, frequencies)
        seen.append((part, stride, curve))
    return float(gains.max())


def _is_gain(part: Linear) -> bool:
    return isinstance(part, Taps) and len(part.taps) == 1


def _near_poles(section: Section, stride: int) -> Floats:
    """Return frequencies that crowd around each pole, as closely as it lies to the circle."""
    points = [np.empty(0)]
    for pole in section.poles[section.poles.imag >= 0]:
        width = max(1 - abs(pole), 1e-12) / (2 * np.pi)
        reach = np.arcsinh(0.5 / width)
        offsets = width * np.sinh(np.arange(-reach, reach, 0.05))
        own = abs(np.angle(pole)) / (2 * np.pi) + offsets
        points += [(image + side * own) / stride for image in range(3) for side in (1, -1)]
    crowded = np.concatenate(points)
    return crowded[(crowded > 0) & (crowded < 0.5)]
