"""The FIR that a window, or least squares, gives for a mask, and the shortest that fits it."""

from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
import scipy

from hdlgen.blocks.linear import Floats
from hdlgen.design.mask import Mask
from hdlgen.design.minimax import Fit, estimated_length, least_fit, margin
from hdlgen.design.outline import Outline, is_flat, narrowed, outlines, transitions


class FixedWindow(NamedTuple):
    """The dB by which its first ripple lies below the step, and its taps times its transition."""

    attenuation: float
    width: float


FIXED_WINDOWS = {
    "hann": FixedWindow(44, 3.1),
    "hamming": FixedWindow(53, 3.3),
    "blackman": FixedWindow(74, 5.5),
}
# Kaiser's formula for beta is a fit. Where its filter misses, it is asked for these dB more.
_EXTRA_DECIBELS = (0, 0.5, 1, 2, 3, 4.5, 6, 9, 12)
# It fails altogether for a few taps and a wide transition, so up to here beta is also searched.
_LONGEST_TUNED = 19
# The margin is not monotonic in the length, so this many below the bisection's are tried too.
_LOOK_BACK = 6
# A fixed window that the bisection misses with is tried at so many lengths, evenly spread.
_SCANNED = 64

Window = str | tuple[str, float]


def textbook(mask: Mask, method: str, length: int, halfband: bool = False) -> Fit:
    """Return the `length` taps of `method`: its plain design if that fits, or else the nearest."""
    return _fit(mask, outlines(mask), method, length, halfband)


def shortest_textbook(mask: Mask, method: str, longest: int, halfband: bool = False) -> Fit:
    """Return the shortest design of `method` that fits, or else the best of those tried."""
    shapes, guess = outlines(mask), estimated_length(mask)
    if window := FIXED_WINDOWS.get(method):
        # Past this, more taps only move a window's first ripples into the transition.
        guess = int(window.width / _narrowest(shapes[0]))
        longest = min(longest, 2 * guess + 8)

    @cache
    def fit(length: int) -> Fit:
        return _fit(mask, shapes, method, length, halfband)

    step = 4 if halfband else 2
    lengths = range(3 if halfband else 1, longest + 1, step)
    best = least_fit(fit, lengths, guess)
    if window and best.margin < 0:
        # Near its limit, a window fits only where its ripples happen to straddle the edges.
        best = _first_fitting(map(fit, lengths[:: -(-len(lengths) // _SCANNED)]))
    # An even length has a zero at half the rate.
    step = 1 if not halfband and not shapes[-1][-1].passes else step
    below = range(len(best.taps) - step, 2 * halfband, -step)[:_LOOK_BACK]
    return next((fit(length) for length in reversed(below) if fit(length).margin >= 0), best)


def needed_decibels(mask: Mask) -> float:
    """Return how far below the step a window's ripple must lie: it is the same in every band."""
    return _decibels(outlines(mask)[0])


def _decibels(outline: Outline) -> float:
    step = max(band.gains[[0, -1]].max() for band in outline)
    return float(20 * np.log10(step / min(band.room.min() for band in outline)))


def _narrowest(outline: Outline) -> float:
    return min((high - low for low, high in transitions(outline)), default=0.5)


def _fit(mask: Mask, shapes: list[Outline], method: str, length: int, halfband: bool) -> Fit:
    def judged(taps: Floats) -> Fit:
        taps = (taps + taps[::-1]) / 2
        if halfband:
            taps[1::2], taps[length // 2] = 0, 0.5
        return Fit(taps, margin(mask, taps))

    def windowed(window: Window) -> Fit:
        if halfband:
            return judged(_windowed_halfband(shapes[0], length, window))
        return _first_fitting(judged(_windowed(shape, length, window)) for shape in shapes)

    if method == "least_squares":
        return _first_fitting(map(judged, _least_squares_designs(shapes, length, halfband)))
    if method == "kaiser":
        return _first_fitting(_kaiser_fits(windowed, _decibels(shapes[0]), length))
    return windowed(method)


def _first_fitting(fits: Iterable[Fit]) -> Fit:
    """Return the first of `fits` that fits, or else the nearest."""
    missed = []
    for fit in fits:
        if fit.margin >= 0:
            return fit
        missed.append(fit)
    return max(missed, key=lambda fit: fit.margin)


def _kaiser_fits(windowed: Callable[[Window], Fit], decibels: float, length: int) -> Iterator[Fit]:
    for extra in _EXTRA_DECIBELS:
        beta = scipy.signal.kaiser_beta(decibels + extra)
        yield windowed(("kaiser", beta))
    if length <= _LONGEST_TUNED:
        best = scipy.optimize.minimize_scalar(
            lambda beta: -windowed(("kaiser", beta)).margin,
            bounds=(0, beta + 1),
            options={"xatol": 1e-9, "maxiter": 40},
        )
        yield windowed(("kaiser", best.x))


def _least_squares_designs(shapes: list[Outline], length: int, halfband: bool) -> Iterator[Floats]:
    # Nothing holds a transition that is wider than the length needs, and it may peak.
    needed = (_decibels(shapes[0]) / 14 + 1) / length
    solve = _least_squares_halfband if halfband else _least_squares
    for shape in shapes:
        yield solve(shape, length)
        widest = max((high - low for low, high in transitions(shape)), default=0)
        for width in sorted({_narrowest(shape), needed}, reverse=True):
            if 1.01 * width < widest and not halfband:
                yield solve(narrowed(shape, width), length)


def _windowed(outline: Outline, length: int, window: Window) -> Floats:
    """Return the windowed ideal response, which steps in the middle of each transition."""
    cutoffs = [(low + high) / 2 for low, high in transitions(outline)]
    ends_passing = outline[-1].passes and length % 2 == 0
    if is_flat(outline) and cutoffs and not ends_passing:
        taps = scipy.signal.firwin(
            length, cutoffs, window=window, pass_zero=outline[0].passes, scale=False, fs=1
        )
        return taps * max(band.gains[0] for band in outline)

    # SciPy's firwin2 samples a step on a grid, which blurs it; straight pieces have a closed form.
    times, ideal = np.arange(length) - (length - 1) / 2, np.zeros(length)
    for band, low, high in zip(outline, [0, *cutoffs], [*cutoffs, 0.5], strict=True):
        slopes = np.diff(band.gains) / np.diff(band.knots)
        # A kink at the passband's edge would ring, so the end pieces run on to the steps.
        knots = np.r_[low, band.knots[1:-1], high]
        gains = band.gains.copy()
        gains[[0, -1]] += slopes[[0, -1]] * (knots - band.knots)[[0, -1]]
        sincs = knots[:, None] * np.sinc(np.outer(knots, times))
        ends = knots[[0, -1], None] * np.sinc(2 * np.outer(knots[[0, -1]], times))
        ideal += 2 * (gains[-1] * ends[1] - gains[0] * ends[0]) - slopes @ np.diff(sincs**2, axis=0)
    return ideal * scipy.signal.get_window(window, length, fftbins=False)


def _passes_low(outline: Outline) -> bool:
    return next(bool(band.knots[0] < 0.25) for band in outline if band.passes)


def _windowed_halfband(outline: Outline, length: int, window: Window) -> Floats:
    # The next taps outward are zeros anyway, so the window may span them for nothing.
    low = _passes_low(outline)
    taps = scipy.signal.firwin(length + 2, 0.25, window=window, pass_zero=low, scale=False, fs=1)
    return taps[1:-1]


def _least_squares(outline: Outline, length: int) -> Floats:
    """Return the taps of least squared error, each band's in units of its own room."""
    edges = np.concatenate([np.c_[band.knots[:-1], band.knots[1:]] for band in outline])
    gains = np.concatenate([np.c_[band.gains[:-1], band.gains[1:]] for band in outline])
    room = np.concatenate([band.room for band in outline])
    weights = (room.min() / room) ** 2
    if length % 2:
        return _firls(length, edges, gains, weights)
    # firls takes only odd lengths and no negative gain. With zeros between them, an even number
    # of taps is an odd one whose response is odd about 0.25; the centre tap lifts that above 0.
    edges = np.r_[edges / 2, 0.5 - edges[::-1, ::-1] / 2]
    gains = gains.max() + np.r_[gains, -gains[::-1, ::-1]]
    return _firls(2 * length - 1, edges, gains, np.r_[weights, weights[::-1]])[::2]


def _least_squares_halfband(outline: Outline, length: int) -> Floats:
    low = _passes_low(outline)
    own = [band.knots for band in outline if band.passes or (band.knots[-1] > 0.25) == low]
    edge = 0.25 - max(np.abs(np.concatenate(own) - 0.25).min(), 1e-9)
    edges = np.array([[0, edge], [0.5 - edge, 0.5]])
    return _firls(length, edges, np.array([[low] * 2, [not low] * 2], float), np.ones(2))


def _firls(length: int, edges: Floats, gains: Floats, weights: Floats) -> Floats:
    return scipy.signal.firls(length, edges.ravel(), gains.ravel(), weight=weights, fs=1)
