"""A stage fitted to a table of gains, and perhaps of delays."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from hdlgen.blocks.linear import Floats, Section
from hdlgen.design.cascade_fit import Fit, Target, grown, refined, to_sections
from hdlgen.design.roots import as_sections
from hdlgen.plan.defined.setting import Measure, Setting
from hdlgen.plan.slots import Design
from hdlgen.quantize.sections import IntegerCascade, round_sections
from hdlgen.quantize.sections.likeness import GRID_SHARE, group_delay, resolving_grid, response
from hdlgen.spec.definitions import MagnitudeTable

# Decibels in a neper.
NEPER = 20 / math.log(10)

_FIT_POINTS = 160
_CHECK_POINTS = 1200
# With no stated order, none above this is tried.
_MOST_CHOSEN_ORDER = 16
# The share of the tolerances that a fit may use while a higher order is still allowed.
_FIT_SHARE = 0.9
# With no tolerance, rounding may add this share to the fit's error.
_ROUNDING_SHARE = 0.1
# Where nothing is asked, the search still holds the gain to about this share of its peak.
_LOOSE = 0.1


def curve_weights(gains: Floats, asked: Floats) -> Floats:
    """Return the search's weights: those `asked`, and slight ones wherever those are less."""
    return np.maximum(asked, gains / gains.max() / _LOOSE)


def fit_table(table: MagnitudeTable, setting: Setting) -> Design:
    """Return the fit of the stated or least order, in integers."""
    curve = _Curve(table, setting)
    tolerance = setting.tolerance(table.tolerance)
    # A stated order with no stated tolerance asks for the best fit, however good that is.
    best_effort = bool(table.order) and not table.tolerance
    target = curve.target(curve.grid(_FIT_POINTS), tolerance)
    nearest = (math.inf, "")
    for order, ideal in _fits(target, table.order, table.norm or math.inf):
        check = curve.target(
            np.union1d(curve.grid(_CHECK_POINTS), resolving_grid(ideal)), tolerance
        )
        error, spread = _errors(check, ideal, 1.0)
        allowed = max(tolerance, error * (1 + _ROUNDING_SHARE)) if best_effort else tolerance
        limits = _Limits(check, allowed, table.delay_tolerance or math.inf)
        use = limits.use(ideal, 1.0)
        last = order == (table.order or _MOST_CHOSEN_ORDER)
        if use <= (GRID_SHARE if last else _FIT_SHARE):
            setting.checked_peak(ideal)
            measures = limits.measures(None if best_effort else tolerance, table.delay_tolerance)
            return setting.design(limits.rounded(ideal, setting), *measures)
        delay = f" and {spread:.3g} samples" if table.delay_tolerance else ""
        nearest = min(nearest, (use, f"order {order} reaches {error:.3g} dB{delay}"))
    asked = [] if best_effort else [f"tolerance = {tolerance:g} dB"]
    asked += [f"delay_tolerance = {table.delay_tolerance:g}"] if table.delay_tolerance else []
    raise setting.unmet(
        f"the table cannot be fitted to {' and '.join(asked)}: {nearest[1]}",
        "Allow more, state a higher order, or give weight 0 to a point in each sharp step.",
    )


def _fits(
    target: Target, stated: int | None, norm: float
) -> Iterator[tuple[int, tuple[Section, ...]]]:
    """Yield the fit of the stated order, or else of each order in turn."""
    start = Fit([], math.log(np.average(target.magnitude, weights=target.weight)))
    fits = {0: start}
    orders = range(2 - stated % 2, stated + 1, 2) if stated else range(1, _MOST_CHOSEN_ORDER + 1)
    for order in orders:
        fits[order] = grown(target, fits[max(order - 2, 0)], min(order, 2))
        if order == (stated or order):
            yield order, as_sections(to_sections(target, refined(target, fits[order], norm)))


def _errors(check: Target, sections: Sequence[Section], constant: float) -> tuple[float, float]:
    """Return the largest weighted error in dB, and the span of the delay's error in samples."""
    gains = np.abs(constant * response(sections, check.frequencies))
    if check.relative:
        errors = np.log(np.maximum(gains, 1e-300) / check.magnitude)
    else:
        errors = gains - check.magnitude
    spread = 0.0
    if check.delay is not None:
        timed = np.asarray(check.delay_weight) > 0
        spread = np.ptp(group_delay(sections, check.frequencies[timed]) - check.delay[timed])
    return float(np.abs(check.weight * errors).max() * NEPER), float(spread)


@dataclass(frozen=True)
class _Limits:
    check: Target
    decibels: float
    samples: float

    def use(self, sections: Sequence[Section], constant: float) -> float:
        """Return the share of its limit that the worse of the two errors takes."""
        error, spread = _errors(self.check, sections, constant)
        return max(error / self.decibels, spread / self.samples)

    def measures(self, decibels: float | None, samples: float | None) -> Iterator[Measure]:
        """Yield the two errors, given what was asked of each. A free delay has none."""
        yield "tolerance", decibels, lambda *rounded: _errors(self.check, *rounded)[0]
        if samples:
            yield "delay_tolerance", samples, lambda *rounded: _errors(self.check, *rounded)[1]

    def rounded(self, ideal: Sequence[Section], setting: Setting) -> IntegerCascade | None:
        check, around = self.check, resolving_grid(ideal)[::4]
        grid = np.append(check.frequencies, around)
        gains = np.abs(response(ideal, grid))
        asked = np.pad(check.weight * NEPER / self.decibels, (0, len(around)))
        weights = curve_weights(gains, asked if check.relative else asked * gains)
        return round_sections(
            ideal, grid, weights, setting.goal, lambda *rounded: self.use(*rounded) <= GRID_SHARE
        )


class _Curve:
    """The table, with straight lines between its points."""

    def __init__(self, table: MagnitudeTable, setting: Setting) -> None:
        self._table, self._setting = table, setting
        self._points = setting.cycles(table.frequencies)
        self._gains = np.array(table.magnitude)
        self._weights = np.resize(table.weight, len(self._points))
        self._relative = bool(self._gains.all())

    def grid(self, count: int) -> Floats:
        """Return about `count` frequencies, and at least the table's own."""
        points, pieces = self._points, -(-count // (len(self._points) - 1))
        # Points crowd towards the ends of each line, as the errors do.
        shares = np.sin(np.linspace(0, np.pi / 2, pieces, endpoint=False)) ** 2
        low, high = points[:-1, None], points[1:, None]
        logarithmic = low * (high / np.where(low > 0, low, high)) ** shares
        between = np.where(self._relative & (low > 0), logarithmic, low + (high - low) * shares)
        return np.union1d(between, np.linspace(points[0], points[-1], count // 2))

    def target(self, grid: Floats, tolerance: float) -> Target:
        """Return what is asked at those of `grid` that count."""
        points, table = self._points, self._table
        grid = grid[(grid >= points[0]) & (grid <= points[-1])]
        lines = np.minimum(self._weights[:-1], self._weights[1:])
        sides = (np.searchsorted(points, grid, side) - 1 for side in ("left", "right"))
        weights = np.max([lines[np.clip(side, 0, len(lines) - 1)] for side in sides], axis=0)
        grid, weights = grid[weights > 0], weights[weights > 0]
        gains = self._gain(grid)
        weights = weights if self._relative else weights / gains.max()
        if table.group_delay is None or table.delay_tolerance is None:
            return Target(grid, gains, weights, self._relative)
        timed = gains >= gains.max() / 2
        if table.band:
            low, high = self._setting.cycles(table.band)
            timed = (grid >= low) & (grid <= high) & (gains > 0)
        if not timed.any():
            raise self._setting.unmet("the table asks for no gain in band", "Move band.")
        delays = np.interp(grid, points, np.resize(table.group_delay, len(points)))
        # At this weight, both errors count the same when each is at its tolerance.
        delay_weight = timed * tolerance / NEPER / (table.delay_tolerance / 2)
        return Target(grid, gains, weights, self._relative, delays, delay_weight)

    def _gain(self, grid: Floats) -> Floats:
        points = self._points
        if not self._relative:
            return np.interp(grid, points, self._gains)
        levels, above = np.log(self._gains), points > 0
        on_log_axis = np.interp(
            np.log(np.maximum(grid, 1e-300)), np.log(points[above]), levels[above]
        )
        return np.exp(
            np.where(grid < points[above][0], np.interp(grid, points, levels), on_log_axis)
        )
