"""A row of exact nodes as equations: each new sample is a sum of earlier ones, shifted down."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

from hdlgen.blocks.nodes import AllpassPair, Biquad, Fir, Node, Parallel, Requantize
from hdlgen.blocks.word import Word


@dataclass(frozen=True, eq=False)
class Series:
    """The samples of one word. Those of a `level` share a rate; the input alone has level 0."""

    level: int
    word: Word


class Read(NamedTuple):
    series: Series
    age: int


@dataclass(frozen=True, eq=False)
class Sum:
    """`offset`, plus each read times its coefficient."""

    terms: dict[Read, int]
    offset: int = 0


@dataclass(frozen=True, eq=False)
class Equation:
    """Sample m of `target` is `phases[m % len(phases)] >> shift`."""

    target: Series
    phases: tuple[Sum, ...]
    shift: int


@dataclass
class Level:
    """Its samples come at `rate` times the input's. Each takes all `equations`, in order."""

    rate: Fraction
    equations: list[Equation] = field(default_factory=list)


@dataclass(frozen=True)
class _Value:
    """What the nodes so far give, as an equation that is not yet written down."""

    phases: tuple[Sum, ...]
    word: Word
    rate: Fraction
    shift: int = 0


def levels_of(nodes: Sequence[Node]) -> list[Level]:
    """Return the levels from the input's on. The last equation is the output."""
    lowering = _Lowering()
    input = Series(0, nodes[0].input)
    lowering.written(lowering.row(nodes, lowering.value_of(input)))
    return lowering.levels


class _Lowering:
    def __init__(self) -> None:
        self.levels = [Level(Fraction(1))]

    def value_of(self, series: Series) -> _Value:
        return _Value((Sum({Read(series, 0): 1}),), series.word, self.levels[series.level].rate)

    def row(self, nodes: Sequence[Node], value: _Value) -> _Value:
        for node in nodes:
            match node:
                case Fir():
                    value = self._fir(node, value)
                case Requantize():
                    value = self._cut(value, node.shift, node.offset, node.output)
                case Biquad():
                    value = self._biquad(node, value)
                case AllpassPair():
                    value = self._pair(node, value)
                case Parallel():
                    value = self._parallel(node, value)
                case _:
                    raise AssertionError(node.kind)
        return value

    def written(self, value: _Value, feedback: Sequence[int] = ()) -> Series:
        """Add the equation of `value`, with `feedback` on its own earlier samples."""
        target = Series(self._level(value.rate), value.word)
        own = {Read(target, age): each for age, each in enumerate(feedback, 1) if each}
        phases = tuple(replace(phase, terms=phase.terms | own) for phase in value.phases)
        self.levels[target.level].equations.append(Equation(target, phases, value.shift))
        return target

    def _level(self, rate: Fraction) -> int:
        """Return the level of a rate. No chain comes back to a rate that it has left."""
        if all(level.rate != rate for level in self.levels[1:]):
            self.levels.append(Level(rate))
        return [level.rate for level in self.levels].index(rate, 1)

    def _stored(self, value: _Value) -> tuple[Read, int]:
        """Return where `value` is kept, and the factor that is still to be applied to it."""
        first, *others = value.phases
        if not (others or value.shift or first.offset) and len(first.terms) == 1:
            ((read, factor),) = first.terms.items()
            if self.levels[read.series.level].rate == value.rate and factor & factor - 1 == 0:
                return read, factor
        return Read(self.written(value), 0), 1

    def _cut(self, value: _Value, shift: int, offset: int, word: Word) -> _Value:
        """Return `value + offset >> shift`."""
        if shift < 0 and value.shift:
            value = self.value_of(self.written(value))
        offset <<= value.shift
        phases = tuple(
            _added([replace(phase, offset=phase.offset + offset)], [max(-shift, 0)])
            for phase in value.phases
        )
        return _Value(phases, word, value.rate, value.shift + max(shift, 0))

    def _fir(self, node: Fir, value: _Value) -> _Value:
        (series, age), factor = self._stored(value)
        phases = [Sum({}, offset) for offset in node.offsets]
        inverse = pow(node.down, -1, node.up)
        for k, tap in enumerate(node.taps):
            if tap:
                place = k * node.stretch
                read = Read(series, age + place // node.up)
                phases[place * inverse % node.up].terms[read] = tap * factor
        return _Value(tuple(phases), node.output, value.rate * node.up / node.down)

    def _biquad(self, node: Biquad, value: _Value) -> _Value:
        b, feedback, shift = node.recurrence()
        return self._recursive(value, b, feedback, shift, node.output)

    def _recursive(
        self, value: _Value, b: Sequence[int], feedback: Sequence[int], shift: int, word: Word
    ) -> _Value:
        (series, age), factor = self._stored(value)
        terms = {Read(series, age + k): each * factor for k, each in enumerate(b) if each}
        return self.value_of(self.written(_Value((Sum(terms),), word, value.rate, shift), feedback))

    def _pair(self, node: AllpassPair, value: _Value) -> _Value:
        shift = node.input.fraction_bits - node.fraction_bits
        low, high = (_shifted(end, shift) for end in (node.input.low, node.input.high))
        word, rate = Word(low, high, node.fraction_bits), value.rate / node.down
        (series, age), factor = self._stored(self._cut(value, shift, 0, word))
        ends = []
        for index, branch in enumerate(node.branches):
            newest, step, scale = Read(series, age + index * (node.down - 1)), node.down, factor
            for section in branch:
                terms = {
                    Read(newest.series, newest.age + k * step): each * scale
                    for k, each in enumerate(section.a[::-1])
                    if each
                }
                summed = _Value((Sum(terms),), section.output, rate, section.a[0].bit_length() - 1)
                newest = Read(self.written(summed, [-each for each in section.a[1:]]), 0)
                step = scale = 1
            ends.append(Sum({newest: scale * node.sign**index}))
        phases = tuple(ends) if node.up > 1 else (_added(ends, [0, 0]),)
        return _Value(phases, node.output, rate * node.up)

    def _parallel(self, node: Parallel, value: _Value) -> _Value:
        read, factor = self._stored(value)
        # The second branch may work at this rate after the first has left it.
        self._level(value.rate)
        shared = replace(value, phases=(Sum({read: factor}),), shift=0)
        ends = [self.row(branch, shared) for branch in node.branches]
        ends = [self.value_of(self.written(end)) if end.shift else end for end in ends]
        shifts = [node.shift(index) for index in range(len(ends))]
        phases = tuple(
            _added([end.phases[phase % len(end.phases)] for end in ends], shifts)
            for phase in range(math.lcm(*(len(end.phases) for end in ends)))
        )
        return _Value(phases, node.output, ends[0].rate)


def _shifted(value: int, shift: int) -> int:
    return value >> shift if shift >= 0 else value << -shift


def _added(sums: Sequence[Sum], shifts: Sequence[int]) -> Sum:
    terms = Counter[Read]()
    for each, shift in zip(sums, shifts, strict=True):
        terms.update({read: coefficient << shift for read, coefficient in each.terms.items()})
    offset = sum(each.offset << shift for each, shift in zip(sums, shifts, strict=True))
    return Sum({read: coefficient for read, coefficient in terms.items() if coefficient}, offset)
