"""An all-pass filter that flattens another filter's group delay."""

import math

import numpy as np
from numpy.typing import ArrayLike

from hdlgen import limits
from hdlgen.blocks.linear import Floats
from hdlgen.design import arguments, lp
from hdlgen.design.factors import Factor, Response, box, factor_at, moved, parameters
from hdlgen.design.roots import on_circle

_POINTS = 400
_MOST_Q = 2000.0
_TRIAL_STEPS = 60
_FINAL_STEPS = 60


def equalize_delay(
    sos: ArrayLike,
    band: ArrayLike,
    *,
    order: int | None = None,
    tolerance: float | None = None,
    fs: float = 2.0,
) -> Floats:
    """Return all-pass sections that, after `sos`, make the group delay over `band` nearly constant.

    Give the equalizer's `order`, or the `tolerance` in samples peak to peak that the least order
    should reach, or both to have that order checked.
    """
    low, high = arguments.span("band", band, fs)
    # Points crowd towards the edges, where the delay climbs.
    grid = low + (high - low) * np.sin(np.linspace(0, np.pi / 2, _POINTS)) ** 2
    return flatten(grid, group_delay(_checked(sos), grid), order=order, tolerance=tolerance)


def flatten(
    frequencies: Floats, delay: Floats, *, order: int | None, tolerance: float | None
) -> Floats:
    """Return the equalizer of a tabulated `delay`, at rising frequencies in cycles per sample."""
    if order is None and tolerance is None:
        raise ValueError("give order or tolerance")
    allowed = math.inf if tolerance is None else arguments.positive("tolerance", tolerance)
    most = limits.ORDER if order is None else arguments.whole("order", order)
    # A real pole delays most at 0 or half the rate, so odd orders seldom pay: they are tried
    # only below the first even order that is enough.
    orders = range(2, most + 1, 2) if order is None else [most]
    nearest = math.inf
    for each in orders:
        spread, factors = _best(frequencies, delay, each, allowed)
        if spread <= allowed:
            if order is None:
                odd_spread, odd = _best(frequencies, delay, each - 1, allowed)
                factors = odd if odd_spread <= allowed else factors
            return np.array([_section(factor) for factor in factors])
        nearest = min(nearest, spread)
    raise ValueError(
        f"tolerance {allowed:g} cannot be met by order {most}: the delay varies by "
        f"{np.ptp(delay):.3g} samples, and about {nearest:.3g} remain; allow more, or narrow band"
    )


def group_delay(sos: Floats, frequencies: Floats) -> Floats:
    """Return a cascade's delay in samples. It is summed over roots, to hold for narrow filters."""
    points = on_circle(frequencies)[:, None]
    total = np.zeros(len(frequencies))
    for row in sos:
        for polynomial, sign in ((row[:3], -1), (row[3:], 1)):
            roots = np.roots(polynomial)
            # A root on the circle turns the phase by half a sample, even right beside it.
            off = roots[np.abs(np.abs(roots) - 1) > 1e-7]
            turning = (points / (points - off)).real.sum(axis=1) + (len(roots) - len(off)) / 2
            total += sign * turning
    return total


def _best(
    frequencies: Floats, delay: Floats, order: int, allowed: float
) -> tuple[float, list[Factor]]:
    """Return the delay's variation after the best equalizer found, and its poles."""

    def solved(factors: list[Factor], norm: float, steps: int) -> tuple[Floats, list[Factor]]:
        response = Response(factors, frequencies)

        def errors(point: Floats) -> tuple[Floats, Floats]:
            # An all-pass delays twice as much as its poles do. The last parameter is the mean.
            delays, slopes = response.delay(point)
            return delay + 2 * delays - point[-1], np.vstack([2 * slopes, -np.ones(len(delay))])

        start = np.append(parameters(factors), 0)
        start[-1] = errors(start)[0].mean()
        point = lp.minimize(errors, start, box(factors, _MOST_Q, 1), norm, steps)
        return errors(point)[0], moved(factors, point)

    trials = [solved(start, 2, _TRIAL_STEPS) for start in _starts(frequencies, delay, order)]
    errors, factors = min(trials, key=lambda trial: trial[0].std())
    # An order this far off is not worth the last steps.
    if errors.std() < allowed:
        errors, factors = solved(factors, math.inf, _FINAL_STEPS)
    return float(np.ptp(errors)), factors


def _starts(frequencies: Floats, delay: Floats, order: int) -> list[list[Factor]]:
    """Return sets of poles that share out the missing delay, a full turn of phase to each pair."""
    widths = np.gradient(frequencies)
    starts = []
    for inside, overlap in ((0.7, 1.0), (0.9, 0.6), (1.0, 1.0), (1.0, 0.35)):
        # Fill the delay up, like water, until it holds this share of the all-pass's phase.
        area = inside * order / 2
        levels = np.linspace(delay.min(), delay.max() + area / widths.sum(), 200)
        areas = np.maximum(levels[:, None] - delay, 0) @ widths
        missing = np.maximum(np.interp(area, areas, levels) - delay, 0) + 1e-9
        turns = np.cumsum(missing * widths)
        real_at_top = frequencies[0] > 0.5 - frequencies[-1]
        shares = (np.arange(order // 2) * 2 + 1 + order % 2) / order
        places = np.interp((1 - shares if real_at_top else shares) * turns[-1], turns, frequencies)
        end = frequencies[-1 if real_at_top else 0]
        places = np.append(np.clip(places, 1e-6, 0.5 - 1e-6), [end] * (order % 2))
        heights = np.maximum(np.interp(places, frequencies, missing), missing.mean() / 2)
        radii = np.exp(-np.pi * overlap / np.maximum(heights, 1))
        poles = radii * on_circle(places)
        if order % 2:
            poles[-1] = -radii[-1] if real_at_top else radii[-1]
        starts.append([factor_at(pole) for pole in poles.tolist()])
    return starts


def _section(factor: Factor) -> Floats:
    denominator = np.poly(factor.roots).real
    padding = (0, 3 - len(denominator))
    return np.append(np.pad(denominator[::-1], padding), np.pad(denominator, padding))


def _checked(sos: ArrayLike) -> Floats:
    try:
        rows = np.atleast_2d(np.asarray(sos, dtype=float))
    except (TypeError, ValueError):
        raise ValueError("sos must be rows of six real numbers") from None
    if rows.ndim != 2 or rows.shape[1] != 6 or not np.isfinite(rows).all():
        raise ValueError("sos must be rows of six finite numbers")
    if any(not row[3] or np.abs(np.roots(row[3:])).max() >= 1 for row in rows):
        raise ValueError("sos must be stable")
    return rows
