"""Runs that show whether anything outlives a reset."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hdlgen.verify.run import Junk, Run, Since
from hdlgen.verify.stimulus.budget import Budget
from hdlgen.verify.stimulus.signals import Signals
from hdlgen.verify.stimulus.traffic import Traffic

_FRESH_OUTPUTS = 16
_MOST_CUTS = 32
_MOST_JUNK_RUNS = 8
_HELD_CLOCKS = 5


class Resets:
    """Each reset is followed by fresh noise, which must come out as it does from power-up."""

    def __init__(self, budget: Budget, signals: Signals, traffic: Traffic) -> None:
        self._budget, self._timing = budget, budget.timing
        self._signals, self._traffic = signals, traffic
        self._length = budget.length(_FRESH_OUTPUTS, share=1 / 500)

    def in_mid_stream(self) -> Iterator[Run]:
        """Cut a stream short at one clock after another."""
        signals, timing, traffic = self._signals, self._timing, self._traffic
        clocks = math.ceil(self._length * timing.service)
        pair_of_runs = 2 * (clocks + timing.clearing) + timing.quiet
        count = int(np.clip(self._budget.clocks / 16 // pair_of_runs, 1, _MOST_CUTS))
        # Half of the cuts fall while the first sample is on its way, and half among later ones.
        first = np.linspace(1, timing.latency + 2, count // 2)
        later = np.linspace(timing.latency + clocks, timing.latency + 3, count - count // 2)
        for index, cut in enumerate(np.unique(np.concatenate([first, later]).astype(int)).tolist()):
            play = traffic.ragged if index % 2 else traffic.burst
            before = play("noise before a reset", signals.frames(signals.wandering, self._length))
            yield replace(before, cut=cut)
            yield self._fresh(f"at clock {cut} of a stream")

    def awkward(self) -> Iterator[Run]:
        """Reset within a frame, and while the core is still clearing after the reset before."""
        signals, timing, traffic = self._signals, self._timing, self._traffic
        places = {}
        if timing.channels > 1:
            places["within a frame of input"] = 1, Since.FIRST_INPUT
            places["within a frame of output"] = 1, Since.FIRST_OUTPUT
        if (clearing := timing.clearing) > 1:
            cuts = [*dict.fromkeys([clearing // 2, clearing - 1, 1, clearing])]
            for cut in cuts[: max(self._budget.clocks // 8 // (clearing + timing.overhead), 1)]:
                places[f"at clock {cut} of the clearing"] = cut, Since.RESET
        for place, (cut, since) in places.items():
            before = traffic.burst("noise before a reset", signals.frames(signals.noise, 2))
            yield replace(before, cut=cut, since=since)
            yield self._fresh(place)

    def forced(self) -> Iterator[Run]:
        """Hold a reset while a sample is offered. Then reset from junk in every flag, or register
        of one bit, which stands for all the moments that no cut fell on."""
        yield replace(self._fresh(f"of {_HELD_CLOCKS} clocks"), held=_HELD_CLOCKS - 1)
        yield replace(self._fresh("with every flag set"), held=1, junk=Junk.ONES)
        for _ in range(min(self._budget.bursts(self._length, share=1 / 40), _MOST_JUNK_RUNS)):
            yield replace(self._fresh("with junk in every flag"), held=1, junk=Junk.RANDOM)

    def _fresh(self, place: str) -> Run:
        noise = self._signals.frames(self._signals.noise, self._length)
        return self._traffic.burst(f"noise after a reset {place}", noise)
