"""A low-pass or high-pass of odd order as two all-pass branches.

A branch is a list of denominators, `(1, a1)` or `(1, a1, a2)`; each numerator is its denominator
reversed. The first branch has even order and the second odd. Half their sum is the low-pass, and
half of the first less the second is the high-pass.
"""

import math
from typing import Literal, get_args

import numpy as np
import scipy
from numpy.typing import ArrayLike

from hdlgen import limits
from hdlgen.blocks.linear import Floats
from hdlgen.design import arguments, transitional
from hdlgen.design.recursive import Bands, Family, analog_design, least_order, meets, spread_slack
from hdlgen.design.roots import Roots, log_magnitude, on_circle, paired

Branch = list[tuple[float, ...]]
HalfbandFamily = Literal["butterworth", "elliptic", "transitional"]

# How far the branches' magnitude may be from the filter's. A wrong split is off by about 1.
_SPLIT_TOLERANCE = 1e-5


def allpass_branches(z: ArrayLike, p: ArrayLike, k: float) -> tuple[Branch, Branch]:
    """Split a digital Butterworth, Chebyshev, elliptic or transitional filter of odd order.

    Returns the denominators of two all-pass cascades. Half their sum is the low-pass, and half of
    the first less the second the high-pass; one is the given filter with its peak gain made 1, and
    the other its power complement.
    """
    zeros, poles, _ = arguments.zpk(z, p, k)
    if np.count_nonzero(poles.imag == 0) != 1 or (np.abs(poles) >= 1).any():
        raise ValueError("p must be stable and of odd order, with exactly one real pole")
    branches = _split((poles - 1) / (poles + 1))
    grid = np.append(np.linspace(0, 0.5, 65), np.abs(np.angle(poles)) / (2 * np.pi))
    levels = log_magnitude(zeros, poles, on_circle(grid))
    lowpass = levels[0] > levels[64]
    wanted = np.exp(levels - max(levels[0], levels[64]))
    first, second = (response(branch, grid) for branch in branches)
    reached = np.abs(first + second if lowpass else first - second) / 2
    if np.abs(reached - wanted).max() > _SPLIT_TOLERANCE:
        raise ValueError(
            "z and p are not the sum of two all-pass filters: give a Butterworth, Chebyshev, "
            "elliptic or transitional low-pass or high-pass, made by the bilinear transform"
        )
    return branches


def allpass_halfband(
    passband: float,
    attenuation: float,
    *,
    family: HalfbandFamily = "elliptic",
    order: int | None = None,
    fs: float = 2.0,
) -> tuple[Floats, Floats]:
    """Return the coefficients of the half-band low-pass (A0(z²) + A1(z²) / z) / 2.

    Each coefficient c is a section (c + 1/z²) / (1 + c/z²). The stopband starts at
    `fs / 2 - passband`, and the ripple follows from `attenuation`. `order` is odd, one more than
    twice the number of coefficients, and by default the least.
    """
    arguments.one_of("family", family, get_args(HalfbandFamily))
    (edge,) = arguments.edges("passband", passband, fs, [1])
    if edge >= 0.25:
        raise ValueError(f"passband must be below fs/4 = {float(fs) / 4:g}")
    if not 3.02 < arguments.positive("attenuation", attenuation) <= limits.ATTENUATION_DB:
        raise ValueError(f"attenuation must be from 3.02 to {limits.ATTENUATION_DB} dB")
    bands = Bands((edge,), (0.5 - edge,), complementary_loss(attenuation), attenuation)
    least = least_odd_order(bands, family)
    if least > limits.ORDER:
        raise ValueError(f"family {family} needs order {least}, and the limit is {limits.ORDER}")
    if order is None:
        order = least
    elif arguments.whole("order", order) % 2 == 0 or not meets(bands, family, order):
        raise ValueError(f"order must be odd and at least {least}, not {order}")
    damping = _halfband_damping(family, order, spread_slack(bands, family, order)[0])
    coefficients = np.sort((1 - damping) / (1 + damping))
    return coefficients[::2], coefficients[1::2]


def complementary_loss(loss: float) -> float:
    """Return the loss of the power complement, in dB, where a filter's own is `loss`."""
    return -10 / math.log(10) * math.log1p(-(10 ** (-loss / 10)))


def least_odd_order(bands: Bands, family: Family) -> int:
    return least_order(bands, family) | 1


def design_branches(bands: Bands, family: Family, order: int) -> tuple[Branch, Branch]:
    """Return the branches of a low-pass or high-pass of odd `order`, of any family but Bessel's.

    It meets `bands` with its slack spread, and peaks at 1.
    """
    return _split(paired(analog_design(bands, family, order)[1].astype(complex)))


def response(branch: Branch, frequencies: Floats) -> Roots:
    """Return a branch's complex gain, at frequencies in cycles per sample."""
    total = np.ones(len(frequencies), complex)
    for denominator in branch:
        total *= scipy.signal.freqz(denominator[::-1], denominator, frequencies, fs=1)[1]
    return total


def _split(analog: Roots) -> tuple[Branch, Branch]:
    """Deal out the poles in the order of their Q, from the real one on."""
    upper = analog[analog.imag >= 0]
    upper = upper[np.argsort(-np.abs(np.angle(upper)))]
    real, *pairs = ((1 + upper) / (1 - upper)).tolist()
    rows: Branch = [(1.0, -real.real), *((1.0, -2 * pole.real, abs(pole) ** 2) for pole in pairs)]
    odd, even = rows[::2], rows[1::2]
    return even, odd


def _halfband_damping(family: HalfbandFamily, order: int, transition: float) -> Floats:
    """Return -Re s for each pair of analog poles, all of which lie on the unit circle."""
    if family == "transitional":
        poles = transitional.roots(order, transition, 0)[1]
        return -poles[poles.imag > 0].real
    # In closed form, since SciPy's prototype loses the tiny ripple. Butterworth is its limit.
    modulus = math.exp(-transition) if family == "elliptic" else 0
    steps = np.arange(2, order, 2) / order * scipy.special.ellipk(modulus**2)
    sn, cn, dn, _ = scipy.special.ellipj(steps, modulus**2)
    return cn * dn / (1 + modulus * sn**2)
