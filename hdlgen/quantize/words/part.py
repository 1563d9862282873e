"""What the search for word lengths needs to know of a filter whose coefficients are settled.

A knob is a word length that the search may choose, as a number of fraction bits. An entry is a
point at which a rounding error enters. The exit is the rounding that follows the part.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

from hdlgen.blocks.impulse import Path
from hdlgen.blocks.linear import Linear
from hdlgen.blocks.nodes import Node
from hdlgen.blocks.word import Word
from hdlgen.quantize.words.roundoff import Exit, Roundoff


@dataclass(frozen=True)
class Cut:
    """A part with its rounding points chosen.

    `errors` enter at the part's `entries`. `cells` counts only what depends on the choice. Unless
    it `adds_offset` itself, the exit's offset takes an adder. `freeze` makes the node, from its
    input word and a word that is known to hold its output.
    """

    fraction_bits: int
    errors: list[Roundoff]
    cells: float
    adds_offset: bool
    freeze: Callable[[Word, Word], Node]


class Part(Protocol):
    @property
    def knobs(self) -> int:
        """How many word lengths are free inside the part."""

    def linear(self) -> Linear: ...

    def entries(self) -> list[Path]:
        """Return the path to the part's output from each point at which errors enter."""

    def cut(self, input_bits: int, knobs: Sequence[int], exit: Exit) -> Cut:
        """Keep at most `knobs` fraction bits at each free point, for an input with `input_bits`."""
