"""The shortest equiripple filters that meet a spec, rounded to the fewest bits that still do."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy import signal

from hdlgen import Spec
from hdlgen.blocks.linear import Floats, Taps
from hdlgen.design.mask import ripple_deviation
from hdlgen.design.requirement import Requirement
from hdlgen.errors import UnmetError
from hdlgen.plan import requirement_of

FRACTION_BITS = range(2, 21)
_LONGEST = 255


@dataclass(frozen=True)
class RoundedTaps:
    integers: tuple[int, ...]
    fraction_bits: int
    down: int = 1
    stretch: int = 1

    @property
    def linear(self) -> Taps:
        reals = tuple(tap / 2**self.fraction_bits for tap in self.integers)
        return Taps(reals, 1, self.down, self.stretch)


@cache
def rounded_taps(spec: Spec) -> list[RoundedTaps]:
    """Return the one or two filters for a low-pass `fir`, `halfband` or `ifir` stage."""
    need = requirement_of(spec)
    assert need is not None
    match spec.stages[0].type:
        case "halfband":
            return [replace(_shortest(need, _halfband, range(7, _LONGEST, 4)), down=spec.down)]
        case "ifir":
            return _ifir(need)
    return [_shortest(need, _equiripple, range(3, _LONGEST))]


def _shortest(
    need: Requirement, design: Callable[[Requirement, int], Floats], lengths: range
) -> RoundedTaps:
    for length in lengths:
        reals = design(need, length)
        if not need.holds([Taps(tuple(reals))]):
            continue
        for bits in FRACTION_BITS:
            taps = RoundedTaps(tuple(round(tap * 2**bits) for tap in reals), bits)
            if any(taps.integers) and need.holds([taps.linear]):
                return taps
    raise UnmetError(f"no rounded filter of up to {_LONGEST} taps meets the response")


def _equiripple(need: Requirement, length: int) -> Floats:
    stops = len(need.stopbands)
    weights = [1 / ripple_deviation(need.ripple)] + [10 ** (need.attenuation / 20)] * stops
    return signal.remez(length, need.edges, [1] + [0] * stops, weight=weights, grid_density=64)


def _halfband(need: Requirement, length: int) -> Floats:
    """Design only the taps that are not zero, as a filter with one band."""
    taps = np.zeros(length)
    edge = need.passbands[0][1]
    taps[::2] = signal.remez((length + 1) // 2, [0, 2 * edge], [0.5], grid_density=64)
    taps[length // 2] = 0.5
    return taps


def _ifir(need: Requirement) -> list[RoundedTaps]:
    """Give each filter half of the ripple, and take the stretch with the fewest registers."""
    passed, stopped = need.passbands[0][1], need.stopbands[0][0]
    half = replace(need, ripple=need.ripple / 2, attenuation=need.attenuation + need.ripple / 4)
    pairs = []
    for stretch in range(2, int(np.ceil(0.5 / stopped))):
        prototype = replace(
            half, passbands=[(0, passed * stretch)], stopbands=[(stopped * stretch, 0.5)]
        )
        centres = np.arange(1, stretch // 2 + 1) / stretch
        images = [(centre - stopped, min(centre + stopped, 0.5)) for centre in centres]
        first, second = (
            _shortest(own, _equiripple, range(3, _LONGEST))
            for own in (prototype, replace(half, stopbands=images))
        )
        pairs.append([replace(first, stretch=stretch), second])
    met = [pair for pair in pairs if need.holds([part.linear for part in pair])]
    return min(met, key=lambda pair: sum(len(part.linear.impulse()) for part in pair))
