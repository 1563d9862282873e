"""Samples made into runs: the clocks at which a source offers them and a sink takes the outputs."""

import math
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from hdlgen.core import Core
from hdlgen.files import Samples
from hdlgen.model import Stream
from hdlgen.progress import announce
from hdlgen.verify.run import Run, output_beats
from hdlgen.verify.stimulus.ratios import programmable_of
from hdlgen.verify.timing import Timing

_BEATS_AT_ONCE = 1 << 17


class Traffic:
    """The ways in which one core can be fed and drained. Its samples come as (n, channels)."""

    def __init__(self, core: Core, timing: Timing, rng: np.random.Generator) -> None:
        self._core, self._timing, self._rng = core, timing, rng
        self._channels, self._cic = timing.channels, programmable_of(core.manifest.nodes)

    def burst(self, signal: str, samples: Samples, ratios: Samples | None = None) -> Run:
        """The input is always waiting, and the output always taken."""
        return self._burst(signal, samples, ratios, self._core.stream())

    def streamed(self, signal: str, blocks: Iterable[Samples]) -> Run:
        """A burst of any length. `blocks` are read only as its sequel is."""
        model = self._core.stream()
        step = max(_BEATS_AT_ONCE // self._channels // math.ceil(self._timing.ratio), 1)

        def parts() -> Iterable[Run]:
            done = 0
            for block in blocks:
                for start in range(0, len(block), step):
                    yield self._burst(signal, block[start : start + step], None, model)
                done += len(block)
                announce(f"filtered {done:,} samples in the model")

        return replace(self.burst(signal, np.zeros((0, self._channels), np.int64)), sequel=parts())

    def _burst(self, signal: str, samples: Samples, ratios: Samples | None, model: Stream) -> Run:
        timing = self._timing
        # A decimator at a lower ratio has more to put out, and so promises no spacing.
        spaced = timing.spaces_outputs and (ratios is None or bool(self._cic and self._cic.up > 1))
        if self._cic and ratios is None:
            ratios = np.full(len(samples), self._cic.most)
        expected = output_beats(self._core.spec, model.push(samples, ratios))
        return Run(
            name=f"{signal}, as a burst",
            samples=samples.ravel(),
            ratios=None if ratios is None else self._for_each_beat(ratios),
            expected=expected,
            gaps=np.zeros(samples.size, np.int64),
            stalls=np.zeros(len(expected), np.int64),
            spacing=timing.service / timing.ratio / self._channels * spaced,
        )

    def paced(self, signal: str, samples: Samples) -> Run:
        """The source is a converter: it keeps the spec's rate, and cannot wait."""
        return replace(
            self.burst(signal, samples),
            name=f"{signal}, at the spec's pace",
            gaps=_even_waits(samples.size, self._timing.pace / self._channels),
            source_punctual=True,
        )

    def pulled(self, signal: str, samples: Samples) -> Run:
        """The sink is a converter: it lets the core fill, and then cannot wait."""
        run, period = self.burst(signal, samples), self._timing.pace / self._timing.ratio
        stalls = _even_waits(len(run.expected), period / self._channels)
        stalls[0] = 4 * (self._timing.latency + math.ceil(period)) + 64
        name = f"{signal}, pulled at the output's rate"
        return replace(run, name=name, stalls=stalls, sink_punctual=True)

    def ragged(self, signal: str, samples: Samples, ratios: Samples | None = None) -> Run:
        """Both sides wait at random, if the core lets its sink wait at all."""
        run = self.burst(signal, samples, ratios)
        gaps = self._random_waits(samples.size, self._timing.service / self._channels)
        if not self._core.spec.hardware.backpressure:
            return replace(run, name=f"{signal}, with gaps", gaps=gaps)
        stalls = self._random_waits(len(run.expected), 2 * self._output_period(run))
        return replace(run, name=f"{signal}, with gaps and stalls", gaps=gaps, stalls=stalls)

    def pressed(self, signal: str, samples: Samples, ratios: Samples | None = None) -> Run:
        """The input is always waiting, and the sink stalls outputs that it has seen."""
        run = self.burst(signal, samples, ratios)
        stalls = self._random_waits(len(run.expected), self._output_period(run))
        return replace(run, name=f"{signal}, with stalls", stalls=stalls, sink_wary=True)

    def _for_each_beat(self, ratios: Samples) -> Samples:
        """Only channel 0's ratio counts, so the other channels come with junk."""
        assert self._cic
        junk = self._rng.integers(1 << self._cic.port_bits, size=(len(ratios), self._channels - 1))
        return np.column_stack([ratios, junk]).ravel()

    def _output_period(self, run: Run) -> Fraction:
        """Return the clocks that a burst has for each output. A decimator may have more of them."""
        beat = self._timing.service / self._channels
        period = beat / self._timing.ratio
        return min(period, beat * len(run.samples) / len(run.expected)) if self._cic else period

    def _random_waits(self, count: int, period: Fraction) -> Samples:
        """Return short waits, and a few long enough to fill or drain every buffer.

        The long ones together take about `period` clocks a beat.
        """
        long = self._timing.latency + math.ceil(3 * period) + 8
        waits = self._rng.choice([0, 0, 0, 1, 1, 2], count)
        places = self._rng.choice(count, math.ceil(count * period / long), replace=False)
        waits[places] = self._rng.integers(long // 2, 3 * long // 2, len(places))
        return waits


def _even_waits(count: int, period: Fraction) -> Samples:
    """Return the idle clocks before each beat, if beat k is due at clock `ceil(k * period)`."""
    due = -(-np.arange(count, dtype=object) * period.numerator // period.denominator)
    return (np.diff(due, prepend=-1) - 1).astype(np.int64)
