"""Direct Lp optimization of a cascade to a tabulated magnitude and group delay."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from hdlgen.blocks.linear import Floats
from hdlgen.design import arguments, lp
from hdlgen.design.factors import Factor, Response, box, moved, parameters
from hdlgen.design.roots import Roots, log_magnitude, on_circle, to_sos

_NO_ROOTS = np.empty(0, complex)
_TRIAL_STEPS = 40
_FINAL_STEPS = 150
_GUARD_POINTS = 96
# Beyond the table's ends the gain may rise to this many times its highest.
_OUTER_CEILING = 2.0


@dataclass(frozen=True)
class Target:
    """What to fit, at rising frequencies in cycles per sample. `zeros` are kept as they are."""

    frequencies: Floats
    magnitude: Floats
    weight: Floats
    relative: bool
    delay: Floats | None = None
    delay_weight: Floats | float = 0.0
    zeros: Roots = field(default_factory=_NO_ROOTS.copy)
    most_q: float = 500.0


@dataclass(frozen=True)
class Fit:
    factors: list[Factor]
    log_gain: float
    cost: float = math.inf


def fit_magnitude(
    frequencies: ArrayLike,
    magnitude: ArrayLike,
    order: int,
    *,
    weight: ArrayLike = 1.0,
    relative: bool = False,
    delay: ArrayLike | None = None,
    delay_weight: ArrayLike = 0.01,
    norm: float = 2.0,
    fs: float = 2.0,
) -> Floats:
    """Return the stable sections of `order` that come nearest to a tabulated gain.

    The errors are `weight * (|H| - magnitude)`, or `weight * ln(|H| / magnitude)` if `relative`.
    With a `delay` in samples, they also include `delay_weight * (group delay - delay - mean)`,
    where the mean is free; so `delay=0` asks for linear phase wherever `delay_weight` is not 0.
    Their Lp `norm`, from 2 to infinity, is brought to a local minimum.
    """
    grid = arguments.rising("frequencies", frequencies, fs)
    if len(grid) <= 2 * arguments.whole("order", order):
        raise ValueError(f"frequencies must have over {2 * order} points for order {order}")
    gains, weights = _sizes("magnitude", magnitude, grid), _sizes("weight", weight, grid)
    if relative and not gains.all():
        raise ValueError("magnitude must be above 0 everywhere for a relative error")
    if not (gains * weights).any():
        raise ValueError("weight must be above 0 somewhere that magnitude is")
    if norm != math.inf and arguments.positive("norm", norm) < 2:
        raise ValueError(f"norm must be at least 2, not {norm}")
    target = Target(grid, gains, weights, relative)
    if delay is not None:
        delays = arguments.vector("delay", delay, len(grid))
        delay_weights = _sizes("delay_weight", delay_weight, grid)
        target = replace(target, delay=delays, delay_weight=delay_weights)
    fit = Fit([], math.log(np.average(gains, weights=weights)))
    for size in [1] * (order % 2) + [2] * (order // 2):
        fit = grown(target, fit, size)
    return to_sections(target, refined(target, _rearranged(target, fit), norm))


def refined(target: Target, fit: Fit, norm: float, steps: int = _FINAL_STEPS) -> Fit:
    """Return the local minimum near `fit`."""
    errors = _errors(target, fit.factors)
    start = np.append(parameters(fit.factors), fit.log_gain)
    point = lp.minimize(errors, start, box(fit.factors, target.most_q, 1), norm, steps)
    return Fit(moved(fit.factors, point), point[-1], lp.norm(errors(point)[0], norm))


def grown(target: Target, fit: Fit, size: int) -> Fit:
    """Return the best least-squares fit with `size` more poles and zeros, from a few starts.

    They start on top of each other, or mirrored as an all-pass, so the magnitude is unchanged.
    """
    places = np.quantile(target.frequencies, [0.15, 0.5, 0.85]).tolist()
    qs = [0.7] * len(places)
    if fit.factors:
        point = np.append(parameters(fit.factors), fit.log_gain)
        errors = _errors(target, fit.factors)(point)[0][: len(target.frequencies)]
        places += [target.frequencies[np.abs(errors).argmax()]] * 2
        qs += [1.0, 6.0]
    trials = []
    for place, q in zip(places, qs, strict=True):
        corner = math.tan(math.pi * min(max(place, 1e-5), 0.49))
        start = (math.log(corner), math.log(q))[:size]
        for mirrored in [False] if target.delay is None else [False, True]:
            factors = [*fit.factors, Factor(start), Factor(start, False, mirrored)]
            trials.append(refined(target, Fit(factors, fit.log_gain), 2, _TRIAL_STEPS))
    return refined(target, min(trials, key=lambda trial: trial.cost), 2)


def levelled(target: Target, factors: list[Factor]) -> Fit:
    """Return `factors` with the gain that fits a relative `target` on average."""
    levels = Response(factors, target.frequencies).log_magnitude(parameters(factors))[0]
    levels += log_magnitude(target.zeros, _NO_ROOTS, on_circle(target.frequencies))
    return Fit(factors, float(np.median(np.log(target.magnitude) - levels)))


def to_sections(target: Target, fit: Fit) -> Floats:
    zeros, poles = (
        np.concatenate([_NO_ROOTS, *(f.roots for f in fit.factors if f.is_pole == wanted)])
        for wanted in (False, True)
    )
    at = target.frequencies[[target.magnitude.argmax()]]
    level = Response(fit.factors, at).log_magnitude(parameters(fit.factors))[0] + fit.log_gain
    gain = math.exp((level - log_magnitude(zeros, poles, on_circle(at))).item())
    # Real zeros beyond z = 1 would invert the signal.
    sign = (-1) ** np.count_nonzero((zeros.imag == 0) & (zeros.real > 1))
    return to_sos(np.append(zeros, target.zeros), poles, sign * gain)


def _rearranged(target: Target, fit: Fit) -> Fit:
    """Try each section elsewhere, since the early ones were placed for a lower order."""
    for index in range(len(fit.factors) - 4, -1, -2):
        rest = fit.factors[:index] + fit.factors[index + 2 :]
        without = refined(target, Fit(rest, fit.log_gain), 2, _TRIAL_STEPS)
        trial = grown(target, without, len(fit.factors[index].parameters))
        fit = min(fit, trial, key=lambda each: each.cost)
    return fit


def _errors(target: Target, factors: list[Factor]) -> lp.Errors:
    """Return the errors in magnitude, over the ceiling and in delay. Gain is the last parameter."""
    guards, ceiling = _ceiling(target)
    grid, count = np.append(target.frequencies, guards), len(target.frequencies)
    response = Response(factors, grid)
    kept = log_magnitude(target.zeros, _NO_ROOTS, on_circle(grid))
    wanted = np.append(target.magnitude, ceiling)
    weight = np.append(target.weight, np.full(len(guards), target.weight.min() or 1.0))
    delay_weight = np.broadcast_to(target.delay_weight, count)
    timed = delay_weight > 0
    timing = Response(factors, target.frequencies[timed])
    delay_weight = delay_weight[timed]
    shares = delay_weight**2 / (delay_weight**2).sum()

    def errors(point: Floats) -> tuple[Floats, Floats]:
        levels, slopes = response.log_magnitude(point)
        levels += kept + point[-1]
        slopes = np.vstack([slopes, np.ones(len(grid))])
        if target.relative:
            values, scale = weight * (levels - np.log(wanted)), weight.copy()
        else:
            gains = np.exp(np.minimum(levels, 100))
            values, scale = weight * (gains - wanted), weight * gains
        scale[count:] *= values[count:] > 0
        values[count:] = np.maximum(values[count:], 0)
        if target.delay is None:
            return values, slopes * scale
        delays, delay_slopes = timing.delay(point)
        rows = np.vstack([delays - target.delay[timed], delay_slopes, np.zeros(len(delays))])
        rows = (rows - (rows @ shares)[:, None]) * delay_weight
        return np.append(values, rows[0]), np.hstack([slopes * scale, rows[1:]])

    return errors


def _ceiling(target: Target) -> tuple[Floats, Floats]:
    """Return frequencies that the table leaves open, and the gain not to exceed at each."""
    listed = target.frequencies[target.weight > 0]
    even = np.linspace(0, 0.5, _GUARD_POINTS)
    ends = np.concatenate([[0], listed, [0.5]])
    gaps = np.diff(ends)
    # A gap wider than both of its neighbours together lies between two bands.
    padded = np.pad(gaps, 1, constant_values=gaps.min())
    between = np.flatnonzero(gaps > 1.5 * (padded[:-2] + padded[2:]))
    inside = ends[between, None] + gaps[between, None] * np.linspace(0, 1, 18)[1:-1]
    apart = np.abs(even[:, None] - listed).min(axis=1) > even[1]
    guards = np.append(even[apart], inside)
    outer = (guards < listed[0]) | (guards > listed[-1])
    return guards, target.magnitude.max() * np.where(outer, _OUTER_CEILING, 1)


def _sizes(name: str, values: ArrayLike, grid: Floats) -> Floats:
    sizes = arguments.vector(name, values, len(grid))
    if (sizes < 0).any():
        raise ValueError(f"{name} must not be negative")
    return sizes
