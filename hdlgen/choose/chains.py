"""Every chain of stages that could make a rate change, each stage sized by a formula.

A chain is worked out as a decimator, from the faster rate down. An interpolator is its mirror.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product

import scipy

from hdlgen import limits
from hdlgen.design.mask import ripple_deviation
from hdlgen.spec import Spec

_MOST_FACTORS = 5
# What follows a CIC changes the rate by no more than this. Nor do FIRs alone, but for a single one.
_MOST_AFTER_A_CIC = 32
_MOST_WITHOUT_A_CIC = 512
# The ripple of a filter whose droop a later one lifts.
_LOOSE = 0.03
# Of the way across the transition: where a later filter no longer hides what aliases into it.
_EXPOSED = 0.3
_SHAPERS = ("fir", "ifir", "masking")


@dataclass(frozen=True)
class Step:
    """A stage from `rate` hertz to `rate * up / down`. `size` is its order, or its taps that are
    not zero, and `span` how many samples it remembers."""

    type: str
    rate: float
    up: int
    down: int
    size: float
    span: float

    @property
    def rate_out(self) -> float:
        return self.rate * self.up / self.down

    @property
    def is_recursive(self) -> bool:
        return self.type in ("iir", "allpass_pair")

    @property
    def is_cic(self) -> bool:
        return self.type in ("cic", "sharpened_cic")


Chain = tuple[Step, ...]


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
    def __init__(self, spec: Spec) -> None:
        response = spec.response
        assert response
        self._up, self._down = sorted((spec.up, spec.down))
        self._rate = float(max(spec.input.rate, spec.output.rate))
        self._fastest = float(spec.hardware.clock / spec.input.channels)
        self._passed, self._stopped = float(response.passband[-1]), float(response.stopband[-1])
        self._edges = [
            (float(passed), float(stopped))
            for passed, stopped in zip(response.passband, response.stopband, strict=True)
        ]
        self._width = min(abs(passed - stopped) for passed, stopped in self._edges)
        self._ripple, self._attenuation = response.ripple, response.attenuation
        self._any_phase, self._complement = response.phase == "any", spec.output.complement
        self._step = cache(self._sized)

    def __iter__(self) -> Iterator[Chain]:
        seen = set()
        for layout in self._layouts():
            for types in product(*(self._types(layout, k) for k in range(len(layout)))):
                if (chain := self._chain(layout, types)) and chain not in seen:
                    seen.add(chain)
                    yield chain

    def _layouts(self) -> Iterator[list[tuple[int, int]]]:
        """Yield the stages' (up, down). One that keeps the rate can only be the last."""
        yield [(self._up, self._down)]
        # Where the highest band passes, no stage can leave anything to a slower one.
        if self._down == 1 or self._stopped < self._passed:
            return
        for first in _divisors(self._down):
            rest = self._down // first
            if first == 1 or rest > (
                _MOST_AFTER_A_CIC if self._down > _MOST_WITHOUT_A_CIC else 128
            ):
                continue
            for later in _factorizations(rest, _MOST_FACTORS):
                downs = (first, *later)
                for place in range(len(downs) if self._up > 1 else 1):
                    layout = [(self._up if k == place else 1, n) for k, n in enumerate(downs)]
                    yield from (layout, [*layout, (1, 1)])

    def _types(self, layout: Sequence[tuple[int, int]], index: int) -> list[str]:
        up, down = layout[index]
        is_last = index == len(layout) - 1
        if self._complement and is_last:
            return ["allpass_pair"] * (up == 1 and down <= 2)
        types = ["fir"] + ["iir"] * (self._any_phase and is_last)
        if up == 1 and down > 1 and index == 0:
            types += ["cic", "sharpened_cic"]
        if up == 1 and down <= 2 and (len(self._edges) == 1 or not is_last):
            types += ["halfband"] + ["allpass_pair"] * (self._any_phase and (is_last or down == 2))
        if up == down == 1:
            types += ["ifir", "masking"] * (len(self._edges) == 1) + ["sharpened"] * (index == 0)
        return types

    def _chain(self, layout: Sequence[tuple[int, int]], types: Sequence[str]) -> Chain | None:
        # Two long FIRs in a row are tried; more than that only add stages.
        if types[:-1].count("fir") > 2:
            return None
        rate, steps = self._rate, list[Step]()
        for index, ((up, down), type) in enumerate(zip(layout, types, strict=True)):
            later = types[index + 1 :]
            lifted = any(each in _SHAPERS for each in later)
            # A stage before this one may have had to make the edge, and left only its droop.
            edged = index > 0 and rate < 2 * self._stopped and up == down
            if edged and not steps[0].is_cic:
                return None
            step = self._step(type, rate, up, down, not later, lifted, edged)
            if not step or (rate * up if type == "iir" else step.rate_out) > self._fastest:
                return None
            # Before a rational stage, every image is in the stopband, so none may overlap the band.
            if step.rate_out < 2 * self._stopped and any(n > 1 for n, _ in layout[index + 1 :]):
                return None
            steps.append(step)
            rate = step.rate_out
        return tuple(steps)

    def _sized(
        self, type: str, rate: float, up: int, down: int, is_last: bool, lifted: bool, edged: bool
    ) -> Step | None:
        """Return a stage with the taps or the order that its place needs, if any will do."""
        # The later stages repeat their response at `slower`.
        inner, slower = rate * up, rate * up / down
        passed = self._passed
        exposed = passed + _EXPOSED * (self._stopped - passed)
        stopped = self._stopped if is_last else max(self._stopped, slower - self._stopped)
        is_sharp = stopped == self._stopped
        if passed >= slower / 2 and not (is_last and type in ("fir", "iir")) and up != down:
            return None
        width = self._width if is_sharp else stopped - passed
        deviation = ripple_deviation(self._ripple)
        leak = 10 ** (-self._attenuation / 20)
        size = span = 0.0
        if edged:
            size = span = 5 + 2 * math.log10(1 / deviation) * (0.2 + 2 * passed / rate) * (
                type == "fir"
            )
            return Step(type, rate, up, down, size, span) if type == "fir" else None
        match type:
            case "cic" | "sharpened_cic":
                edge = self._stopped if is_last else max(self._stopped, slower - exposed)
                size = span = self._cic_order(type, rate, down, edge, lifted)
            case "fir":
                size = span = _taps(_LOOSE if lifted else deviation, leak, width / inner)
            case "halfband":
                quarter, side = rate / 4, 1 if stopped > passed else -1
                edge = stopped if is_last else max(stopped, rate / 2 - exposed)
                half = min(side * (quarter - passed), side * (edge - quarter))
                least = min(deviation, leak)
                span = _taps(least, least, 2 * half / rate) if half > 0 else 0
                size = span and span / 2 + 1
            case "sharpened":
                size = span = 3 * _taps(math.sqrt(deviation / 3), math.sqrt(leak / 3), width / rate)
            case "ifir" | "masking":
                size, span = self._composite(type, rate, deviation, leak)
            case "iir" | "allpass_pair":
                edges = self._edges if is_sharp else [(passed, stopped)]
                size = span = self._order(type, edges, inner, down)
        return Step(type, rate, up, down, size, span) if size else None

    def _cic_order(self, type: str, rate: float, ratio: int, edge: float, lifted: bool) -> int:
        """Return the least order that stops all from `edge` on, or 0 if none does."""

        def gain(frequency: float) -> float:
            turn = math.pi * frequency / rate
            return abs(math.sin(turn * ratio) / (ratio * math.sin(turn)))

        null = rate / ratio
        lobe = gain(1.43 * null) if ratio > 2 else 0
        leak, droop = max(gain(edge) if edge < null else 0, lobe, 1e-9), gain(self._passed)
        sharpens = type == "sharpened_cic"
        step = 1 + (sharpens and ratio % 2 == 0)
        most = min(limits.ORDER, limits.CIC_GROWTH_BITS / math.log2(ratio)) / (1 + 2 * sharpens)
        for order in range(step, min(int(most), 16) + 1, step):
            low, high = (
                3 * x ** (2 * order) - 2 * x ** (3 * order) if sharpens else x**order
                for x in (leak, droop)
            )
            if low / high <= 10 ** (-self._attenuation / 20):
                allowed = 20 if lifted else 0.8 * self._ripple
                return order if -20 * math.log10(high) <= allowed else 0
        return 0

    def _composite(
        self, type: str, rate: float, deviation: float, leak: float
    ) -> tuple[float, float]:
        """Return the taps of an IFIR or a masking filter at its best stretch, and its memory."""
        passed, stopped = self._passed / rate, self._stopped / rate
        if stopped < passed:
            passed, stopped = 0.5 - passed, 0.5 - stopped
        whole = _taps(deviation, leak, stopped - passed)
        if type == "masking":
            stretches = [max(round(0.5 / math.sqrt(stopped - passed)), 2)]
            options = [whole / m + 3 * _taps(deviation, leak, 1 / m) for m in stretches]
        else:
            stretches = list(range(2, min(math.ceil(0.5 / stopped), 200)))
            options = [whole / m + _taps(_LOOSE, leak, 1 / m - stopped - passed) for m in stretches]
        return min(options, default=0), whole * (1.7 if type == "masking" else 1.1)

    def _order(
        self, type: str, edges: Sequence[tuple[float, float]], rate: float, down: int
    ) -> int:
        """Return the order of an elliptic filter, or 0 if it is past the limit."""
        if max(map(max, edges)) >= rate / 2:
            return 0
        ripple = self._ripple
        if type == "allpass_pair" and down == 2:
            ((passed, stopped),) = edges
            half = min(abs(rate / 4 - passed), abs(stopped - rate / 4))
            if not min(passed, stopped) < rate / 4 < max(passed, stopped):
                return 0
            edges = [(rate / 4 - half, rate / 4 + half)]
            ripple = min(ripple, 4.34 * 10 ** (-self._attenuation / 10))
        passband, stopband = (
            list(each) if len(edges) > 1 else each[0] for each in zip(*edges, strict=True)
        )
        order = scipy.signal.ellipord(passband, stopband, ripple, self._attenuation, fs=rate)[0]
        order = order | 1 if type == "allpass_pair" else order * len(edges)
        return int(order) if order <= limits.ORDER else 0


def _taps(deviation: float, leak: float, width: float) -> float:
    """Return Kaiser's estimate for an equiripple filter, with `width` in cycles per sample."""
    return max(-10 * math.log10(deviation * leak) - 13, 7) / (14.6 * width) + 1


@cache
def _divisors(number: int) -> list[int]:
    small = [k for k in range(1, math.isqrt(number) + 1) if number % k == 0]
    return sorted({*small, *(number // k for k in small)})


def _factorizations(number: int, most: int) -> Iterator[tuple[int, ...]]:
    if number == 1:
        yield ()
    elif most:
        for first in _divisors(number)[1:]:
            yield from ((first, *rest) for rest in _factorizations(number // first, most - 1))
