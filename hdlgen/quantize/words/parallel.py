"""The rounding errors of rows of finite parts that share an input, and are summed."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import islice

from hdlgen.blocks.impulse import WIRE, Path, summed
from hdlgen.blocks.linear import Taps
from hdlgen.blocks.nodes import Node, Parallel
from hdlgen.blocks.word import Word
from hdlgen.quantize.words.budget import Step, requantize_of
from hdlgen.quantize.words.part import Cut, Part
from hdlgen.quantize.words.roundoff import ALL_BITS, Exit, Roundoff, holding


@dataclass(frozen=True)
class ParallelPart:
    """The knobs are those of each part in turn, each followed by the step of its link to the next
    in its row. The sum is exact."""

    branches: tuple[tuple[Part, ...], ...]

    @property
    def knobs(self) -> int:
        return sum(sum(part.knobs + 1 for part in row) - 1 for row in self.branches)

    def linear(self) -> Taps:
        return self._linear

    def entries(self) -> list[Path]:
        return [path for row in self.branches for path in _entries(row)]

    def cut(self, input_bits: int, knobs: Sequence[int], exit: Exit) -> Cut:
        remaining, rows = iter(knobs), []
        for row in self.branches:
            bits, steps = input_bits, list[Step]()
            for part in row:
                own = tuple(islice(remaining, part.knobs))
                link = Exit(next(remaining) if len(steps) + 1 < len(row) else ALL_BITS)
                steps.append(Step(part.cut(bits, own, link), link, 0))
                bits = min(steps[-1].cut.fraction_bits, link.fraction_bits)
            rows.append(steps)
        bits = max(steps[-1].cut.fraction_bits for steps in rows)

        def freeze(input: Word, output: Word) -> Parallel:
            branches = tuple(
                tuple(_frozen(row, steps, input))
                for row, steps in zip(self.branches, rows, strict=True)
            )
            return Parallel(input=input, output=output, branches=branches)

        errors = [error for steps in rows for error in _errors(steps)]
        cells = sum(step.cut.cells for steps in rows for step in steps) + (len(rows) - 1) * bits
        return Cut(bits, errors, cells, False, freeze)

    @cached_property
    def _linear(self) -> Taps:
        return summed([[part.linear() for part in row] for row in self.branches])


def _entries(row: Sequence[Part]) -> list[Path]:
    """Return the path to the row's end from each part's entries, and then from its exit."""
    return [
        reduce(Path.then, (later.linear() for later in row[index + 1 :]), entry)
        for index, part in enumerate(row)
        for entry in (*part.entries(), WIRE)
    ]


def _errors(steps: Sequence[Step]) -> list[Roundoff]:
    return [error for step in steps for error in (*step.cut.errors, step.exit_error)]


def _frozen(row: Sequence[Part], steps: Sequence[Step], input: Word) -> list[Node]:
    word, nodes = input, list[Node]()
    for count, step in enumerate(steps, 1):
        so_far = Path.through([part.linear() for part in row[:count]])
        reach = Roundoff.of_signal(input).through(so_far.norms())
        for error, path in zip(_errors(steps[:count])[:-1], _entries(row[:count]), strict=False):
            reach += error.through(path.norms())
        nodes.append(step.cut.freeze(word, holding(reach, step.cut.fraction_bits)))
        link = requantize_of(nodes[-1].output, step)
        nodes += [link] * (link.output != link.input)
        word = link.output
    return nodes
