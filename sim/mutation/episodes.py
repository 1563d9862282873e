"""The long run's stimulus, which shares neither code nor seed with that of `verify`."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from hdlgen.blocks.linear import Floats
from hdlgen.core import Core
from hdlgen.model import input_range
from hdlgen.verify.stimulus.ratios import programmable_of
from sim.mutation.ports import DATA_BITS, RATIO_BITS

# As in differential.cpp: the chance that is a certainty, and the parts of a clock in a period.
_ALWAYS, _FINE = 256, 65536


class Episodes:
    """Each is a reset and a stream. A third of the `clocks` go to short ones, most of them cut."""

    def __init__(self, core: Core, rng: np.random.Generator) -> None:
        spec = core.spec
        self._core, self._spec, self._rng = core, spec, rng
        self._h = core.manifest.impulse()[: 4000 * spec.up]
        self._memory = len(self._h) // spec.up + spec.down
        self._period = spec.hardware.clock / spec.input.rate / spec.input.channels

    def write(self, clocks: int, folder: Path) -> None:
        episodes, beats = zip(*self._drawn(clocks), strict=True)
        np.array(episodes, np.uint64).tofile(folder / "episodes.bin")
        np.concatenate(beats).astype(np.uint64).tofile(folder / "beats.bin")

    def _drawn(self, clocks: int) -> Iterator[tuple[list[int], np.ndarray]]:
        """Yield the fields of each `Episode` of differential.cpp, and its beats."""
        rng, manifest, channels = self._rng, self._core.manifest, self._spec.input.channels
        frame = math.ceil(self._period * channels)
        reach = manifest.latency + frame
        quiet = 3 * reach + manifest.clearing + 20
        pool = self._beats(max(clocks // 3 // frame, 8 * self._memory))
        spent = place = 0
        while spent < clocks:
            long = not spent or spent > clocks / 3
            frames = int(rng.integers(1, 8 * self._memory + 2000 if long else self._spec.down + 40))
            paced = rng.random() < (0.5 if long else 0.2)
            chances = [_ALWAYS, _ALWAYS, 230, 128, 40]
            offering, taking = [_ALWAYS, _ALWAYS] if paced else rng.choice(chances, 2)
            pause = 0 if paced else int(rng.choice([0, 4, min(reach, 200)]))
            cut = int(rng.integers(2, manifest.clearing + 3 * reach + 8 * self._spec.down))
            cut *= not long and rng.random() < 0.6
            reset = int(rng.choice([1, 1, 1, 2, 5])) if spent else 0
            period = math.ceil(self._period * _FINE) * paced
            start = place if long else int(rng.integers(len(pool) // channels)) * channels
            beats = pool.take(range(start, start + frames * channels), axis=0, mode="wrap")
            place += len(beats) * long
            yield [len(beats), reset, cut, quiet, period, offering, taking, pause], beats
            slowed = max(frame, channels * _ALWAYS // min(offering, taking))
            spent += max(cut or frames * slowed + quiet + manifest.clearing, 100)
        if any("cic" in node.kind for node in manifest.nodes):
            # An integrator's top bits move only after a very long constant.
            rail = input_range(self._spec.input.format, self._spec.input.bits)[0] % (1 << DATA_BITS)
            beats = np.tile([rail, (1 << RATIO_BITS) - 1], (clocks // 2 // frame * channels, 1))
            yield [len(beats), 1, 0, quiet, 0, _ALWAYS, _ALWAYS, 0], beats

    def _beats(self, frames: int) -> np.ndarray:
        """Return rows of a sample, with junk in its padding, and a ratio."""
        port, rng = self._spec.input, self._rng
        low, high = input_range(port.format, port.bits)
        levels = np.column_stack([self._medley(frames) for _ in range(port.channels)]).ravel()
        if port.bits == 1:
            ones = np.floor(np.cumsum((np.clip(levels, -1, 1) + 1) / 2))
            samples = low + np.diff(ones, prepend=0).astype(np.int64)
        else:
            middle = (low + high + 1) // 2
            samples = np.clip(np.round(middle + levels * (middle - low)), low, high)
        junk = rng.integers(1 << DATA_BITS, size=len(levels)) >> port.bits << port.bits
        ratios = np.zeros(len(levels), np.int64)
        if cic := programmable_of(self._core.manifest.nodes):
            lengths = np.exp(rng.uniform(0, math.log(4 * self._memory), len(levels) // 8))
            values = rng.integers(1 << cic.port_bits, size=len(lengths))
            ratios = np.resize(np.repeat(values, lengths.astype(int)), len(levels))
        return np.column_stack([junk | samples.astype(np.int64) % (1 << port.bits), ratios])

    def _medley(self, length: int) -> Floats:
        """Return one shape after another, in fractions of full scale."""
        parts, total = [], 0
        while total < length:
            small = self._rng.random() < 0.3
            scale = 2.0 ** -self._rng.uniform(0, self._spec.input.bits) if small else 1
            parts.append(self._shape() * scale * self._rng.choice([-1, 1]))
            total += len(parts[-1])
        return np.concatenate(parts)[:length]

    def _shape(self) -> Floats:
        rng = self._rng
        time = np.arange(rng.integers(1, 2 * self._memory + 8))
        frequency = rng.uniform(0, 0.5) if rng.random() < 0.5 else 0.5 * 1000 ** -rng.random()
        sine = np.sin(2 * np.pi * (frequency * time + rng.random()))
        taps = self._h[rng.integers(self._spec.up) :: self._spec.up]
        match rng.integers(9):
            case 0:
                return rng.uniform(-1, 1, len(time))
            case 1:
                return rng.choice([-1.0, 1.0], len(time))
            case 2:
                return sine
            case 3 | 4:
                return np.sign(sine)
            case 5:
                return np.full(len(time), rng.choice([0, 1, rng.random()]))
            case 6:
                return np.linspace(-1, 1, len(time))
            case 7:
                return np.sign(taps[::-1])
        return np.sign(np.convolve(taps, rng.normal(size=rng.integers(1, 4)))[::-1])
