"""Every chain of stages that could make a spec's rate change.

A chain is worked out as a decimator, from the faster rate down. An interpolator is its mirror.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product

from hdlgen.choose.steps import Sizer, Step
from hdlgen.spec import Spec

Chain = tuple[Step, ...]
# Each stage's (up, down).
Ratios = Sequence[tuple[int, int]]

# The stages after the first share at most this ratio, in so many factors.
_MOST_LATER_RATIO, _MOST_LATER_FACTORS = 128, 5
# Past a large ratio only a first stage that makes most of it pays, so they share less.
_LARGE_RATIO, _MOST_LATER_OF_A_LARGE_RATIO = 512, 32
# Of the stages before the last. More only add stages.
_MOST_EARLY_FIRS = 2
_LIFTING_TYPES = ("fir", "ifir", "masking")


def stage_tables(spec: Spec, chain: Chain) -> list[dict[str, object]]:
    """Return `chain` as the `[[stage]]` tables of `spec`."""
    raises = spec.up > spec.down
    keys = ("decimate", "interpolate") if raises else ("interpolate", "decimate")
    return [
        {"type": step.type}
        | {k: n for k, n in zip(keys, (step.up, step.down), strict=True) if n > 1}
        for step in (chain[::-1] if raises else chain)
    ]


class Chains:
    """Iterates over the chains that could meet the response of `spec`, each stage sized."""

    def __init__(self, spec: Spec) -> None:
        assert spec.response
        self._up, self._down = sorted((spec.up, spec.down))
        self._rate = float(max(spec.input.rate, spec.output.rate))
        self._fastest = float(spec.hardware.clock / spec.input.channels)
        self._has_one_edge = len(spec.response.passband) == 1
        self._any_phase, self._complement = spec.response.phase == "any", spec.output.complement
        self._sizer = Sizer(spec.response)
        self._sized = cache(self._sizer.sized)

    def __iter__(self) -> Iterator[Chain]:
        chains = (
            self._chain(ratios, types)
            for ratios in self._ratios()
            for types in product(*(self._types(ratios, k) for k in range(len(ratios))))
        )
        return iter(dict.fromkeys(filter(None, chains)))

    def _ratios(self) -> Iterator[Ratios]:
        """Yield each way to share the rate change. Only the last stage may keep the rate."""
        yield [(self._up, self._down)]
        # Where the highest band passes, no stage can leave anything to a slower one.
        if self._sizer.stopped < self._sizer.passed:
            return
        most = _MOST_LATER_OF_A_LARGE_RATIO if self._down > _LARGE_RATIO else _MOST_LATER_RATIO
        for first in _divisors(self._down)[1:]:
            if (rest := self._down // first) > most:
                continue
            for later in _factorizations(rest, _MOST_LATER_FACTORS):
                downs = (first, *later)
                for place in range(len(downs) if self._up > 1 else 1):
                    ratios = [(self._up if k == place else 1, n) for k, n in enumerate(downs)]
                    yield from (ratios, [*ratios, (1, 1)])

    def _types(self, ratios: Ratios, index: int) -> list[str]:
        up, down = ratios[index]
        is_last, halves_or_keeps = index == len(ratios) - 1, up == 1 and down <= 2
        if self._complement and is_last:
            return ["allpass_pair"] * halves_or_keeps
        types = ["fir"] + ["iir"] * (self._any_phase and is_last)
        if up == 1 and down > 1 and index == 0:
            types += ["cic", "sharpened_cic"]
        if halves_or_keeps and (self._has_one_edge or not is_last):
            types += ["halfband"] + ["allpass_pair"] * self._any_phase
        if up == down == 1:
            types += ["ifir", "masking"] * self._has_one_edge + ["sharpened"] * (index == 0)
        return types

    def _chain(self, ratios: Ratios, types: Sequence[str]) -> Chain | None:
        """Return these stages with their sizes, unless one cannot work or cannot keep pace."""
        if types[:-1].count("fir") > _MOST_EARLY_FIRS:
            return None
        rate, stopped, steps = self._rate, self._sizer.stopped, list[Step]()
        for index, ((up, down), type) in enumerate(zip(ratios, types, strict=True)):
            later, bare = types[index + 1 :], Step(type, rate, up, down)
            step: Step | None
            if index > 0 and up == down and rate < 2 * stopped:
                # The stopband lies beyond half this rate, so all that is left is a CIC's droop.
                step = self._sizer.compensator(bare) if steps[0].is_cic and type == "fir" else None
            else:
                step = self._sized(bare, not later, any(each in _LIFTING_TYPES for each in later))
            if not step or (rate * up if type == "iir" else step.rate_out) > self._fastest:
                return None
            # Before a rational stage, every image is in the stopband, so none may overlap the band.
            if step.rate_out < 2 * stopped and any(n > 1 for n, _ in ratios[index + 1 :]):
                return None
            steps.append(step)
            rate = step.rate_out
        return tuple(steps)


@cache
def _divisors(number: int) -> list[int]:
    small = [k for k in range(1, math.isqrt(number) + 1) if number % k == 0]
    return sorted({*small, *(number // k for k in small)})


def _factorizations(number: int, most: int) -> Iterator[tuple[int, ...]]:
    """Yield `number` as a product of up to `most` factors, in every order."""
    if number == 1:
        yield ()
    elif most:
        for first in _divisors(number)[1:]:
            yield from ((first, *rest) for rest in _factorizations(number // first, most - 1))
