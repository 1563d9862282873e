"""The inputs that a core is tried on, as the integers of its port."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hdlgen.files import Samples
from hdlgen.model import input_range
from hdlgen.modulator import modulated
from hdlgen.spec import Spec


@dataclass(frozen=True)
class Signals:
    """Signals for a filter that forgets after `memory` samples.

    `frames` and `spread` make one for each channel; the rest are for a single channel.
    """

    spec: Spec
    memory: int
    rng: np.random.Generator

    @property
    def rails(self) -> tuple[int, int]:
        return input_range(self.spec.input.format, self.spec.input.bits)

    @property
    def span(self) -> int:
        """The samples after which a change of input has shown in full at the output."""
        return self.memory + self.spec.down

    def frames(self, signal: Callable[[int], Samples], length: int) -> Samples:
        """Return a random `signal`, drawn anew for each channel."""
        return np.column_stack([signal(length) for _ in range(self.spec.input.channels)])

    def spread(self, samples: Samples) -> Samples:
        """Return `samples` in the first channel, upside down in the last, and noise between."""
        frames = self.frames(self.noise, len(samples))
        frames[:, -1] = sum(self.rails) - samples
        frames[:, 0] = samples
        return frames

    def noise(self, length: int) -> Samples:
        """Return full-scale white noise."""
        return self.rng.integers(*self.rails, length, endpoint=True)

    def wandering(self, length: int) -> Samples:
        """Return noise about levels that change slowly enough to swing a narrow low-pass."""
        low, high = self.rails
        hold = max(self.memory // 4, 1)
        levels = np.repeat(self.rng.random(length // hold + 1), hold)[:length]
        dither = self.rng.random(length) - 0.5
        values = low + levels * (high - low) + dither * max((high - low) / 16, 1)
        return np.clip(np.round(values), low, high).astype(np.int64)

    def fading(self, length: int) -> Samples:
        """Return noise that shrinks from full scale to a step or two. PDM has only one size."""
        if self.spec.input.format == "pdm":
            return self.noise(length)
        middle, lost = self.silence(length), np.arange(length) * self.spec.input.bits // length
        return middle + (self.noise(length) - middle >> lost)

    def silence(self, length: int) -> Samples:
        """Return the middle of the range, which PDM can only alternate about."""
        if self.spec.input.format == "pdm":
            return np.arange(length, dtype=np.int64) % 2
        return np.full(length, (sum(self.rails) + 1) // 2)

    def impulses(self, affordable: int) -> Samples:
        """Return impulses to both rails, on as many input phases as fit `affordable` samples."""
        down = self.spec.down
        period = -(-self.span // down) * down
        count = int(np.clip(affordable // period, 1, max(down, 2)))
        places = np.arange(count) * period + np.arange(count) * down // count
        samples = self.silence(count * period + down)
        if self.spec.input.format == "pdm":
            samples[places] ^= 1
        else:
            samples[places] = np.resize(self.rails, count)
        return samples

    def steps(self) -> Samples:
        """Return a step to the highest value, and one from there to the lowest."""
        return np.repeat(self.rails[::-1], self.span)

    def most_negative(self) -> Samples:
        return np.full(self.span, self.rails[0])

    def decay(self) -> Samples:
        """Return noise, and then silence for as long as it may take to die away."""
        return np.concatenate([self.noise(self.span // 4 + 1), self.silence(2 * self.span)])

    def modulated_sine(self, length: int) -> Samples:
        """Return a passband tone at half of full scale, from a second-order sigma-delta loop."""
        bands = self.spec.passbands() or [(0.0, 0.25 / max(self.spec.up, self.spec.down))]
        frequency = sum(bands[0]) / 2 * self.spec.up
        return (modulated(np.sin(2 * np.pi * frequency * np.arange(length)) / 2) + 1) // 2
