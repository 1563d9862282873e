"""A digital filter that follows the magnitude of an analog one."""

import math

import numpy as np
from numpy.typing import ArrayLike

from hdlgen import limits
from hdlgen.blocks.linear import Floats, magnitude
from hdlgen.design import arguments
from hdlgen.design.cascade_fit import Target, grown, levelled, refined, to_sections
from hdlgen.design.factors import Factor, factor_at
from hdlgen.design.roots import Roots, as_sections, log_magnitude

_MOST_ADDED_ORDER = 8
_POINTS = 120


def fit_analog(
    z: ArrayLike,
    p: ArrayLike,
    k: float,
    band: ArrayLike,
    *,
    fs: float,
    tolerance: float = 0.05,
) -> Floats:
    """Return sections whose gain is within `tolerance` dB of an analog filter's over `band`.

    The roots are in rad/s, and may be more zeros than poles; `band` is in hertz. The order is the
    analog filter's, raised as far as the tolerance needs. The result has minimum phase.
    """
    zeros, poles, gain = arguments.stable_analog(z, p, k, fs)
    tolerance = arguments.positive("tolerance", tolerance)
    order = max(len(zeros), len(poles))
    if not order:
        raise ValueError("z and p must have at least one root between them")
    grid = _grid(*arguments.span("band", band, fs), zeros, poles)
    wanted = np.exp(log_magnitude(zeros, poles, 2j * np.pi * grid) + math.log(abs(gain)))
    # Nulls stay exact: in dB, the least slip of one is an unbounded error.
    null = (np.abs(zeros.real) <= 1e-9 * np.abs(zeros)) & (np.abs(zeros) < np.pi)
    most_q = (np.abs(poles) / -poles.real).max(initial=50)
    nulls = np.exp(1j * zeros[null].imag)
    target = Target(grid, wanted, np.ones(len(grid)), relative=True, zeros=nulls, most_q=most_q)
    start = _matched(poles, order, is_pole=True)
    start += _matched(zeros[~null], order - len(nulls), is_pole=False)
    fits = [refined(target, levelled(target, start), 2)]
    nearest = math.inf
    most = min(order + _MOST_ADDED_ORDER, limits.ORDER)
    for added in range(most - order + 1):
        if added:
            # Two first-order factors could never become a complex pair.
            fits.append(grown(target, *((fits[-1], 1) if added % 2 else (fits[-2], 2))))
        sos = to_sections(target, refined(target, fits[-1], math.inf))
        error = np.abs(20 * np.log10(magnitude(as_sections(sos), grid) / wanted)).max()
        # The peaks of the error fall between the points.
        if error * 1.02 <= tolerance:
            sos[-1, :3] *= math.copysign(1, gain)
            return sos
        nearest = min(nearest, error)
    raise ValueError(
        f"tolerance {tolerance:g} dB cannot be met: up to order {most}, the least error is "
        f"{nearest:.3g} dB; allow more, or end band further below fs/2"
    )


def _grid(low: float, high: float, zeros: Roots, poles: Roots) -> Floats:
    """Return frequencies that resolve the band on both scales, and each resonance in it."""
    roots = np.append(zeros, poles) / (2 * np.pi)
    lowest = low or np.abs(roots[roots != 0]).min(initial=high) / 30
    sharp = roots[roots.imag > -2 * roots.real]
    around = sharp.imag[:, None] + sharp.real[:, None] * np.linspace(-4, 4, 17)
    even = low + (high - low) * np.sin(np.linspace(0, np.pi / 2, _POINTS))
    grid = np.unique(np.concatenate([even, np.geomspace(lowest, high, _POINTS), around.ravel()]))
    clear = np.abs(2j * np.pi * grid[:, None] - zeros).min(axis=1, initial=1) > 1e-7
    return grid[clear & (grid >= low) & (grid <= high)]


def _matched(analog: Roots, count: int, *, is_pole: bool) -> list[Factor]:
    """Return `count` roots to start from: the matched-z ones, then some that do little."""
    stable = (-np.abs(analog.real) + 1j * analog.imag)[analog.imag >= 0]
    # A root above half the rate would fold back into the band.
    roots = np.where(stable.imag < np.pi, np.exp(stable), -0.3 + 0.1j)
    spare = np.linspace(-0.1, -0.4, count - len(analog))
    return [factor_at(complex(root), is_pole=is_pole) for root in (*roots, *spare)]
