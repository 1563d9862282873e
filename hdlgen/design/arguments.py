"""Checks of the public design functions' arguments. Each error names its argument."""

import math
from collections.abc import Collection
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from hdlgen import limits
from hdlgen.blocks.linear import Floats
from hdlgen.design.roots import Roots, Zpk, paired


def positive(name: str, value: float) -> float:
    if not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise ValueError(f"{name} must be a positive number, not {value!r}")
    return float(value)


def whole(name: str, value: int, least: int = 1) -> int:
    """Return `value` as an order."""
    if not isinstance(value, Integral) or not least <= int(value) <= limits.ORDER:
        raise ValueError(
            f"{name} must be a whole number from {least} to {limits.ORDER}, not {value!r}"
        )
    return int(value)


def one_of(name: str, value: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r}")


def losses(ripple: float, attenuation: float) -> tuple[float, float]:
    ripple, attenuation = positive("ripple", ripple), positive("attenuation", attenuation)
    if not ripple < attenuation <= limits.ATTENUATION_DB:
        raise ValueError(
            f"attenuation must be above ripple ({ripple:g} dB) and at most "
            f"{limits.ATTENUATION_DB} dB, not {attenuation:g} dB"
        )
    return ripple, attenuation


def vector(name: str, values: ArrayLike, length: int | None = None) -> Floats:
    """Return finite numbers. With a `length`, one number stands for that many."""
    try:
        array = np.atleast_1d(np.asarray(values, dtype=float))
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be real numbers") from None
    if array.ndim != 1 or not array.size or not np.isfinite(array).all():
        raise ValueError(f"{name} must be a flat list of finite numbers")
    if length is not None and array.size not in (1, length):
        raise ValueError(f"{name} must have 1 or {length} values, not {array.size}")
    return array if length is None else np.resize(array, length)


def rising(name: str, values: ArrayLike, fs: float) -> Floats:
    """Return frequencies from 0 to half of `fs`, in cycles per sample."""
    cycles = vector(name, values) / positive("fs", fs)
    if cycles[0] < 0 or cycles[-1] > 0.5 or (np.diff(cycles) <= 0).any():
        raise ValueError(f"{name} must rise, and lie from 0 to fs/2 = {float(fs) / 2:g}")
    return cycles


def edges(name: str, values: ArrayLike, fs: float, counts: Collection[int]) -> tuple[float, ...]:
    """Return band edges in cycles per sample."""
    cycles = rising(name, values, fs)
    if len(cycles) not in counts:
        raise ValueError(
            f"{name} must have {' or '.join(map(str, counts))} edges, not {len(cycles)}"
        )
    if cycles[0] == 0 or cycles[-1] == 0.5:
        raise ValueError(f"{name} must lie strictly between 0 and fs/2 = {float(fs) / 2:g}")
    return tuple(cycles.tolist())


def span(name: str, values: ArrayLike, fs: float) -> tuple[float, float]:
    """Return the ends of one band in cycles per sample."""
    cycles = rising(name, values, fs)
    if len(cycles) != 2:
        raise ValueError(f"{name} must be a lower and an upper frequency")
    return cycles[0], cycles[1]


def roots(name: str, values: ArrayLike) -> Roots:
    try:
        array = np.atleast_1d(np.asarray(values, dtype=complex))
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be numbers") from None
    if array.ndim != 1 or array.size > limits.ORDER or not np.isfinite(array).all():
        raise ValueError(f"{name} must be a flat list of at most {limits.ORDER} finite numbers")
    return array


def zpk(z: ArrayLike, p: ArrayLike, k: float) -> Zpk:
    """Return the zeros, poles and gain of a filter with real coefficients."""
    if not isinstance(k, Real) or not 0 < abs(float(k)) < math.inf:
        raise ValueError(f"k must be a finite real number other than 0, not {k!r}")
    return paired(roots("z", z), "z"), paired(roots("p", p), "p"), float(k)


def stable_analog(z: ArrayLike, p: ArrayLike, k: float, fs: float) -> Zpk:
    """Return an analog filter given in rad/s, in radians per sample."""
    zeros, poles, gain = zpk(z, p, k)
    fs = positive("fs", fs)
    if (poles.real >= 0).any():
        raise ValueError(
            f"p must lie in the left half-plane: {poles[poles.real.argmax()]:g} is not stable"
        )
    return zeros / fs, poles / fs, gain * fs ** (len(zeros) - len(poles))
