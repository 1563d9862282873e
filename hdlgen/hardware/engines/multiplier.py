"""A pipelined signed product, on hard multipliers as far as they reach and on adders beyond."""

from dataclasses import dataclass

from amaranth import C, Cat, Module, Mux, Value, signed

from hdlgen.fabric import Usage
from hdlgen.hardware.parts.words import registered
from hdlgen.timing import Timing


@dataclass(frozen=True)
class _Slice:
    """Bits `low` up to `high` of the sample."""

    low: int
    high: int
    hard: bool


class Multiplier:
    """Multiplies a sample by a coefficient, both straight from registers, in `latency` clocks.

    Up to `hard` multipliers take the sample's top bits, if the coefficient fits them. Each bit
    that is left takes a row of adders.
    """

    def __init__(self, sample_bits: int, coefficient_bits: int, hard: int, timing: Timing) -> None:
        self._sample_bits, self._coefficient_bits = sample_bits, coefficient_bits
        reach, high = timing.fabric.multiplier_bits, sample_bits
        self._slices: list[_Slice] = []
        while high:
            is_hard = len(self._slices) < hard and coefficient_bits <= reach
            # Below the top, a slice has no sign, and a zero takes that place.
            low = max(high - (reach - bool(self._slices) if is_hard else 1), 0)
            self._slices.insert(0, _Slice(low, high, is_hard and high - low > 1))
            high = low
        self.latency = 1 + (len(self._slices) - 1).bit_length()
        self.adders = len(self._slices) - 1

        self.usage = Usage()
        for each in self._slices:
            bits = self._width(each)
            hard_one = Usage(flops=bits * (not timing.fabric.pairs_cells), multipliers=1)
            self.usage += hard_one if each.hard else Usage.registered(bits)
        level = self._slices
        while len(level) > 1:
            joined = [_joined(level[start : start + 2]) for start in range(0, len(level), 2)]
            for each, upper in zip(joined, [*level[1::2], None], strict=False):
                added = self._width(upper) if upper else 0
                self.usage += Usage.registered(added) + Usage.registers(self._width(each) - added)
            level = joined
        self.slack = timing.accumulator_slack(coefficient_bits + sample_bits // 2)
        if self.usage.multipliers:
            self.slack = min(self.slack, timing.period - timing.fabric.multiplier)

    def build(self, m: Module, name: str, sample: Value, coefficient: Value) -> Value:
        def stored(part: _Slice, value: Value) -> tuple[_Slice, Value]:
            own = name if len(self._slices) == 1 else f"{name}{depth}_{part.low}"
            return part, registered(m, own, value, signed(self._width(part)))

        level, depth = [], 0
        for part in self._slices:
            bits, is_top = sample[part.low : part.high], part.high == self._sample_bits
            if part.hard:
                product = (bits if is_top else Cat(bits, C(0, 1))).as_signed() * coefficient
            else:
                product = Mux(bits, -coefficient if is_top else coefficient, 0)
            level.append(stored(part, product))
        while len(level) > 1:
            depth += 1
            pairs = [level[start : start + 2] for start in range(0, len(level), 2)]
            level = [stored(_joined([part for part, _ in pair]), _sum(pair)) for pair in pairs]
        return level[0][1]

    def _width(self, part: _Slice) -> int:
        unsigned_bit = part.high - part.low == 1 and part.high < self._sample_bits
        return self._coefficient_bits + part.high - part.low - unsigned_bit


def _joined(parts: list[_Slice]) -> _Slice:
    return _Slice(parts[0].low, parts[-1].high, False)


def _sum(pair: list[tuple[_Slice, Value]]) -> Value:
    if len(pair) == 1:
        return pair[0][1]
    (part, lower), (_, upper) = pair
    passed = part.high - part.low
    return Cat(lower[:passed], lower.shift_right(min(passed, len(lower) - 1)) + upper).as_signed()
