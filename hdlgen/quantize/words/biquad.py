"""The rounding errors of a recursive section."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from hdlgen.blocks.impulse import Path
from hdlgen.blocks.linear import Section
from hdlgen.blocks.nodes import Biquad, Digit, Word
from hdlgen.quantize.words.part import Cut
from hdlgen.quantize.words.roundoff import Exit, Roundoff


@dataclass(frozen=True)
class BiquadPart:
    """The one knob is the step of the output, to which every term is cut."""

    b: tuple[int, int, int]
    b_fraction_bits: int
    a: tuple[int, int, int]

    @property
    def knobs(self) -> int:
        return 1

    def linear(self) -> Section:
        return self._node.linear()

    def entries(self) -> list[Path]:
        return [Path.through([replace(self.linear(), b=(1.0, 0.0, 0.0))])]

    def cut(self, input_bits: int, knobs: Sequence[int], exit: Exit) -> Cut:
        (bits,) = knobs
        forward, feedback = self._digits
        error = Roundoff.of_digits(forward, input_bits, bits) + Roundoff.of_digits(
            feedback, bits, bits
        )

        def freeze(input: Word, output: Word) -> Biquad:
            return replace(self._node, input=input, output=output)

        adders = sum(map(len, self._digits)) - 1
        return Cut(bits, [error], adders * bits + min(input_bits, bits), False, freeze)

    @cached_property
    def _node(self) -> Biquad:
        """The section between words of one step, where a digit's shift is its weight."""
        word = Word(0, 0, 0)
        return Biquad(
            input=word, output=word, b=self.b, b_fraction_bits=self.b_fraction_bits, a=self.a
        )

    @cached_property
    def _digits(self) -> tuple[list[Digit], list[Digit]]:
        return self._node.forward, self._node.feedback
