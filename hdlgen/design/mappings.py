"""From an analog filter to a digital one."""

import math
from typing import Literal, get_args

import numpy as np
import scipy
from numpy.typing import ArrayLike

from hdlgen.design import arguments
from hdlgen.design.roots import Roots, Zpk, log_magnitude
from hdlgen.design.sampling import sampled_zeros

Mapping = Literal["bilinear", "impulse_invariance", "modified_impulse_invariance", "matched_z"]

# Modified invariance can put a pole on the circle at z = -1. This far in, it barely rings, and
# tilts the passband by little.
_MOST_ADDED_RADIUS = 0.9


def discretize(
    z: ArrayLike,
    p: ArrayLike,
    k: float,
    *,
    fs: float,
    mapping: Mapping = "bilinear",
    prewarp: float | None = None,
) -> Zpk:
    """Return the digital zeros, poles and gain of a stable analog filter given in rad/s.

    `prewarp` is the frequency, in the units of `fs`, that the bilinear transform keeps in place.
    The other mappings alias, and the result is not checked against anything.
    """
    arguments.one_of("mapping", mapping, get_args(Mapping))
    zeros, poles, gain = arguments.stable_analog(z, p, k, fs)
    if not len(poles) or len(zeros) > len(poles):
        raise ValueError("p must have at least one root, and as many as z; fit_analog takes any")
    if mapping != "bilinear":
        if prewarp is not None:
            raise ValueError(f"prewarp applies only to the bilinear mapping, not to {mapping}")
        zeros, poles, scale = map_unwarped(zeros, poles, mapping)
        return zeros, poles, gain * scale
    rate = 1.0
    if prewarp is not None:
        angle = math.pi * arguments.edges("prewarp", prewarp, fs, [1])[0]
        rate = angle / math.tan(angle)
    return scipy.signal.bilinear_zpk(zeros, poles, gain, fs=rate)


def map_unwarped(zeros: Roots, poles: Roots, mapping: Mapping) -> Zpk:
    """Map a filter in radians per sample, with a `k` of 1, by one of the mappings that alias."""
    if mapping == "impulse_invariance" or (mapping != "matched_z" and not len(zeros)):
        if len(zeros) >= len(poles):
            raise ValueError(
                "mapping impulse_invariance needs more poles than zeros: a response that does "
                "not fall at high frequencies aliases without bound"
            )
        sampled, gain = sampled_zeros(zeros, poles)
        return sampled, np.exp(poles), gain
    if mapping == "matched_z":
        added_zeros, added_poles = np.full(len(poles) - len(zeros), -1 + 0j), np.empty(0, complex)
    else:
        added_zeros, added_poles = _modified_roots(zeros, poles)
    digital = np.append(np.exp(zeros), added_zeros), np.append(np.exp(poles), added_poles)
    at = 1j * _passband_frequency(zeros, poles)
    shortfall = log_magnitude(zeros, poles, at) - log_magnitude(*digital, np.exp(at))
    return *digital, math.exp(shortfall.item())


def _modified_roots(zeros: Roots, poles: Roots) -> tuple[Roots, Roots]:
    """Return the zeros of the sampled 1/D, and those of the sampled 1/N made stable as poles."""
    above, below = (sampled_zeros(np.empty(0, complex), roots)[0] for roots in (poles, zeros))
    above, below = above[above != 0], below[below != 0]
    radii = np.abs(below)
    below = below / radii * np.minimum(np.minimum(radii, 1 / radii), _MOST_ADDED_RADIUS)
    # Roots at the origin even the counts up, so that the filter is causal and has no delay.
    excess = len(zeros) + len(above) - len(poles) - len(below)
    return np.pad(above, (0, max(-excess, 0))), np.pad(below, (0, max(excess, 0)))


def _passband_frequency(zeros: Roots, poles: Roots) -> np.ndarray:
    """Return DC if it is within 6 dB of the analog peak below half the rate, else that peak."""
    grid = np.append(np.linspace(0, np.pi, 256, endpoint=False), np.abs(poles))
    grid = grid[grid < np.pi]
    levels = log_magnitude(zeros, poles, 1j * grid)
    return np.zeros(1) if levels[0] > levels.max() - math.log(2) else grid[levels.argmax(), None]
