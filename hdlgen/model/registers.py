"""What every CIC is made of. Each piece takes a chunk, and keeps its state for the next."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hdlgen.model.integers import Frame, Integers, wrapped


class Delay:
    def __init__(self, samples: int, frame: Frame, dtype: Any) -> None:
        self._held: Integers = np.zeros((samples, *frame), dtype)

    def __call__(self, values: Integers) -> Integers:
        joined = np.concatenate([self._held, values])
        self._held = joined[len(values) :]
        return joined[: len(values)]


class Integrators:
    """Running sums in a row, each after its right shift. They may overwrite their input.

    Wrapping at any width from `top` bits upward gives the CIC the same output.
    """

    def __init__(self, shifts: Sequence[int], top: int, frame: Frame, dtype: Any) -> None:
        self._shifts, self._top = shifts, top
        self._sums: list[Integers] = [np.zeros((1, *frame), dtype) for _ in shifts]

    def __call__(self, values: Integers) -> Integers:
        if not len(values):
            return values
        for index, shift in enumerate(self._shifts):
            values = values >> shift if shift else values
            values[:1] += self._sums[index]
            np.cumsum(values, axis=0, out=values)
            self._sums[index] = wrapped(values[-1:], self._top)
        return values


class Combs:
    """Differences over `delay` samples in a row, each after its right shift."""

    def __init__(self, shifts: Sequence[int], delay: int, frame: Frame, dtype: Any) -> None:
        self._combs = [(shift, Delay(delay, frame, dtype)) for shift in shifts]

    def __call__(self, values: Integers) -> Integers:
        for shift, delayed in self._combs:
            values = values >> shift if shift else values
            values = values - delayed(values)
        return values


class Downsampler:
    """Keeps the first sample of every `down`."""

    def __init__(self, down: int) -> None:
        self._down, self._skip = down, 0

    def __call__(self, values: Integers) -> Integers:
        kept = values[self._skip :: self._down]
        self._skip = (self._skip - len(values)) % self._down
        return kept


def upsampled(values: Integers, up: int) -> Integers:
    """Return `values` with `up - 1` zeros after each."""
    stuffed = np.zeros((len(values) * up, *values.shape[1:]), values.dtype)
    stuffed[::up] = values
    return stuffed
