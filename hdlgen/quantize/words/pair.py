"""The rounding errors of an all-pass pair."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from hdlgen.blocks.impulse import Path
from hdlgen.blocks.linear import Branches, Section, Taps, allpass_section
from hdlgen.blocks.nodes import Allpass, AllpassPair, allpass_digits, pair_branches
from hdlgen.blocks.word import Word
from hdlgen.quantize.words.part import Cut
from hdlgen.quantize.words.roundoff import Exit, Roundoff, holding

Denominator = tuple[int, ...]


@dataclass(frozen=True)
class PairPart:
    """The one knob is the step that all the sections share."""

    branches: tuple[tuple[Denominator, ...], tuple[Denominator, ...]]
    sign: int
    up: int = 1
    down: int = 1
    exact: bool = False

    @property
    def knobs(self) -> int:
        return 1

    @property
    def adders(self) -> int:
        rows = [row for branch in self.branches for row in branch]
        return sum(len(allpass_digits(row)) + sum(map(bool, row[1:])) for row in rows)

    def linear(self) -> Branches:
        return pair_branches(self.branches, self.sign, self.up, self.down)

    def entries(self) -> list[Path]:
        paths = [Path.through([self.linear()])]
        for branch, sections in enumerate(self._sections):
            # An interpolator's branches take turns; otherwise each gives half of the output.
            weight = self.sign**branch / (1 if self.up > 1 else 2)
            exit = Taps((0.0,) * (branch * (self.up - 1)) + (weight,), up=self.up)
            paths += [_from_sum(sections[index:]).then(exit) for index in range(len(sections))]
        return paths

    def cut(self, input_bits: int, knobs: Sequence[int], exit: Exit) -> Cut:
        (bits,) = knobs
        entering = Roundoff.of_floor(input_bits, bits)
        errors = [[self._section_error(row, bits) for row in branch] for branch in self.branches]

        def freeze(input: Word, output: Word) -> AllpassPair:
            signal = Roundoff.of_signal(input) + entering
            first, second = (
                tuple(_frozen(*each, signal, bits))
                for each in zip(self.branches, self._sections, errors, strict=True)
            )
            return AllpassPair(
                input=input,
                output=output,
                fraction_bits=bits,
                branches=(first, second),
                sign=self.sign,
                up=self.up,
                down=self.down,
                exact=self.exact,
            )

        cells = (self.adders + 2 * sum(map(len, self.branches))) * bits
        return Cut(bits + (self.up == 1), [entering, *errors[0], *errors[1]], cells, False, freeze)

    def _section_error(self, row: Denominator, bits: int) -> Roundoff:
        if self.exact:
            return Roundoff.of_floor(bits + row[0].bit_length() - 1, bits)
        return Roundoff.of_digits(allpass_digits(row), bits, bits)

    @cached_property
    def _sections(self) -> list[list[Section]]:
        return [list(map(allpass_section, branch)) for branch in self.linear().denominators]


def _from_sum(sections: Sequence[Section]) -> Path:
    """Return the path from the first section's sum to the last one's output."""
    return Path.through([Section((1.0, 0.0, 0.0), sections[0].a), *sections[1:]])


def _frozen(
    rows: Sequence[Denominator],
    sections: list[Section],
    errors: list[Roundoff],
    signal: Roundoff,
    bits: int,
) -> list[Allpass]:
    """Return a branch's sections, each with the word that holds its signal and its errors."""
    frozen = []
    for end, row in enumerate(rows, 1):
        reach = signal.through(Path.through(sections[:end]).norms())
        for start, error in enumerate(errors[:end]):
            reach += error.through(_from_sum(sections[start:end]).norms())
        frozen.append(Allpass(row, holding(reach, bits)))
    return frozen
