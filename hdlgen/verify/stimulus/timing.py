"""Runs: samples, and the clocks at which a source offers them and a sink takes the outputs."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import accumulate
from operator import mul

import numpy as np

from hdlgen.core import Core
from hdlgen.files import Samples
from hdlgen.model import Stream
from hdlgen.progress import announce
from hdlgen.verify.bench.harness import Since
from hdlgen.verify.bench.junk import Junk
from hdlgen.verify.stimulus.ratios import programmable_of

# An idle gap this long has shown all that a longer one could.
_LONGEST_GAP = 5_000
_BEATS_AT_ONCE = 1 << 17


@dataclass(frozen=True, kw_only=True)
class Run:
    """One pass from reset. `gaps` and `stalls` are the idle clocks before each input and output.

    Channels are interleaved. With a programmable CIC, each sample has one of the `ratios`. The
    `sequel` holds further beats of the same pass, made as they are needed. The other settings are
    those of the harness.
    """

    name: str
    samples: Samples
    ratios: Samples | None
    expected: Samples
    gaps: Samples
    stalls: Samples
    source_punctual: bool = False
    sink_punctual: bool = False
    sink_wary: bool = False
    spacing: Fraction = Fraction(0)
    cut: int = 0
    since: Since = Since.FIRST_INPUT
    held: int = 0
    junk: Junk = Junk.AS_LEFT
    sequel: Iterable["Run"] = ()


class Timing:
    """The ways in which one core can be fed and drained. Its samples come as (n, channels)."""

    def __init__(self, core: Core, rng: np.random.Generator) -> None:
        spec = core.spec
        self.core, self.rng = core, rng
        self.latency, self.cic = core.manifest.latency, programmable_of(core.manifest.nodes)
        self.ratio, self.channels = Fraction(spec.up, spec.down), spec.input.channels
        self.clearing = core.manifest.clearing
        asked = spec.hardware.clock / spec.input.rate
        self.spaces_outputs = self.ratio > 1 and not spec.hardware.backpressure
        # The clocks that a frame takes when the input is always waiting, and at the spec's pace.
        changes = (Fraction(part.up, part.down) for part in core.manifest.quantized)
        fastest = max(*accumulate(changes, mul, initial=Fraction(1)), core.manifest.folding.spacing)
        self.service = asked if self.spaces_outputs else fastest * self.channels
        self.pace = min(asked, self.service + self.latency + _LONGEST_GAP)

    @property
    def beat(self) -> Fraction:
        """The clocks from one beat of a burst to the next, on the busier port."""
        return Fraction(min(self.service, self.service / self.ratio), self.channels)

    @property
    def quiet(self) -> int:
        """The clocks within which anything still inside the core would have come out."""
        return 2 * self.latency + math.ceil(2 * self.beat) + 16

    @property
    def overhead(self) -> int:
        """The clocks that a run takes before its first sample and after its last."""
        return self.clearing + self.latency + self.quiet

    @property
    def patience(self) -> int:
        """The clocks without a beat after which the core has hung."""
        return 4 * (self.latency + math.ceil(self.service)) + self.clearing + 1000

    def burst(self, signal: str, samples: Samples, ratios: Samples | None = None) -> Run:
        """The input is always waiting, and the output always taken."""
        return self._burst(signal, samples, ratios, self.core.stream())

    def streamed(self, signal: str, blocks: Iterable[Samples]) -> Run:
        """A burst of any length. `blocks` are read only as its sequel is."""
        model = self.core.stream()
        step = max(_BEATS_AT_ONCE // self.channels // math.ceil(self.ratio), 1)

        def parts() -> Iterable[Run]:
            done = 0
            for block in blocks:
                for start in range(0, len(block), step):
                    yield self._burst(signal, block[start : start + step], None, model)
                done += len(block)
                announce(f"filtered {done:,} samples in the model")

        return replace(self.burst(signal, np.zeros((0, self.channels), np.int64)), sequel=parts())

    def _burst(self, signal: str, samples: Samples, ratios: Samples | None, model: Stream) -> Run:
        # A decimator at a lower ratio has more to put out.
        spaced = self.spaces_outputs and (ratios is None or bool(self.cic and self.cic.up > 1))
        if self.cic and ratios is None:
            ratios = np.full(len(samples), self.cic.most)
        # A row for each beat, in which a complement stands beside its sample.
        bands = 1 + self.core.spec.output.complement
        outputs = model.push(samples, ratios).reshape(-1, bands, self.channels)
        expected = outputs.transpose(0, 2, 1).reshape((-1, bands) if bands > 1 else -1)
        return Run(
            name=f"{signal}, as a burst",
            samples=samples.ravel(),
            ratios=None if ratios is None else self._for_each_beat(ratios),
            expected=expected,
            gaps=np.zeros(samples.size, np.int64),
            stalls=np.zeros(len(expected), np.int64),
            spacing=self.service / self.ratio / self.channels * spaced,
        )

    def paced(self, signal: str, samples: Samples) -> Run:
        """The source is a converter: it keeps the spec's rate, and cannot wait."""
        return replace(
            self.burst(signal, samples),
            name=f"{signal}, at the spec's pace",
            gaps=_even_waits(samples.size, self.pace / self.channels),
            source_punctual=True,
        )

    def pulled(self, signal: str, samples: Samples) -> Run:
        """The sink is a converter: it lets the core fill, and then cannot wait."""
        run = self.burst(signal, samples)
        stalls = _even_waits(len(run.expected), self.pace / self.ratio / self.channels)
        stalls[0] = 4 * (self.latency + math.ceil(self.pace / self.ratio)) + 64
        name = f"{signal}, pulled at the output's rate"
        return replace(run, name=name, stalls=stalls, sink_punctual=True)

    def ragged(self, signal: str, samples: Samples, ratios: Samples | None = None) -> Run:
        """Both sides wait at random, if the core lets its sink wait at all."""
        run = self.burst(signal, samples, ratios)
        gaps = self._random_waits(samples.size, self.service / self.channels)
        if not self.core.spec.hardware.backpressure:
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
        assert self.cic
        junk = self.rng.integers(1 << self.cic.port_bits, size=(len(ratios), self.channels - 1))
        return np.column_stack([ratios, junk]).ravel()

    def _output_period(self, run: Run) -> Fraction:
        """Return the clocks that a burst has for each output. A decimator may have more of them."""
        beat = self.service / self.channels
        period = beat / self.ratio
        return min(period, beat * len(run.samples) / len(run.expected)) if self.cic else period

    def _random_waits(self, count: int, period: Fraction) -> Samples:
        """Return short waits, and a few long enough to fill or drain every buffer.

        The long ones together take about `period` clocks a beat.
        """
        long = self.latency + math.ceil(3 * period) + 8
        waits = self.rng.choice([0, 0, 0, 1, 1, 2], count)
        places = self.rng.choice(count, math.ceil(count * period / long), replace=False)
        waits[places] = self.rng.integers(long // 2, 3 * long // 2, len(places))
        return waits


def _even_waits(count: int, period: Fraction) -> Samples:
    """Return the idle clocks before each beat, if beat k is due at clock `ceil(k * period)`."""
    due = -(-np.arange(count, dtype=object) * period.numerator // period.denominator)
    return (np.diff(due, prepend=-1) - 1).astype(np.int64)
