"""A stream between two blocks, and how its samples lie in time."""

import math
from dataclasses import dataclass
from fractions import Fraction

from amaranth import Signal


def spaces_outputs(ratio: Fraction, channels: int) -> bool:
    """Return whether a block that changes the rate by `ratio` times its outputs itself."""
    return ratio > 1 or (ratio.numerator > 1 and channels == 1)


@dataclass(frozen=True)
class Timetable:
    """Samples are due `spacing` clocks apart, and each may be up to `jitter` clocks late.

    Any k + 1 of them still span `floor(k * gap)` clocks.
    """

    spacing: Fraction
    jitter: int = 0
    gap: Fraction = Fraction(1)

    @property
    def closest(self) -> Fraction:
        """The spacing that a block can count on if it must keep up sample by sample."""
        return max(self.gap, self.spacing - self.jitter - bool(self.jitter))

    def through(self, ratio: Fraction, channels: int) -> "Timetable":
        """Return the times after a block that changes the rate by `ratio`, with a fixed latency.

        A block that times its own outputs needs even inputs. Any other puts out a sample as the
        input that completes it comes, so with several channels they come in bunches.
        """
        spacing = self.spacing / ratio
        if spaces_outputs(ratio, channels):
            return Timetable(spacing)
        if channels == 1 or ratio == 1:
            return Timetable(spacing, self.jitter, self.closest / ratio)
        # Against an even stream, a frame's later channels come early. At a rational ratio, so do
        # whole frames, by up to a frame of inputs.
        frames_early = channels * self.spacing * (ratio.numerator - 1) / ratio.numerator
        bunching = math.ceil((channels - 1) * (spacing - self.spacing) + frames_early) + 1
        return Timetable(spacing, self.jitter + bunching, self.closest)


@dataclass(frozen=True)
class Link:
    """Its first sample comes `latency` clocks after the core's input.

    If it `holds`, each stays on `payload` until the next.
    """

    valid: Signal
    payload: Signal
    times: Timetable
    latency: int = 0
    holds: bool = False
