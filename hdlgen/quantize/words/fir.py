"""The rounding errors of an FIR whose products are truncated."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from hdlgen.blocks.adders import AdderGraph, trailing_zeros
from hdlgen.blocks.impulse import WIRE, Path
from hdlgen.blocks.linear import Floats, Taps
from hdlgen.blocks.nodes import Fir
from hdlgen.blocks.word import Word
from hdlgen.quantize.words.part import Cut
from hdlgen.quantize.words.roundoff import Exit, Roundoff

# The most stretches of a sum that have a step of their own.
_GROUPS = 4
# The bias, in steps of the exit, that is not worth a cell to remove.
_TOLERATED_BIAS = 0.03


@dataclass(frozen=True)
class FirPart:
    """The sum runs from the last tap to the first, and may gain low bits on its way: each knob is
    the step of the products in one stretch of it, the first taps' first."""

    taps: tuple[int, ...]
    fraction_bits: int
    graph: AdderGraph
    up: int = 1
    down: int = 1
    stretch: int = 1

    @property
    def knobs(self) -> int:
        return min(_GROUPS, len(self._places))

    def linear(self) -> Taps:
        return Taps.of_integers(self.taps, self.fraction_bits, self.up, self.down, self.stretch)

    def entries(self) -> list[Path]:
        return [WIRE]

    def cut(self, input_bits: int, knobs: Sequence[int], exit: Exit) -> Cut:
        full = input_bits + self.fraction_bits
        steps = list(accumulate(knobs, min, initial=full))[1:]
        bits = steps[0]
        kept = np.array(steps)[np.arange(len(self._places)) * self.knobs // len(self._places)]
        exact = full - self._zeros
        step, unit = np.ldexp(1.0, -kept), np.ldexp(1.0, -np.maximum(exact, kept))

        rounded: list[int] = []
        offsets, errors = [], []
        for branch in self._branches:
            products = _Products(step[branch], unit[branch], self._signs[branch])
            chosen = products.worth_rounding(bits, exit)
            own = products.error(chosen)
            offsets.append(exit.offset(bits, own))
            errors.append(own + Roundoff.of_offset(offsets[-1], bits))
            rounded += self._places[branch[chosen]].tolist()
        means = [error.mean for error in errors]
        error = Roundoff(
            float(np.mean(means)),
            float(np.mean([error.variance for error in errors]) + np.var(means)),
            min(error.low for error in errors),
            max(error.high for error in errors),
        )

        def freeze(input: Word, output: Word) -> Fir:
            nearest = np.searchsorted(self._places, np.arange(len(self.taps)))
            drops = tuple((full - kept[np.minimum(nearest, len(kept) - 1)]).tolist())
            return self.node(input, output, drops, set(rounded), offsets)

        registers = max(len(self.taps) * self.stretch / (self.up * self.down), len(self._places))
        cells = registers * kept.mean() + len(rounded) + (1.5 * len(self.graph) + 1) * input_bits
        return Cut(bits, [error], cells, True, freeze)

    def node(
        self,
        input: Word,
        output: Word,
        drops: tuple[int, ...],
        rounded: Collection[int],
        offsets: Sequence[int],
        exact: bool = False,
    ) -> Fir:
        """Return the node. Each product rises or falls with its input, which bounds `output`."""
        least, inverse = min(drops), pow(self.down, -1, self.up)
        lows, highs = list(offsets), list(offsets)
        for k, (tap, drop) in enumerate(zip(self.taps, drops, strict=True)):
            half = 1 << drop >> 1 if k in rounded else 0
            low, high = (
                abs(tap) * x + half >> drop << drop - least
                for x in (min(input.low, 0), max(input.high, 0))
            )
            branch = k * self.stretch * inverse % self.up
            lows[branch] += low if tap > 0 else -high
            highs[branch] += high if tap > 0 else -low
        return Fir(
            input=input,
            output=output.within(min(lows), max(highs)),
            taps=self.taps,
            fraction_bits=self.fraction_bits,
            up=self.up,
            down=self.down,
            stretch=self.stretch,
            drops=drops,
            rounded=tuple(sorted(rounded)),
            offsets=tuple(offsets),
            graph=() if exact else self.graph,
            exact=exact,
        )

    @cached_property
    def _places(self) -> NDArray[np.intp]:
        return np.array([k for k, tap in enumerate(self.taps) if tap])

    @cached_property
    def _zeros(self) -> NDArray[np.intp]:
        return np.array([trailing_zeros(tap) for tap in self.taps if tap])

    @cached_property
    def _signs(self) -> Floats:
        return np.array([math.copysign(1, tap) for tap in self.taps if tap])

    @cached_property
    def _branches(self) -> list[NDArray[np.intp]]:
        """For each phase of the output, which of the nonzero taps make it."""
        phases = self._places * self.stretch % self.up
        return [np.flatnonzero(phases == b * self.down % self.up) for b in range(self.up)]


@dataclass(frozen=True, eq=False)
class _Products:
    """The products of one branch: each a multiple of `unit`, cut to `step`, then given `signs`."""

    step: Floats
    unit: Floats
    signs: Floats

    def error(self, rounded: NDArray[np.intp]) -> Roundoff:
        span = self.step - self.unit
        means = -span / 2
        means[rounded] += self.step[rounded] / 2
        mean, reach = float(means @ self.signs), float(span.sum() / 2)
        variance = float(np.sum(self.step**2 - self.unit**2) / 12)
        return Roundoff(mean, variance, mean - reach, mean + reach)

    def worth_rounding(self, bits: int, exit: Exit) -> NDArray[np.intp]:
        """Return the fewest products to round, for a cell each, so that an offset which leaves
        silence at zero can cancel the bias of the rest."""
        none = np.zeros(0, np.intp)
        own = self.error(none)
        low, high = exit.silent_range(bits, None)
        wanted = exit.wanted_offset(bits, own)
        excess = math.ldexp(wanted - min(max(wanted, low), high), -bits)
        needed = abs(excess) - _TOLERATED_BIAS * 2.0 ** -min(exit.fraction_bits, bits)
        if needed <= 0:
            return none
        # The last tap starts the sum, so it has no adder whose carry could round it.
        helpful = np.flatnonzero((self.signs * excess > 0) & (self.step > self.unit))[::-1]
        helpful = helpful[helpful < len(self.signs) - 1]
        gained = np.cumsum(self.step[helpful] / 2)
        return helpful[: np.searchsorted(gained - self.step[helpful] / 4, needed)]
