"""One stage of a decimating chain, sized by a formula for what its place in the chain needs."""

import math
from dataclasses import dataclass, replace

from hdlgen import limits
from hdlgen.design.branches import complementary_loss, least_odd_order
from hdlgen.design.mask import ripple_deviation
from hdlgen.design.recursive import Bands, least_order
from hdlgen.design.requirement import decibels, equiripple_taps
from hdlgen.spec.tables import Response

# The passband's deviation in a filter whose droop a later one lifts.
_LOOSE = 0.03
# Of the way across the transition: where a later filter no longer hides what aliases into it.
_EXPOSED = 0.3
# A CIC's first side lobe peaks at this multiple of its first null.
_FIRST_LOBE = 1.43
_MOST_CIC_ORDER = 16
# A CIC may droop by so many dB if a later filter lifts that, and else by this share of the ripple.
_LIFTED_DROOP, _DROOP_SHARE = 20, 0.8
_MOST_STRETCH = 200
# A composite's delay lines, over that of the one FIR that it stands for.
_MEMORY = {"ifir": 1.1, "masking": 1.7}


@dataclass(frozen=True)
class Step:
    """A stage from `rate` hertz to `rate * up / down`.

    `size` is its order, or its taps that are not zero, and `span` how many samples it remembers.
    """

    type: str
    rate: float
    up: int
    down: int
    size: float = 0
    span: float = 0

    @property
    def rate_out(self) -> float:
        return self.rate * self.up / self.down

    @property
    def is_recursive(self) -> bool:
        return self.type in ("iir", "allpass_pair")

    @property
    def is_cic(self) -> bool:
        return self.type in ("cic", "sharpened_cic")

    @property
    def sharpening(self) -> int:
        """How many times it uses its CIC."""
        return 3 if self.type == "sharpened_cic" else 1


class Sizer:
    """`passed` and `stopped` are the response's highest edges, which decide what may alias."""

    def __init__(self, response: Response) -> None:
        self._passband = tuple(map(float, response.passband))
        self._stopband = tuple(map(float, response.stopband))
        self.passed, self.stopped = self._passband[-1], self._stopband[-1]
        self._width = min(abs(a - b) for a, b in zip(self._passband, self._stopband, strict=True))
        self._ripple, self._attenuation = response.ripple, response.attenuation
        self._deviation = ripple_deviation(response.ripple)
        self._leak = 10 ** (-response.attenuation / 20)

    def compensator(self, step: Step) -> Step:
        """Return `step` with the taps to lift a CIC's droop, where it has nothing left to stop."""
        taps = 5 + 2 * math.log10(1 / self._deviation) * (0.2 + 2 * self.passed / step.rate)
        return replace(step, size=taps, span=taps)

    def sized(self, step: Step, is_last: bool, lifted: bool) -> Step | None:
        """Return `step` with the taps or the order that it needs, if any will do.

        It is `lifted` if a later stage can undo its droop.
        """
        passed, rate, slower = self.passed, step.rate, step.rate_out
        passes_aliases = is_last and step.type in ("fir", "iir")
        if passed >= slower / 2 and step.up != step.down and not passes_aliases:
            return None
        # The later stages repeat their response at `slower`, and stop all but those images.
        stopped = self.stopped if is_last else max(self.stopped, slower - self.stopped)
        makes_edge = stopped == self.stopped
        width = self._width if makes_edge else stopped - passed
        exposed = passed + _EXPOSED * (self.stopped - passed)
        deviation, leak = self._deviation, self._leak
        size: float
        span: float
        match step.type:
            case "cic" | "sharpened_cic":
                edge = stopped if is_last else max(self.stopped, slower - exposed)
                size = span = self._cic_order(step, edge, lifted)
            case "fir":
                deviation = _LOOSE if lifted else deviation
                size = span = equiripple_taps(deviation, leak, width / (rate * step.up))
            case "halfband":
                edge = stopped if is_last else max(stopped, rate / 2 - exposed)
                if (reach := _halfband_reach(passed / rate, edge / rate)) <= 0:
                    return None
                span = equiripple_taps(min(deviation, leak), min(deviation, leak), 2 * reach)
                size = span / 2 + 1
            case "sharpened":
                errors = math.sqrt(deviation / 3), math.sqrt(leak / 3)
                size = span = 3 * equiripple_taps(*errors, width / rate)
            case "ifir" | "masking":
                size, span = self._composite(step)
            case _:
                size = span = self._elliptic_order(step, stopped, makes_edge)
        return replace(step, size=size, span=span) if size else None

    def _cic_order(self, step: Step, edge: float, lifted: bool) -> int:
        """Return the least order that stops all from `edge` on, or 0 if none does."""
        ratio, null, sharpens = step.down, step.rate_out, step.type == "sharpened_cic"

        def gain(frequency: float) -> float:
            turn = math.pi * frequency / step.rate
            return abs(math.sin(turn * ratio) / (ratio * math.sin(turn)))

        lobe = gain(_FIRST_LOBE * null) if ratio > 2 else 0
        leak, droop = max(gain(edge) if edge < null else 0, lobe), gain(self.passed)
        most = min(limits.ORDER, limits.CIC_GROWTH_BITS / math.log2(ratio)) / step.sharpening
        # Sharpening needs a delay of whole samples.
        first = 2 if sharpens and ratio % 2 == 0 else 1
        for order in range(first, min(int(most), _MOST_CIC_ORDER) + 1, first):
            low, high = (
                3 * x ** (2 * order) - 2 * x ** (3 * order) if sharpens else x**order
                for x in (leak, droop)
            )
            if low / high <= self._leak:
                allowed = _LIFTED_DROOP if lifted else _DROOP_SHARE * self._ripple
                return order if -decibels(high) <= allowed else 0
        return 0

    def _composite(self, step: Step) -> tuple[float, float]:
        """Return the taps of an IFIR or a masking filter at its best stretch, and its memory."""
        passed, stopped = self.passed / step.rate, self.stopped / step.rate
        if stopped < passed:
            passed, stopped = 0.5 - passed, 0.5 - stopped
        whole = equiripple_taps(self._deviation, self._leak, stopped - passed)
        if step.type == "masking":
            stretch = max(round(0.5 / math.sqrt(stopped - passed)), 2)
            taps = whole / stretch + 3 * equiripple_taps(self._deviation, self._leak, 1 / stretch)
        else:
            options = (
                whole / m + equiripple_taps(_LOOSE, self._leak, 1 / m - stopped - passed)
                for m in range(2, min(math.ceil(0.5 / stopped), _MOST_STRETCH))
            )
            taps = min(options, default=0)
        return taps, whole * _MEMORY[step.type]

    def _elliptic_order(self, step: Step, stopped: float, makes_edge: bool) -> int:
        """Return the order of a recursive stage, or 0 if none within the limit will do."""
        edges = (self._passband, self._stopband) if makes_edge else ((self.passed,), (stopped,))
        passband, stopband = (tuple(f / (step.rate * step.up) for f in each) for each in edges)
        bands = Bands(passband, stopband, self._ripple, self._attenuation)
        if max(passband + stopband) >= 0.5:
            return 0
        if step.type == "iir":
            order = least_order(bands, "elliptic")
        elif bands.sides == 2:
            return 0
        else:
            if step.down == 2:
                if (reach := _halfband_reach(*passband, *stopband)) <= 0:
                    return 0
                ripple = min(self._ripple, complementary_loss(self._attenuation))
                bands = Bands((0.25 - reach,), (0.25 + reach,), ripple, self._attenuation)
            order = least_odd_order(bands, "elliptic")
        return order if order <= limits.ORDER else 0


def _halfband_reach(passed: float, stopped: float) -> float:
    """Return how far the nearer edge is from 0.25, which is negative unless that lies between."""
    return min(0.25 - min(passed, stopped), max(passed, stopped) - 0.25)
