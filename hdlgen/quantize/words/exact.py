"""Parts for an engine, which forms whole products and rounds each sum once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from hdlgen.blocks.cic import cic_growth
from hdlgen.blocks.impulse import Path
from hdlgen.blocks.linear import Section, Taps
from hdlgen.blocks.nodes import Biquad, Fir
from hdlgen.blocks.precise import running_sums
from hdlgen.blocks.word import Word
from hdlgen.quantize.words.biquad import BiquadPart
from hdlgen.quantize.words.cic import CicPart
from hdlgen.quantize.words.fir import FirPart
from hdlgen.quantize.words.pair import PairPart
from hdlgen.quantize.words.parallel import ParallelPart
from hdlgen.quantize.words.part import Cut, Part
from hdlgen.quantize.words.roundoff import Exit, Roundoff

# About the cells that one more bit of a stored word takes in an engine.
_CELLS_PER_BIT = 6
# A longer CIC is cheaper with its own integrators than as an FIR.
_LONGEST_CIC = 512


@dataclass(frozen=True)
class ExactFirPart:
    fir: FirPart

    @property
    def knobs(self) -> int:
        return 0

    def linear(self) -> Taps:
        return self.fir.linear()

    def entries(self) -> list[Path]:
        return self.fir.entries()

    def cut(self, input_bits: int, knobs: Sequence[int], exit: Exit) -> Cut:
        fir, bits = self.fir, input_bits + self.fir.fraction_bits
        offset = exit.offset(bits, Roundoff())

        def freeze(input: Word, output: Word) -> Fir:
            return fir.node(input, output, (0,) * len(fir.taps), (), [offset] * fir.up, exact=True)

        error = Roundoff.of_offset(offset, bits)
        return Cut(bits, [error], _CELLS_PER_BIT * input_bits, True, freeze)


@dataclass(frozen=True)
class ExactBiquadPart:
    """The one knob is the step of its output."""

    section: BiquadPart

    @property
    def knobs(self) -> int:
        return 1

    def linear(self) -> Section:
        return self.section.linear()

    def entries(self) -> list[Path]:
        return self.section.entries()[:1]

    def cut(self, input_bits: int, knobs: Sequence[int], exit: Exit) -> Cut:
        (bits,), section = knobs, self.section
        fine = max(input_bits + section.b_fraction_bits, bits + section.a[0].bit_length() - 1)

        def freeze(input: Word, output: Word) -> Biquad:
            return Biquad(
                input=input,
                output=output,
                b=section.b,
                b_fraction_bits=section.b_fraction_bits,
                a=section.a,
                exact=True,
            )

        cells = _CELLS_PER_BIT * (bits + input_bits)
        return Cut(bits, [Roundoff.of_floor(fine, bits)], cells, False, freeze)


def exact_part(part: Part) -> Part | None:
    """Return the part of the same response that an engine can work out, if there is one."""
    match part:
        case FirPart():
            return ExactFirPart(part)
        case BiquadPart():
            return ExactBiquadPart(part)
        case PairPart():
            return replace(part, exact=True)
        case ParallelPart():
            rows = (tuple(exact_part(each) or each for each in row) for row in part.branches)
            return ParallelPart(tuple(rows))
        case CicPart() if part.order * part.linear().length <= _LONGEST_CIC:
            length = part.linear().length
            taps, bits = running_sums(part.order, length), cic_growth(part.order, length, part.up)
            return ExactFirPart(FirPart(tuple(taps), bits, (), part.up, part.down))
    return None
