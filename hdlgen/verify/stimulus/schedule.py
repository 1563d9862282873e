"""Which runs a core gets, and how long each is, within a budget of clocks."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from hdlgen.blocks.linear import is_recursive
from hdlgen.blocks.programmable import LEAST_RATIO
from hdlgen.core import Core
from hdlgen.files import Samples
from hdlgen.verify.run import Run
from hdlgen.verify.stimulus.budget import Budget
from hdlgen.verify.stimulus.extremes import Extremes, at_highest_gain
from hdlgen.verify.stimulus.given import Given
from hdlgen.verify.stimulus.ratios import Ratios, programmable_of, until_wrapped
from hdlgen.verify.stimulus.resets import Resets
from hdlgen.verify.stimulus.signals import Signals
from hdlgen.verify.stimulus.ties import ties
from hdlgen.verify.stimulus.traffic import Traffic
from hdlgen.verify.timing import Timing

_NOISE_OUTPUTS = 2000
_STALLED_OUTPUTS = 500
_FADING_OUTPUTS = 200
_TIE_OUTPUTS = 200
_RESTLESS_SAMPLES = 3000


class Schedule:
    """The runs for one core. `left_out` names the signals for which the budget had no room.

    Given samples are all played, even if they are `over_budget`.

    Noise through every tap is run whatever it costs, unless the taps or the channels take turns.
    Lengths count frames: a sample of each channel.
    """

    def __init__(self, core: Core, clocks: int, given: Given | None = None) -> None:
        self._spec, self._stages, self._nodes = core.spec, core.manifest.stages, core.manifest.nodes
        self._cic = programmable_of(self._nodes)
        rng = np.random.default_rng(1)
        self.timing = Timing(core.manifest)
        self._budget, self._traffic = Budget(clocks, self.timing), Traffic(core, self.timing, rng)
        h = core.manifest.impulse()
        memory = -(-len(h) // core.spec.up)
        if is_recursive(core.manifest.quantized):
            # A recursive tail can last for millions of samples, and has no taps of its own.
            memory = min(memory, max(self._budget.affordable(share=1 / 25), 2 * core.spec.down))
        self._signals = Signals(core.spec, memory, rng)
        self.left_out: list[str] = []
        self.runs = list(self._own_runs() if given is None else self._given_runs(given))
        if self._cic:
            head = given.head if given else None
            self.runs += self._ratio_runs(Ratios(self._cic, self._nodes, rng), head)
        self.over_budget = given is not None and (
            given.rest is not None or len(given.head) > self._budget.affordable(share=1)
        )

    def _own_runs(self) -> Iterator[Run]:
        signals, traffic = self._signals, self._traffic
        paced = self._budget.at_pace(self._budget.length(_NOISE_OUTPUTS, share=1 / 6), share=1 / 6)
        yield traffic.paced("noise from power-up", signals.frames(signals.noise, paced))
        yield traffic.burst("noise", signals.frames(signals.noise, self._through_every_tap()))
        yield from self._worst_cases()
        yield from self._hard_cases()
        fading = self._budget.length(_FADING_OUTPUTS, share=1 / 100)
        yield traffic.burst("noise of every size", signals.frames(signals.fading, fading))
        yield from self._wrapping()
        stalled = self._budget.length(_STALLED_OUTPUTS, share=1 / 50)
        yield from self._flow_control("noise", signals.frames(signals.wandering, stalled))
        yield from self._ties()
        resets = Resets(self._budget, signals, traffic)
        yield from chain(resets.in_mid_stream(), resets.awkward(), resets.forced())

    def _through_every_tap(self) -> int:
        span, most = self._signals.span, max(self._budget.affordable(share=1), 2)
        if self.timing.takes_turns and span > most:
            self.left_out.append(f"noise past the first {most:,} of the {span:,} samples it holds")
            return most
        return span + self._budget.length(_NOISE_OUTPUTS, share=1 / 10)

    def _given_runs(self, given: Given) -> Iterator[Run]:
        traffic, signal, samples = self._traffic, "the given samples", given.head
        paced = samples[: self._budget.at_pace(len(samples), share=1 / 2)]
        yield traffic.paced(signal, paced)
        if given.rest or len(paced) < len(samples):
            yield traffic.streamed(signal, chain([samples], given.rest or ()))
        stalled = self._budget.length(_STALLED_OUTPUTS, share=1 / 50)
        yield from self._flow_control(signal, samples[:stalled])

    def _ratio_runs(self, ratios: Ratios, given: Samples | None) -> Iterator[Run]:
        """All other runs keep to the stated ratio. These change it in mid-stream."""
        signals, traffic = self._signals, self._traffic
        sweep, missing = ratios.sweep(self._budget.affordable(share=1 / 4))
        if missing:
            self.left_out.append(f"{missing:,} of the ratios")
        signal = "noise" if given is None else "the given samples"

        def samples(length: int) -> Samples:
            if given is None:
                return signals.frames(signals.wandering, length)
            return np.resize(given, (length, self.timing.channels))

        yield traffic.burst(f"{signal} at one ratio after another", samples(len(sweep)), sweep)
        if given is None:
            for rail in signals.rails:
                constant = signals.spread(np.full(len(sweep), rail))
                yield traffic.burst(f"{rail} at one ratio after another", constant, sweep)
        length = max(min(_RESTLESS_SAMPLES, self._budget.affordable(share=1 / 30)), 8)
        restless = f"{signal} with a restless ratio", samples(length), ratios.restless(length)
        yield replace(traffic.burst(*restless), cut=self.timing.latency + length // 2)
        yield traffic.burst(*restless)
        yield traffic.ragged(*restless)
        if self._spec.hardware.backpressure:
            yield traffic.pressed(*restless)

    def _worst_cases(self) -> Iterator[Run]:
        """A programmable CIC gets them twice, if a lower ratio than the stated has more gain."""
        traffic, name = self._traffic, "the worst cases"
        stages, ratio = at_highest_gain(stated := self._stages)
        for each in (stated, stages) if ratio else (stated,):
            extremes = Extremes(each, self._budget.affordable(share=1 / 6 if ratio else 1 / 3))
            # The output's own matters most, and may overdraw the budget.
            if len(extremes.high) > self._budget.affordable(share=3 / 2, runs=1):
                self.left_out.append(name)
                return
            self.left_out += [part for part in extremes.left_out if part not in self.left_out]
            samples = self._signals.spread(np.take(self._signals.rails, extremes.high))
            if each is not stated:
                ratios = np.full(len(samples), ratio)
                yield traffic.burst(f"{name} at ratio {ratio}", samples, ratios)
            elif len(samples) * self.timing.pace <= self._budget.clocks / 3:
                yield traffic.paced(name, samples)
            else:
                yield traffic.burst(name, samples)

    def _hard_cases(self) -> Iterator[Run]:
        """Each of these is played whole, or else left out."""
        signals, wanted = self._signals, dict[str, Samples]()
        if self._spec.input.format == "pdm":
            length = signals.span + self._budget.length(_STALLED_OUTPUTS, share=1 / 10)
            wanted["a sigma-delta sine"] = signals.modulated_sine(length)
        wanted |= {
            "impulses": signals.impulses(self._budget.affordable(share=1 / 8)),
            "steps": signals.steps(),
            "the most negative constant": signals.most_negative(),
            "silence after noise": signals.decay(),
        }
        cases: dict[str, Samples] = {}
        for name, samples in wanted.items():
            length = sum(map(len, cases.values())) + len(samples)
            if length <= self._budget.affordable(share=1 / 2, runs=len(cases) + 1):
                cases[name] = samples
            else:
                self.left_out.append(name)
        at_pace = sum(map(len, cases.values())) * self.timing.pace <= self._budget.clocks / 2
        play = self._traffic.paced if at_pace else self._traffic.burst
        return (play(name, signals.spread(samples)) for name, samples in cases.items())

    def _wrapping(self) -> Iterator[Run]:
        """Noise never takes a CIC's first integrator far, and a constant only slowly."""
        signals, length = self._signals, until_wrapped(self._nodes)
        if 0 < length <= self._budget.affordable(share=1 / 10):
            constant = signals.spread(np.full(length + signals.span, signals.rails[0]))
            ratios = np.full(len(constant), LEAST_RATIO) if self._cic else None
            yield self._traffic.burst("a constant until the integrators wrap", constant, ratios)

    def _ties(self) -> Iterator[Run]:
        signals, budget = self._signals, self._budget
        filling = max(signals.span, budget.length(8, share=1 / 100))
        length = min(filling, budget.length(_TIE_OUTPUTS, share=1 / 40))
        room = budget.bursts(length, share=1 / 16)
        for samples in islice(ties(self._nodes, signals, length), room):
            yield self._traffic.burst("noise with a rounding tie", signals.spread(samples))

    def _flow_control(self, signal: str, samples: Samples) -> Iterator[Run]:
        yield self._traffic.ragged(signal, samples)
        if self._spec.hardware.backpressure:
            yield self._traffic.pressed(signal, samples)
            if self.timing.ratio > 1:
                pulled = self._budget.at_pace(len(samples), share=1 / 16)
                yield self._traffic.pulled(signal, samples[:pulled])
