"""A file of samples that is about to be read, and the checks that every format shares."""

import io
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hdlgen.errors import InputError
from hdlgen.files.samples.port import Port
from hdlgen.quantities import counted

_BLOCK_SAMPLES = 1 << 17


@dataclass(frozen=True)
class Source:
    """`scale` is `exact`, `round` or `none`, or None for the format's own rule.

    `note` hears of whatever was done to the file that its user might not expect.
    """

    path: Path
    port: Port
    scale: str | None = None
    any_rate: bool = False
    note: Callable[[str], None] = lambda _: None

    @property
    def block(self) -> int:
        """The rows to read at once. The model is quick only on many, however wide they are."""
        return _BLOCK_SAMPLES // min(self.port.channels, 64)

    def refusal(self, cause: str) -> InputError:
        return InputError(f"{self.path}: {cause}")

    def check_channels(self, channels: int, advice: str = "") -> None:
        if channels != self.port.channels:
            raise self.refusal(
                f"has {counted(channels, 'channel')}, and the core has {self.port.channels}.\n"
                + (advice or "Give a file with the core's channels, or change input.channels.")
            )

    def check_rate(self, rate: float, tolerance: float) -> None:
        wanted = float(self.port.rate)
        if not self.any_rate and not abs(rate - wanted) < tolerance:
            raise self.refusal(
                f"is sampled at {rate:.12g} Hz, and the core's input.rate is {wanted:.12g} Hz.\n"
                "Resample it, or give --any-rate to take its samples as they are."
            )

    def check_unscaled(self, kind: str) -> None:
        if self.scale not in (None, "none"):
            raise self.refusal(f"{kind} holds the port's own integers.\nLeave --scale out.")

    def rows(self, file: io.BufferedReader, word: np.dtype) -> Iterator[NDArray]:
        """Yield the rest of a file of interleaved words, in blocks of (n, channels)."""
        channels = self.port.channels
        frame = word.itemsize * channels
        while data := file.read(self.block * frame):
            if spare := len(data) % frame:
                raise self.refusal(
                    f"ends with {counted(spare, 'spare byte')}, which is no whole sample of "
                    f"{counted(channels, 'channel')} of {8 * word.itemsize} bits.\n"
                    "It is cut short, or has another word or other channels."
                )
            yield np.frombuffer(data, word).reshape(-1, channels)
