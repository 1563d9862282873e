"""The transitional family: two ripples in each band, and the rest of the order maximally flat.

|H|² = 1 / (1 + ε²K²), with K(x) = x^(N-4) Π (x² - r²) / (1 - r²x²) over two values of r. Since
K(1/x) = 1/K(x), an equiripple passband makes the stopband equiripple too. A `transition` is the log
ratio of the two edges, which lie either side of x = 1, and a `discrimination` that of the two ε.
"""

import math
from functools import lru_cache

import numpy as np
import scipy

from hdlgen.design.roots import Roots, paired

LEAST_ORDER = 5
_NARROWEST = 1e-7


def discrimination(order: int, transition: float) -> float:
    return 2 * _depth(transition / 2, order, _nulls(order, transition))


def transition_for(order: int, wanted: float) -> float:
    """Return the transition in which `order` reaches the discrimination `wanted`."""

    def excess(log_transition: float) -> float:
        return discrimination(order, math.exp(log_transition)) - wanted

    # Butterworth's transition is wider.
    narrow, wide = math.log(_NARROWEST), math.log(max(wanted / order, _NARROWEST))
    if excess(narrow) >= 0:
        return _NARROWEST
    return math.exp(scipy.optimize.brentq(excess, narrow, wide, xtol=1e-12))


def roots(order: int, transition: float, log_epsilon: float) -> tuple[Roots, Roots]:
    """Return the analog zeros and poles. With ε = 1, the 3 dB point is at 1 rad/s."""
    nulls = np.exp(-np.array(_nulls(order, transition)))
    quartic = np.convolve([1, 0, nulls[0] ** 2], [1, 0, nulls[1] ** 2])
    # The roots of εK = j are the poles, every other one mirrored.
    rising = np.pad(quartic, (0, order - 4)) * math.exp(log_epsilon)
    mirrored = np.roots(np.polyadd(rising, quartic[::-1])).astype(complex)
    for _ in range(3):
        mirrored -= _newton_step(mirrored, order, nulls, log_epsilon)
    poles = paired(-np.abs(mirrored.real) + 1j * mirrored.imag)
    return np.concatenate([1j / nulls, -1j / nulls]), poles


def half_power(order: int, transition: float, log_epsilon: float) -> float:
    """Return the frequency between the bands at which εK = 1."""
    nulls = _nulls(order, transition)
    edge = transition / 2
    at = scipy.optimize.brentq(
        lambda at: _depth(at, order, nulls) - log_epsilon, -edge, edge, xtol=1e-15
    )
    return math.exp(-at)


def _newton_step(s: Roots, order: int, nulls: np.ndarray, log_epsilon: float) -> Roots:
    """Work on K in factors: its expanded form blurs the poles of a sharp filter."""
    column, squares = s[:, None], nulls**2
    above, below = column**2 + squares, 1 + squares * column**2
    value = math.exp(log_epsilon) * s ** (order - 4) * (above / below).prod(axis=1)
    slope = (order - 4) / s + 2 * s * (1 / above - squares / below).sum(axis=1)
    return (1 + 1 / value) / slope


@lru_cache(maxsize=256)
def _nulls(order: int, transition: float) -> tuple[float, float]:
    """Return -ln r for both zeros of K, such that its two peaks equal its value at the edge."""
    edge = transition / 2

    def place(log_gaps: np.ndarray) -> tuple[float, float]:
        first, second = np.exp(np.clip(log_gaps, -25, 3)).tolist()
        return edge + first, edge + first + second

    def unevenness(log_gaps: np.ndarray) -> list[float]:
        near, far = nulls = place(log_gaps)
        clear = (far - near) * 1e-6
        peaks = (
            scipy.optimize.brentq(_depth_slope, low + clear, high, args=(order, nulls), xtol=1e-15)
            for low, high in ((near, far - clear), (far, far + 20))
        )
        return [_depth(peak, order, nulls) - _depth(edge, order, nulls) for peak in peaks]

    # Order 5 is the elliptic filter. A higher order draws the zeros towards the edge.
    parameter = math.exp(-2 * transition)
    steps = scipy.special.ellipk(parameter) * np.array([0.8, 0.4])
    sines = scipy.special.ellipj(steps, parameter)[0]
    gaps = np.diff(-np.log(sines), prepend=0)
    start = -np.log(1 / gaps + (order - LEAST_ORDER))
    return place(scipy.optimize.root(unevenness, start, method="lm", tol=1e-13).x)


def _depth(at: float, order: int, nulls: tuple[float, float]) -> float:
    """Return -ln |K| at x = exp(-at)."""
    ripples = (math.log(abs(math.sinh(at + null) / math.sinh(at - null))) for null in nulls)
    return (order - 4) * at + sum(ripples)


def _depth_slope(at: float, order: int, nulls: tuple[float, float]) -> float:
    return order - 4 + sum(1 / math.tanh(at + null) - 1 / math.tanh(at - null) for null in nulls)
