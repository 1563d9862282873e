"""The few points of a mask that stand for all of it."""

from dataclasses import replace

import numpy as np

from hdlgen.blocks.linear import Floats
from hdlgen.design.mask import Mask
from hdlgen.quantize.taps.problem import Points

_POINTS_PER_RIPPLE = 6


def thinned(mask: Mask, length: int) -> Mask:
    """Return the mask on a grid just fine enough to design `length` real taps."""
    strides = range(1, mask.fft_size // max(1024, 48 * length) + 1)
    size = mask.fft_size // max((s for s in strides if mask.fft_size % s == 0), default=1)
    if size == mask.fft_size:
        return mask
    position = mask.frequencies * size
    kept = np.abs(position - np.rint(position)) < 1e-9
    kept[_edges(mask, 0.25 / length)] = True
    kept[_dips(mask, mask.upper - mask.lower, 0.5 / length)] = True
    return replace(
        mask,
        frequencies=mask.frequencies[kept],
        lower=mask.lower[kept],
        upper=mask.upper[kept],
        stopping=mask.stopping[kept],
        fft_size=size,
    )


def ripple_points(mask: Mask, taps: Floats) -> Points:
    """Return where `taps` come nearest to the bounds, and a few points between.

    Every filter of that length that meets the mask has its ripples in much the same places.
    """
    amplitude, ripple = mask.amplitude(taps), 1 / (len(taps) + 1)
    dips = [
        _dips(mask, slack, ripple / 2) for slack in (mask.upper - amplitude, amplitude - mask.lower)
    ]
    anchors = np.unique(np.concatenate([*dips, _edges(mask, ripple / 2)]))
    frequencies = mask.frequencies[anchors]
    gaps = np.diff(frequencies) / ripple
    # Ripples crowd together at a band's edge, and there they need no fewer points.
    parts = np.ceil(_POINTS_PER_RIPPLE * np.minimum(2 * gaps, np.maximum(gaps / 2, 1)))
    ends = np.append(0, np.cumsum(parts))
    between = np.searchsorted(mask.frequencies, np.interp(np.arange(ends[-1]), ends, frequencies))
    return np.union1d(anchors, between)


def _edges(mask: Mask, spacing: float) -> Points:
    """Return the ends of the mask, and the narrow side of the steps in its width."""
    width = np.pad(mask.upper - mask.lower, 1, mode="edge")
    steps = np.flatnonzero(np.maximum(width[:-2], width[2:]) > 1.5 * width[1:-1])
    passed = np.flatnonzero(mask.passing)
    ends = [0, passed[0], passed[-1], len(mask.passing) - 1]
    return np.append(_lowest(mask, steps, width[1:-1], spacing), ends)


def _dips(mask: Mask, heights: Floats, spacing: float) -> Points:
    """Return the lowest local minimum of `heights` in each stretch of `spacing`."""
    padded = np.pad(heights, 1, constant_values=np.inf)
    before, after = padded[:-2], padded[2:]
    dips = np.flatnonzero(
        (heights <= np.minimum(before, after)) & (heights < np.maximum(before, after))
    )
    return _lowest(mask, dips, heights, spacing)


def _lowest(mask: Mask, points: Points, heights: Floats, spacing: float) -> Points:
    """Return the lowest of `points` in each stretch of `spacing`."""
    stretches = mask.frequencies[points] // spacing
    order = np.lexsort((heights[points], stretches))
    return points[order[np.diff(stretches[order], prepend=-1) > 0]]
