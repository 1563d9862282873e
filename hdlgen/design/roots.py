"""Filters as zeros, poles and gain.

A digital filter is `k * prod(z - zeros) / prod(z - poles)`, so each zero short is a sample's delay.
"""

import numpy as np
import scipy
from numpy.typing import NDArray

from hdlgen.blocks.linear import Floats, Section

Roots = NDArray[np.complex128]
Zpk = tuple[Roots, Roots, float]

# Roots this close, relative to their size, differ only by rounding.
_SAME = 1e-9


def paired(roots: Roots, name: str = "roots") -> Roots:
    """Return the real roots, the upper ones, and the exact conjugates of those."""
    real = np.abs(roots.imag) <= _SAME * np.abs(roots)
    upper, lower = roots[~real & (roots.imag > 0)], list(roots[~real & (roots.imag < 0)])
    for root in upper:
        distances = np.abs(np.conj(lower) - root)
        if lower and distances.min() <= 1e3 * _SAME * abs(root):
            lower.pop(distances.argmin())
        else:
            raise ValueError(f"{name} must come in conjugate pairs: {root:g} has no partner")
    if lower:
        raise ValueError(f"{name} must come in conjugate pairs: {lower[0]:g} has no partner")
    return np.concatenate([roots[real].real, upper, upper.conj()])


def log_magnitude(zeros: Roots, poles: Roots, points: NDArray[np.complexfloating]) -> Floats:
    """Return ln |H| at complex `points` for a `k` of 1. The product itself could underflow."""

    def total(roots: Roots) -> Floats:
        return np.log(np.maximum(np.abs(points[:, None] - roots), 1e-300)).sum(axis=1)

    return total(zeros) - total(poles)


def on_circle(frequencies: Floats) -> Roots:
    return np.exp(2j * np.pi * frequencies)


def unscaled_rows(zeros: Roots, poles: Roots) -> Floats:
    """Return the roots paired into sections, one of first order if their number is odd."""
    try:
        return scipy.signal.zpk2sos(zeros, poles, 1.0, pairing="keep_odd")
    except IndexError:
        # SciPy runs out of real zeros when there are three real poles for one.
        return scipy.signal.zpk2sos(zeros, poles, 1.0, pairing="nearest")


def to_sos(zeros: Roots, poles: Roots, gain: float) -> Floats:
    """Return a stable digital filter as sections. Each partial cascade peaks near 1."""
    rows = unscaled_rows(zeros, poles)
    # SciPy fills up with zeros at the origin, which drops the delay.
    for _ in range(len(poles) - len(zeros)):
        row = rows[np.flatnonzero(rows[:, 2] == 0)[-1]]
        row[:3] = 0, row[0], row[1]
    frequencies = np.append(np.linspace(0, 0.5, 257), np.abs(np.angle(poles)) / (2 * np.pi))
    so_far = np.ones(len(frequencies))
    for row, section in zip(rows[:-1], as_sections(rows), strict=False):
        so_far *= section.magnitude(frequencies)
        peak = so_far.max()
        row[:3] /= peak
        so_far /= peak
        gain *= peak
    rows[-1, :3] *= gain
    return rows


def as_sections(sos: Floats) -> tuple[Section, ...]:
    return tuple(Section((b0, b1, b2), (1.0, a1, a2)) for b0, b1, b2, _, a1, a2 in sos.tolist())
