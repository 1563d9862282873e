"""Linear filters in floating point: an ideal design, or what a fixed node is but for rounding.

Each filter raises the rate by `up`, filters, and keeps one sample in `down`, as
`scipy.signal.upfirdn` does. Its frequencies are in cycles per sample of that inner rate.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]


@dataclass(frozen=True)
class Taps:
    """A finite impulse response, with `stretch - 1` zeros between its taps."""

    taps: tuple[float, ...]
    up: int = 1
    down: int = 1
    stretch: int = 1
    kind: Literal["taps"] = "taps"

    @classmethod
    def of_integers(
        cls, taps: Sequence[int], fraction_bits: int, up: int, down: int, stretch: int
    ) -> "Taps":
        scale = 2.0**-fraction_bits
        return cls(tuple(tap * scale for tap in taps), up, down, stretch)

    def magnitude(self, frequencies: Floats) -> Floats:
        delay = delay_phasor(frequencies * self.stretch)
        return np.abs(np.polyval(self.taps[::-1], delay)) / self.up

    def impulse(self) -> Floats:
        return stretched(np.array(self.taps), self.stretch)


@dataclass(frozen=True)
class Boxcars:
    """`order` running sums of `length` samples each, with `gain` at DC, `lag` samples late.

    If `sharpened`, those running means are the H of (3 z^-D - 2H) H^2, where D is H's own delay.
    """

    order: int
    length: int
    gain: float = 1.0
    up: int = 1
    down: int = 1
    lag: int = 0
    sharpened: bool = False
    kind: Literal["boxcars"] = "boxcars"

    @property
    def span(self) -> int:
        """The samples from the first nonzero tap to the last."""
        return (self.length - 1) * self.order * (3 if self.sharpened else 1)

    @property
    def group_delay(self) -> float:
        return self.lag + self.span / 2

    def phasor(self, frequencies: Floats) -> Complexes:
        nearest = frequencies - np.round(frequencies)
        return self._amplitude(nearest) * delay_phasor(nearest * self.group_delay)

    def magnitude(self, frequencies: Floats) -> Floats:
        return np.abs(self._amplitude(frequencies - np.round(frequencies)))

    def _amplitude(self, frequencies: Floats) -> Floats:
        """Return the signed gain without the delay, at frequencies from -1/2 to 1/2."""
        means = (np.sinc(frequencies * self.length) / np.sinc(frequencies)) ** self.order
        return self.gain * ((3 - 2 * means) * means**2 if self.sharpened else means)

    def impulse(self) -> Floats:
        taps = (sharpened_taps if self.sharpened else boxcar_taps)(self.order, self.length)
        return np.pad(taps, (self.lag, 0)) * self.gain * self.up


@dataclass(frozen=True)
class Section:
    """One recursive section: `b` over `a`, three coefficients each, with `a[0] == 1`."""

    b: tuple[float, float, float]
    a: tuple[float, float, float]
    kind: Literal["section"] = "section"

    @classmethod
    def of_integers(cls, b: Sequence[int], b_fraction_bits: int, a: Sequence[int]) -> "Section":
        b0, b1, b2 = (value * 2.0**-b_fraction_bits for value in b)
        return cls((b0, b1, b2), (1.0, a[1] / a[0], a[2] / a[0]))

    @property
    def up(self) -> int:
        return 1

    @property
    def down(self) -> int:
        return 1

    @property
    def poles(self) -> Complexes:
        return np.roots(self.a).astype(np.complex128)

    @property
    def radius(self) -> float:
        """The magnitude of the pole that rings longest."""
        return float(np.abs(self.poles).max(initial=0))

    def phasor(self, frequencies: Floats) -> Complexes:
        delay = np.exp(-2j * np.pi * frequencies)
        (b0, b1, b2), (a0, a1, a2) = self.b, self.a
        return ((b2 * delay + b1) * delay + b0) / ((a2 * delay + a1) * delay + a0)

    def magnitude(self, frequencies: Floats) -> Floats:
        return np.abs(self.phasor(frequencies))


@dataclass(frozen=True)
class Branches:
    """Half of the first all-pass branch, plus `sign` times half of the second, times `up`.

    A branch is its sections' denominators, each `(1, a1)` or `(1, a1, a2)`. With a rate change,
    which is by 2, they are in z^2 and the second branch is one sample late.
    """

    denominators: tuple[tuple[tuple[float, ...], ...], tuple[tuple[float, ...], ...]]
    sign: int
    up: int = 1
    down: int = 1
    kind: Literal["branches"] = "branches"

    @property
    def stride(self) -> int:
        return self.up * self.down

    def phasors(self, frequencies: Floats) -> list[Complexes]:
        """Return the complex gain of each branch, the second with its sign and its delay."""
        late = self.sign * np.exp(-2j * np.pi * frequencies * (self.stride - 1))
        gains = [np.ones(len(frequencies), complex), late]
        for gain, branch in zip(gains, self.denominators, strict=True):
            for row in branch:
                gain *= allpass_section(row).phasor(frequencies * self.stride)
        return gains

    def phasor(self, frequencies: Floats) -> Complexes:
        return np.sum(self.phasors(frequencies), axis=0) / 2

    def magnitude(self, frequencies: Floats) -> Floats:
        return np.abs(self.phasor(frequencies))


def delay_phasor(cycles: Floats) -> Complexes:
    """Return the complex gain of a delay by `cycles` of a tone."""
    return np.exp(-2j * np.pi * (cycles % 1))


def allpass_section(denominator: tuple[float, ...]) -> Section:
    if len(denominator) == 2:
        return Section((denominator[1], 1.0, 0.0), (1.0, denominator[1], 0.0))
    return Section((denominator[2], denominator[1], 1.0), (1.0, denominator[1], denominator[2]))


Linear = Taps | Boxcars | Section | Branches


def sections_of(part: Linear) -> list[tuple[Section, int]]:
    """Return the recursive sections in `part`, each with the samples between its steps."""
    if isinstance(part, Branches):
        return [(allpass_section(row), part.stride) for rows in part.denominators for row in rows]
    return [(part, 1)] if isinstance(part, Section) else []


def boxcar_taps(order: int, length: int) -> Floats:
    """Return the impulse response of `order` running means of `length` samples."""
    taps = np.ones(1)
    for _ in range(order):
        # Summing only the rising half keeps the tiny taps at both ends precise.
        size = len(taps) + length - 1
        sums = np.cumsum(np.pad(taps, (length, length - 1)))
        rising = (sums[length:] - sums[:-length])[: (size + 1) // 2] / length
        taps = np.concatenate([rising, rising[: size // 2][::-1]])
    return taps


def combs(count: int, delay: int = 1, gain: int = 1) -> Taps:
    """Return `gain` times `count` differences in a row, each over `delay` samples."""
    taps = (float(gain * (-1) ** k * math.comb(count, k)) for k in range(count + 1))
    return Taps(tuple(taps), stretch=delay)


def sharpened_taps(order: int, length: int, means: int | None = None) -> Floats:
    """Return the impulse response of (3 z^-D - 2H) H^2, for an H of `order` running means.

    `means` running means, if given, take the place of H^2.
    """
    means = 2 * order if means is None else means
    centred = np.pad(boxcar_taps(means, length), order * (length - 1) // 2)
    return 3 * centred - 2 * boxcar_taps(means + order, length)


def stretched(taps: Floats, factor: int) -> Floats:
    """Return `taps` with `factor - 1` zeros between neighbours."""
    spread = np.zeros((len(taps) - 1) * factor + 1)
    spread[::factor] = taps
    return spread


def rate_change(chain: Sequence[Linear]) -> tuple[int, int]:
    """Return the chain's `up` and `down`."""
    return math.prod(part.up for part in chain), math.prod(part.down for part in chain)


def is_recursive(chain: Sequence[Linear]) -> bool:
    return any(map(sections_of, chain))


def strides(chain: Sequence[Linear]) -> list[int]:
    """Return how many samples of the chain's inner rate make one of each part's inner rate."""
    return [
        rate_change(chain[:index])[1] * rate_change(chain[index + 1 :])[0]
        for index in range(len(chain))
    ]


def time_constants(chain: Sequence[Linear], least_radius: float) -> list[float]:
    """Return, for each section, the samples of the chain's inner rate in which it dies away by e.

    No section counts as quicker than a pole of `least_radius`.
    """
    return [
        -stride * step / math.log(max(section.radius, least_radius))
        for part, stride in zip(chain, strides(chain), strict=True)
        for section, step in sections_of(part)
    ]


def magnitude(chain: Sequence[Linear], frequencies: Floats) -> Floats:
    """Return the chain's gain, at frequencies in cycles per sample of `input rate * up`."""
    total = np.ones(len(frequencies))
    for part, stride in zip(chain, strides(chain), strict=True):
        total *= part.magnitude(frequencies * stride)
    return total
