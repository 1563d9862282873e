"""What a whole chain must do, and the judge of whether it does."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hdlgen.blocks.linear import Linear
from hdlgen.blocks.spectrum import dense_magnitude, extreme
from hdlgen.design.mask import ripple_deviation, within

Band = tuple[float, float]

# Only a zero on the unit circle dips by this many dB.
_NULL = 200


def decibels(gain: float) -> float:
    return float(20 * np.log10(max(gain, 1e-300)))


def equiripple_taps(deviation: float, leak: float, width: float) -> float:
    """Return Kaiser's estimate of an FIR's length, for a transition in cycles per sample."""
    return max(-10 * math.log10(deviation * leak) - 13, 7) / (14.6 * width) + 1


@dataclass(frozen=True)
class Figures:
    """What a chain reaches, in dB. All but `gain` are relative to `nominal`, a plain factor."""

    nominal: float
    lowest: float
    highest: float
    attenuation: float
    transition_peak: float

    @property
    def ripple(self) -> float:
        return self.highest - self.lowest

    @property
    def gain(self) -> float:
        """The middle of the passband's span."""
        return decibels(self.nominal * (10 ** (self.lowest / 20) + 10 ** (self.highest / 20)) / 2)


@dataclass(frozen=True)
class Requirement:
    """Bands in cycles per sample of the chain's inner rate, and dB. A `gain` of None is free."""

    passbands: list[Band]
    stopbands: list[Band]
    ripple: float
    attenuation: float
    gain: float | None

    @classmethod
    def of_edges(
        cls, passband: Sequence[float], stopband: Sequence[float], ripple: float, attenuation: float
    ) -> "Requirement":
        """Return the requirement with these inner edges, and a free gain."""
        edges = [0.0, *sorted([*passband, *stopband]), 0.5]
        bands = list(zip(edges[::2], edges[1::2], strict=True))
        first = int(stopband[0] < passband[0])
        return cls(bands[first::2], bands[1 - first :: 2], ripple, attenuation, None)

    @property
    def edges(self) -> list[float]:
        return [edge for band in self.passbands + self.stopbands for edge in band]

    def unstopped_bands(self) -> list[Band]:
        """Return the passbands, each with the transitions beside it."""
        edges = [0.0, *(edge for band in self.stopbands for edge in band), 0.5]
        return [
            (low, high) for low, high in zip(edges[::2], edges[1::2], strict=True) if low < high
        ]

    def estimated_length(self) -> int:
        """Return about how many taps one FIR would take."""
        width = min(
            abs(passed - stopped)
            for passed in np.ravel(self.passbands)
            for stopped in np.ravel(self.stopbands)
        )
        leak = 10 ** (-self.attenuation / 20)
        return int(equiripple_taps(ripple_deviation(self.ripple), leak, width))

    def allows_gain(self, level: float) -> bool:
        """Return whether a passband may be centred on `level`, with some ripple to spare."""
        if self.gain is None:
            return 0.5 <= level <= 1
        return abs(decibels(level) - self.gain) <= self.ripple / 4

    def measure(self, chain: Sequence[Linear]) -> Figures:
        frequencies, gains = dense_magnitude(chain, self.edges)
        passing, stopping = within(frequencies, self.passbands), within(frequencies, self.stopbands)
        low = extreme(chain, frequencies, gains, passing, -1)
        high, leak, peak = (
            extreme(chain, frequencies, gains, inside) for inside in (passing, stopping, ~stopping)
        )
        nominal = max((low + high) / 2, 1e-300) if self.gain is None else 10 ** (self.gain / 20)
        low, high, leak, peak = (decibels(gain / nominal) for gain in (low, high, leak, peak))
        return Figures(nominal, low, high, -leak, peak)

    def misses(self, figures: Figures) -> list[str]:
        """Return a line for each way in which `figures` fall short."""
        lines = []
        if figures.ripple > _NULL:
            lines.append(f"response.ripple: asked {self.ripple:g} dB, but the passband has a null")
        elif not figures.ripple <= self.ripple:
            lines.append(
                f"response.ripple: asked {self.ripple:g} dB, reached {figures.ripple:.4g} dB"
            )
        elif self.gain is not None and max(figures.highest, -figures.lowest) > self.ripple:
            lines.append(f"response.gain: asked {self.gain:g} dB, reached {figures.gain:.4g} dB")
        elif self.gain is None and not 0.5 - 1e-9 <= figures.nominal <= 1 + 1e-9:
            lines.append(f"response.gain: asked 0.5 to 1, reached {figures.nominal:.4g}")
        if not figures.attenuation >= self.attenuation:
            lines.append(
                f"response.attenuation: asked {self.attenuation:g} dB, "
                f"reached {figures.attenuation:.2f} dB"
            )
        ceiling = max(figures.highest, min(figures.lowest, 0) + self.ripple)
        if figures.transition_peak > ceiling + 1e-6:
            excess = figures.transition_peak - figures.highest
            lines.append(f"between the bands, the gain peaks {excess:.3g} dB above the passband")
        return lines

    def holds(self, chain: Sequence[Linear]) -> bool:
        return not self.misses(self.measure(chain))
