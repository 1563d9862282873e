"""The public functions for the classical families."""

import math
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from hdlgen import limits
from hdlgen.blocks.linear import Floats
from hdlgen.design import arguments, transitional
from hdlgen.design.aliased import design_aliased
from hdlgen.design.mappings import Mapping
from hdlgen.design.recursive import (
    Bands,
    Family,
    design_sections,
    least_order,
    loss_to_log_epsilon,
    meets,
)
from hdlgen.design.roots import Zpk, log_magnitude


def iir(
    passband: ArrayLike,
    stopband: ArrayLike,
    ripple: float,
    attenuation: float,
    *,
    family: Family = "elliptic",
    mapping: Mapping = "bilinear",
    order: int | None = None,
    fs: float = 2.0,
) -> Floats:
    """Return the second-order sections of a filter that meets a response with room on every side.

    One edge for each band makes a low-pass or high-pass, and two a band-pass or band-stop.
    `ripple` is in dB peak to peak around a gain of 1, and `attenuation` in dB below 1. `order` is
    that of the whole analog filter, by default the least. If the response cannot be met, a
    `ValueError` says why.
    """
    arguments.one_of("family", family, get_args(Family))
    arguments.one_of("mapping", mapping, get_args(Mapping))
    bands = _bands(passband, stopband, ripple, attenuation, fs)
    if order is not None:
        order = arguments.whole("order", order)
    if mapping == "bilinear":
        sections = design_sections(bands, family, _checked_order(bands, family, order))
    else:
        _, sections = design_aliased(bands, family, mapping, order)
    return np.array([section.b + section.a for section in sections])


def transitional_prototype(order: int, ripple: float, attenuation: float) -> Zpk:
    """Return the analog transitional low-pass with its 3 dB point at 1 rad/s and a DC gain of 1.

    `order` is odd and at least 5. The passband has two ripples of `ripple` dB, and the stopband
    two lobes `attenuation` dB down.
    """
    if arguments.whole("order", order, transitional.LEAST_ORDER) % 2 == 0:
        raise ValueError(f"order must be odd, not {order}")
    log_ripple, log_leak = map(loss_to_log_epsilon, arguments.losses(ripple, attenuation))
    if not log_ripple < 0 < log_leak:
        raise ValueError("ripple must be below 3.01 dB, and attenuation above it")
    transition = transitional.transition_for(order, log_leak - log_ripple)
    log_epsilon = (log_ripple + log_leak) / 2
    zeros, poles = transitional.roots(order, transition, log_epsilon)
    corner = transitional.half_power(order, transition, log_epsilon)
    zeros, poles = zeros / corner, poles / corner
    return zeros, poles, math.exp(-log_magnitude(zeros, poles, np.zeros(1, complex)).item())


def pole_q(p: ArrayLike, *, analog: bool = False) -> Floats:
    """Return the Q of each pole, |s| / (-2 Re s), which is 0.5 for a real one.

    A digital pole has the Q of the analog pole that the bilinear transform maps to it.
    """
    poles = arguments.roots("p", p)
    if (poles.real >= 0 if analog else np.abs(poles) >= 1).any():
        where = "in the left half-plane" if analog else "inside the unit circle"
        raise ValueError(f"p must lie {where}")
    s = poles if analog else (poles - 1) / (poles + 1)
    return np.abs(s) / (-2 * s.real)


def _bands(
    passband: ArrayLike, stopband: ArrayLike, ripple: float, attenuation: float, fs: float
) -> Bands:
    passed = arguments.edges("passband", passband, fs, [1, 2])
    stopped = arguments.edges("stopband", stopband, fs, [len(passed)])
    outer, inner = sorted([passed, stopped])
    if outer[0] == inner[0] or (len(outer) == 2 and outer[1] <= inner[1]):
        raise ValueError("passband and stopband must differ, with one pair inside the other")
    return Bands(passed, stopped, *arguments.losses(ripple, attenuation))


def _checked_order(bands: Bands, family: Family, order: int | None) -> int:
    least = least_order(bands, family)
    if least > limits.ORDER:
        raise ValueError(f"family {family} needs order {least}, and the limit is {limits.ORDER}")
    if order is not None and not meets(bands, family, order):
        works = [each for each in range(least, limits.ORDER + 1) if meets(bands, family, each)]
        raise ValueError(
            f"no {family} filter of order {order} meets the response; "
            f"the first orders that do are {', '.join(map(str, works[:3]))}"
        )
    return order or least
