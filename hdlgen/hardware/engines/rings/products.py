"""The products of all lanes in one step, and the pipelined tree that sums them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from amaranth import C, Cat, Module, Value, signed

from hdlgen.blocks.word import signed_width
from hdlgen.fabric import CHAIN_ENDS, Usage
from hdlgen.hardware.engines.multiplier import Multiplier
from hdlgen.hardware.parts.line import DelayLine
from hdlgen.hardware.parts.words import registered
from hdlgen.timing import Timing


@dataclass(frozen=True)
class Lane:
    """Its operand has `bits` bits, and its coefficients lie from `low` to `high`."""

    bits: int
    low: int
    high: int

    @property
    def coefficient_bits(self) -> int:
        return signed_width(self.low, self.high)


@dataclass(frozen=True)
class _Limb:
    """Multiplies by bits `low` up to `high` of the coefficient. If `swapped`, it is the
    coefficient that the multiplier may slice further."""

    low: int
    high: int
    swapped: bool
    multiplier: Multiplier


@dataclass(frozen=True)
class _Term:
    """A value of at most `peak`, with `zeros` implied below it, that takes `latency` clocks."""

    peak: int
    zeros: int
    latency: int
    bits: int


class Products:
    """Sums modulo 2^`bits`, in `latency` clocks. Each lane may use `hard` multipliers.

    If the coefficients are `doubled`, every product is even, and is halved.
    """

    def __init__(
        self, lanes: Sequence[Lane], doubled: bool, bits: int, hard: int, timing: Timing
    ) -> None:
        self._lanes, self._doubled, self._bits = lanes, doubled, bits
        self._limbs = [
            () if _is_shift(lane) else _limbs(lane.bits, lane.coefficient_bits, hard, timing)
            for lane in lanes
        ]
        used = [limb.multiplier for limbs in self._limbs for limb in limbs]
        self.usage = sum((each.usage for each in used), Usage())
        level = [
            term for pair in zip(lanes, self._limbs, strict=True) for term in self._terms(*pair)
        ]
        self.adders = sum(each.adders for each in used) + len(level) - 1
        self._levels = [level]
        while len(level) > 1:
            pairs = [level[start : start + 2] for start in range(0, len(level), 2)]
            level = [self._joined(*pair) if pair[1:] else pair[0] for pair in pairs]
            self._levels.append(level)
        self.latency = level[0].latency
        self.slack = min((each.slack for each in used), default=timing.period)

    def build(self, m: Module, operands: Sequence[Value], coefficients: Sequence[Value]) -> Value:
        values: list[Value] = []
        for index, lane in enumerate(self._lanes):
            operand, coefficient = operands[index], coefficients[index]
            if _is_shift(lane) and lane.high:
                values.append(operand.shift_left(lane.high.bit_length() - 1 - self._doubled))
            for limb in self._limbs[index]:
                part = coefficient[limb.low : limb.high]
                part = (part if limb.high == len(coefficient) else Cat(part, C(0, 1))).as_signed()
                name = f"product{index}" + f"_limb{limb.low}" * bool(limb.low)
                factors = (part, operand) if limb.swapped else (operand, part)
                product = limb.multiplier.build(m, name, *factors)
                values.append(product.shift_right(int(self._doubled and not limb.low)))
        for depth, (terms, sums) in enumerate(zip(self._levels, self._levels[1:], strict=False)):
            added: list[Value] = []
            for index, total in enumerate(sums[: len(terms) // 2]):
                name = f"sum{depth}_{index}"
                left, right = (
                    _aligned(m, f"{name}_term{at % 2}", values[at], terms[at], total)
                    for at in (2 * index, 2 * index + 1)
                )
                added.append(registered(m, name, left + right, signed(total.bits)))
            values = added + values[2 * len(added) :]
        return values[0].shift_left(self._levels[-1][0].zeros)

    def _terms(self, lane: Lane, limbs: Sequence[_Limb]) -> list[_Term]:
        scale = lane.bits - 1
        if not limbs:
            return [self._term(lane.high << scale >> self._doubled, 0, 0)] * bool(lane.high)
        if len(limbs) == 1:
            peak = max(-lane.low, lane.high) << scale >> self._doubled
            return [self._term(peak, 0, limbs[0].multiplier.latency)]
        return [
            self._term(
                1 << limb.high - limb.low + scale,
                max(limb.low - self._doubled, 0),
                limb.multiplier.latency,
            )
            for limb in limbs
        ]

    def _term(self, peak: int, zeros: int, latency: int) -> _Term:
        return _Term(peak, zeros, latency, max(min(peak.bit_length() + 1, self._bits - zeros), 1))

    def _joined(self, *pair: _Term) -> _Term:
        """Return the sum of two terms, and count what it takes."""
        zeros, ready = min(term.zeros for term in pair), max(term.latency for term in pair)
        total = self._term(sum(term.peak << term.zeros - zeros for term in pair), zeros, ready + 1)
        self.usage += Usage(luts=CHAIN_ENDS) + Usage.registered(total.bits)
        self.usage += Usage.registers(sum(term.bits * (ready - term.latency) for term in pair))
        return total


def _aligned(m: Module, name: str, value: Value, term: _Term, total: _Term) -> Value:
    line = DelayLine(m, name, value[: term.bits].as_signed(), reset_less=True)
    return line[total.latency - 1 - term.latency].shift_left(term.zeros - total.zeros)


def _is_shift(lane: Lane) -> bool:
    """Return whether the one coefficient is zero or a power of two."""
    return lane.low == lane.high and lane.high >= 0 and not lane.high & lane.high - 1


@lru_cache(maxsize=1024)
def _limbs(bits: int, coefficient_bits: int, hard: int, timing: Timing) -> tuple[_Limb, ...]:
    """Return the smallest way to multiply: with either factor sliced, or both."""
    whole = (0, coefficient_bits)
    ways: list[tuple[_Limb, ...]] = [
        (_Limb(*whole, False, Multiplier(bits, coefficient_bits, hard, timing)),),
        (_Limb(*whole, True, Multiplier(coefficient_bits, bits, hard, timing)),),
    ]
    reach = timing.fabric.multiplier_bits
    lows = range(0, coefficient_bits - 1, reach - 1)
    if len(lows) > 1 and hard:
        limbs = []
        for index, low in enumerate(lows):
            high = coefficient_bits if low == lows[-1] else low + reach - 1
            share = hard // len(lows) + (index < hard % len(lows))
            own = high - low + (low != lows[-1])
            factors = (bits, own) if share else (own, bits)
            limbs.append(_Limb(low, high, not share, Multiplier(*factors, share, timing)))
        ways.append(tuple(limbs))

    def cost(way: tuple[_Limb, ...]) -> tuple[float, int]:
        usage = sum(
            (limb.multiplier.usage for limb in way), Usage.registered(bits) * (len(way) - 1)
        )
        return usage.size(timing.fabric), usage.multipliers

    return min(ways, key=cost)
