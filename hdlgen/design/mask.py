"""What one linear-phase filter must do, as bounds on its amplitude."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from hdlgen.blocks.linear import Floats


@dataclass(frozen=True, eq=False)
class Mask:
    """Bounds on the signed zero-phase amplitude, at rising `frequencies` from 0 to 0.5.

    Most frequencies are multiples of `1 / fft_size`; the rest are band edges. `lower` is positive
    in a passband and `-upper` elsewhere. `stopping` marks where the filter must attenuate; what
    neither passes nor stops is a transition, bounded only so that it does not peak.

    The bounds are for a gain of 1. The filter may have any gain within `gains`, which scales them,
    but for those of the stopband when `fixed_stopband` is set.
    """

    frequencies: Floats
    lower: Floats
    upper: Floats
    stopping: NDArray[np.bool_]
    fft_size: int
    gains: tuple[float, float] = (1.0, 1.0)
    fixed_stopband: bool = False

    @cached_property
    def passing(self) -> NDArray[np.bool_]:
        return self.lower > 0

    @cached_property
    def room(self) -> Floats:
        """One unit of margin at each frequency. A transition needs no more than the passband."""
        half = np.maximum((self.upper - self.lower) / 2, 1e-13)
        if not self.passing.any():
            return half
        transition = np.minimum(half, np.median(half[self.passing]))
        return np.where(self.passing | self.stopping, half, transition)

    def at_gain(self, gain: float) -> "Mask":
        """Return the bounds for one gain, with no freedom left."""
        scale = np.where(self.stopping & self.fixed_stopband, 1.0, gain)
        return replace(self, lower=self.lower * scale, upper=self.upper * scale, gains=(1.0, 1.0))

    def amplitude(self, taps: Floats) -> Floats:
        """Return the zero-phase amplitude of symmetric `taps` at `frequencies`."""
        bins, off_grid = self.bins
        size = self.fft_size
        wrapped = np.pad(taps, (0, -len(taps) % size)).reshape(-1, size).sum(axis=0)
        middle = (len(taps) - 1) / 2
        amplitude = (np.fft.rfft(wrapped)[bins] * self._advance(middle)).real
        phases = np.outer(self.frequencies[off_grid], np.arange(len(taps)) - middle)
        amplitude[off_grid] = np.cos(2 * np.pi * phases) @ taps
        return amplitude

    @cached_property
    def _advance(self) -> Callable[[float], NDArray[np.complex128]]:
        """The phasors that undo a delay. A search asks for the same one many times over."""
        frequencies = self.frequencies
        return lru_cache(maxsize=1)(lambda delay: np.exp(2j * np.pi * delay * frequencies))

    def admits(self, taps: Floats) -> bool:
        """Return whether symmetric `taps` lie within the bounds, at some gain that is allowed."""
        amplitude = self.amplitude(taps)
        ratio = np.abs(amplitude) / self.upper
        fixed = self.stopping & self.fixed_stopband
        least = max(self.gains[0], ratio[~fixed].max(initial=0))
        most = (amplitude[self.passing] / self.lower[self.passing]).min(initial=self.gains[1])
        return bool(least <= most and ratio[fixed].max(initial=0) <= 1)

    def gain_of(self, amplitudes: Floats, points: NDArray[np.intp] | slice = slice(None)) -> Floats:
        """Return the middle of the gains that suit the passband of each row of `amplitudes`, which
        are those at `points`."""
        lower, upper, passing = self.lower[points], self.upper[points], self.passing[points]
        passed = amplitudes[..., passing]
        least = (passed / upper[passing]).max(axis=-1, keepdims=True)
        most = (passed / lower[passing]).min(axis=-1, keepdims=True)
        return np.clip((least + most) / 2, *self.gains)

    def resampled(self, fft_size: int, kinds: NDArray[np.bool_] | None = None) -> "Mask":
        """Return the same bounds on another grid, with the same band edges, or those of `kinds`."""
        steps = np.flatnonzero(
            np.diff(self.passing + 2 * self.stopping if kinds is None else kinds)
        )
        edges = self.frequencies[np.concatenate([steps, steps + 1])]
        frequencies = np.union1d(np.arange(fft_size // 2 + 1) / fft_size, snapped(edges, fft_size))
        lower, upper, stopping = (
            np.interp(frequencies, self.frequencies, values)
            for values in (self.lower, self.upper, self.stopping)
        )
        return Mask(
            frequencies, lower, upper, stopping > 0.999, fft_size, self.gains, self.fixed_stopband
        )

    def coarsened(self, fft_size: int) -> "Mask":
        """Return the mask on a coarser grid, each of whose points takes the tightest bounds near
        it. A dip in the ceiling outside the passband lowers the points on both sides of it."""
        coarse = self.resampled(fft_size, self.passing)
        lower, upper, stopping = coarse.lower.copy(), coarse.upper.copy(), coarse.stopping.copy()
        after = np.searchsorted(coarse.frequencies, self.frequencies)
        before = after - (coarse.frequencies[after] > self.frequencies)
        middle = (coarse.frequencies[before] + coarse.frequencies[after]) / 2
        nearest = np.where(self.frequencies < middle, before, after)
        for side in (before, after):
            places = np.where(self.passing, nearest, side)
            alike = coarse.passing[places] == self.passing
            np.maximum.at(lower, places[alike], self.lower[alike])
            np.minimum.at(upper, places[alike], self.upper[alike])
            np.logical_or.at(stopping, places[alike], self.stopping[alike])
        return replace(coarse, lower=lower, upper=upper, stopping=stopping)

    def folded(self, stretch: int, lower: Floats, upper: Floats) -> "Mask":
        """Return the mask of a filter in z^`stretch` that is to lie within other bounds at these
        frequencies. Twice the stretch divides `fft_size`. The bounds may have any signs."""
        size, cycles = self.fft_size // stretch, self.frequencies * stretch
        own = snapped(np.abs(cycles - np.rint(cycles)), size)
        frequencies, places = np.unique(own, return_inverse=True)
        floor, ceiling = np.full(len(frequencies), -np.inf), np.full(len(frequencies), np.inf)
        np.maximum.at(floor, places, lower)
        np.minimum.at(ceiling, places, upper)
        return Mask(frequencies, floor, ceiling, np.zeros(len(floor), bool), size)

    @cached_property
    def bins(self) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
        """Each frequency's nearest multiple of `1 / fft_size`, and whether it lies off that."""
        position = self.frequencies * self.fft_size
        bins = np.minimum(np.rint(position), self.fft_size // 2).astype(np.intp)
        return bins, np.abs(position - bins) > 1e-9


def snapped(frequencies: Floats, fft_size: int) -> Floats:
    """Return `frequencies`, with those that all but lie on the grid moved onto it."""
    bins = np.rint(frequencies * fft_size)
    return np.where(np.abs(frequencies * fft_size - bins) < 1e-6, bins / fft_size, frequencies)


def ripple_deviation(ripple: float) -> float:
    """Return the d for which 1 - d to 1 + d spans `ripple` dB."""
    return float(np.tanh(ripple * np.log(10) / 40))


def within(frequencies: Floats, bands: list[tuple[float, float]]) -> NDArray[np.bool_]:
    """Return which of `frequencies` lie in one of `bands`, edges included."""
    inside = np.zeros(len(frequencies), bool)
    for low, high in bands:
        inside |= (frequencies >= low) & (frequencies <= high)
    return inside
