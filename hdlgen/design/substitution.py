"""From a digital low-pass to any band type, by putting an all-pass function in place of z."""

import math
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from hdlgen.blocks.linear import Floats
from hdlgen.design import arguments
from hdlgen.design.roots import Roots, Zpk, paired

BandType = Literal["lowpass", "highpass", "bandpass", "bandstop"]


def transform_lowpass(
    z: ArrayLike,
    p: ArrayLike,
    k: float,
    edge: float,
    new_edges: ArrayLike,
    *,
    btype: BandType = "lowpass",
    fs: float = 2.0,
) -> Zpk:
    """Return the filter that has at `new_edges` the gain that a digital low-pass has at `edge`.

    Ripple, attenuation and stability carry over. A band-pass or band-stop takes two edges, and
    has twice the order.
    """
    arguments.one_of("btype", btype, get_args(BandType))
    zeros, poles, gain = arguments.zpk(z, p, k)
    if len(zeros) > len(poles):
        raise ValueError("p must have at least as many roots as z")
    (old,) = arguments.edges("edge", edge, fs, [1])
    new = arguments.edges("new_edges", new_edges, fs, [2 if btype.startswith("band") else 1])
    above, below = _allpass(old, new, inverted=btype in ("highpass", "bandstop"))
    delays = [below] * (len(poles) - len(zeros))
    zeros, zero_gain = _factor([above - zero * below for zero in zeros] + delays)
    poles, pole_gain = _factor([above - pole * below for pole in poles])
    return zeros, poles, gain * zero_gain / pole_gain


def _allpass(old: float, new: tuple[float, ...], *, inverted: bool) -> tuple[Floats, Floats]:
    """Return the numerator and denominator of what replaces z.

    It is the analog substitution s -> u/v, seen through the bilinear transform.
    """
    warped = np.tan(np.pi * np.array(new))
    if len(new) == 1:
        u, v = np.array([1.0, -1]), np.array([1, 1]) * warped
    else:
        u = np.array([1, -2, 1]) + warped.prod() * np.array([1, 2, 1])
        v = np.array([1, 0, -1]) * np.diff(warped)
    if inverted:
        u, v = v, u
    u = u * math.tan(math.pi * old)
    return (v + u) / (v + u)[0], (v - u) / (v + u)[0]


def _factor(polynomials: list[np.ndarray]) -> tuple[Roots, float]:
    """Return the roots and the leading coefficient of the polynomials' product."""
    roots: list[complex] = []
    leading = 1.0
    for polynomial in polynomials:
        # A leading coefficient lost in rounding is a root at infinity: a delay.
        size = np.abs(polynomial)
        kept = polynomial[np.argmax(size > 1e-14 * size.max()) :]
        roots.extend(np.roots(kept if kept.imag.any() else kept.real))
        leading *= kept[0]
    return paired(np.array(roots, np.complex128)), float(leading.real)
