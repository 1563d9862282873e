"""Columns of constants in one ROM, each read at the clock where it is needed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

from amaranth import C, Cat, Module, Shape, Signal, Value

from hdlgen.blocks.word import signed_width
from hdlgen.fabric import Usage
from hdlgen.hardware.parts.line import DelayLine
from hdlgen.hardware.parts.memory import Rom, table_luts
from hdlgen.hardware.parts.words import registered
from hdlgen.timing import Timing

# None stands for any value.
Column = Sequence[int | None]


@dataclass(frozen=True)
class _Group:
    """Columns that vary together. They are stored as they are, or as an index into their `rows`."""

    columns: dict[str, list[int]]
    rows: list[tuple[int, ...]]

    @classmethod
    def of(cls, columns: dict[str, list[int]]) -> "_Group":
        return cls(columns, list(dict.fromkeys(zip(*columns.values(), strict=True))))

    @cached_property
    def bits(self) -> int:
        return sum(_shape(values).width for values in self.columns.values())

    @property
    def index_bits(self) -> int:
        return (len(self.rows) - 1).bit_length()


class Table:
    """The address is at level 0, and each register after it adds a level.

    A column that never changes is a constant, and takes no room.
    """

    def __init__(
        self, groups: Sequence[Mapping[str, Column]], timing: Timing, rams: int | None
    ) -> None:
        filled = [{name: _filled(values) for name, values in each.items()} for each in groups]
        self._columns = {name: values for each in filled for name, values in each.items()}
        varying = ({n: v for n, v in each.items() if len(set(v)) > 1} for each in filled)
        self._groups = [_Group.of(each) for each in varying if each]
        self._depth, fabric = len(next(iter(self._columns.values()))), timing.fabric

        def arranged(coded: Sequence[bool]) -> tuple[Rom, Usage]:
            pairs = list(zip(self._groups, coded, strict=True))
            width = sum(group.index_bits if code else group.bits for group, code in pairs)
            rom = Rom(width, self._depth, timing, rams)
            decoders = [
                Usage(luts=group.bits * table_luts(len(group.rows), fabric), flops=group.bits)
                for group, code in pairs
                if code
            ]
            return rom, sum(decoders, rom.usage)

        choices = product((False, True), repeat=len(self._groups))
        self._coded = min(choices, key=lambda coded: arranged(coded)[1].size(fabric))
        self._rom, self._own_usage = arranged(self._coded)
        # A ROM that leaves little of the clock gets a register after it.
        self._first = 1 + (timing.period - self._rom.delay < 3 * timing.lut_delay)

    def shape(self, name: str) -> Shape:
        return _shape(self._columns[name])

    def varies(self, name: str) -> bool:
        return self._place(name) is not None

    def level(self, *names: str) -> int:
        """Return the first level at which all these columns can be read."""
        places = (self._place(name) for name in names)
        return max((self._first + self._coded[k] for k in places if k is not None), default=0)

    def usage(self, levels: Mapping[str, int]) -> Usage:
        """Return what it takes to read each column at its level."""
        waiting = 0
        for group, coded in zip(self._groups, self._coded, strict=True):
            if coded:
                waiting += group.index_bits * (max(levels[name] for name in group.columns) - 2)
            else:
                waiting += sum(self.shape(n).width * (levels[n] - 1) for n in group.columns)
        return self._own_usage + Usage.registers(waiting)

    def build(self, m: Module, name: str, address: Value) -> None:
        self._m = m
        self._lines: dict[str, DelayLine] = {}
        self._values: dict[tuple[str, int], Value] = {}
        fields: dict[str, tuple[Shape, list[int]]] = {}
        for group, coded in zip(self._groups, self._coded, strict=True):
            if coded:
                index = {row: number for number, row in enumerate(group.rows)}
                codes = [index[row] for row in zip(*group.columns.values(), strict=True)]
                fields[f"{next(iter(group.columns))}_code"] = Shape(group.index_bits), codes
            else:
                fields |= {each: (_shape(values), values) for each, values in group.columns.items()}
        words, starts = [0] * self._depth, [0]
        for shape, values in fields.values():
            mask = (1 << shape.width) - 1
            words = [w | (v & mask) << starts[-1] for w, v in zip(words, values, strict=True)]
            starts.append(starts[-1] + shape.width)
        if fields:
            word = self._rom.build(m, name, words, address)
            for (field, (shape, _)), start in zip(fields.items(), starts, strict=False):
                value = Signal(shape, name=field)
                m.d.comb += value.eq(word[start : start + shape.width])
                self._lines[field] = DelayLine(m, field, value, reset_less=True)

    def at(self, name: str, level: int) -> Value:
        """Call this outside any `m.If`, or its registers would take the condition."""
        values, place = self._columns[name], self._place(name)
        if place is None:
            return C(values[0])
        assert level >= self.level(name)
        if not self._coded[place]:
            return self._lines[name][level - 1]
        if (name, level) not in self._values:
            group, shape = self._groups[place], _shape(values)
            code = self._lines[f"{next(iter(group.columns))}_code"][level - 2]
            decoded = [row[list(group.columns).index(name)] for row in group.rows]
            planes = (
                C(sum((value >> bit & 1) << k for k, value in enumerate(decoded)), 1 << len(code))
                for bit in range(shape.width)
            )
            word = Cat(plane.bit_select(code, 1) for plane in planes)
            self._values[name, level] = registered(self._m, name, word, shape)
        return self._values[name, level]

    def _place(self, name: str) -> int | None:
        return next((k for k, group in enumerate(self._groups) if name in group.columns), None)


def _filled(column: Column) -> list[int]:
    """Give each free entry the value before it, which adds no new value to the column."""
    last = next((value for value in column if value is not None), 0)
    return [last := last if value is None else value for value in column]


def _shape(values: Sequence[int]) -> Shape:
    low, high = min(values), max(values)
    return Shape(signed_width(low, high), True) if low < 0 else Shape(max(high.bit_length(), 1))
