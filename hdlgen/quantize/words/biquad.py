"""The rounding errors of a recursive section, in the form that suits its poles."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from hdlgen.blocks.impulse import Path
from hdlgen.blocks.linear import Section, Taps
from hdlgen.blocks.nodes import Biquad
from hdlgen.blocks.word import Word
from hdlgen.quantize.words.part import Cut
from hdlgen.quantize.words.roundoff import Exit, Roundoff, holding

# Poles further than this from z = 1 or -1 gain nothing from the delta form.
_NEAR = 0.25
# About how wide a section's words would be if its feedback amplified no error.
_USUAL_BITS = 20
_UNIT = Word(0, 0, 0)


@dataclass(frozen=True)
class BiquadPart:
    """The first knob is the step to which every term is cut. The delta form has a second, the
    step of the output, which can be coarser: an error there is amplified far less."""

    b: tuple[int, int, int]
    b_fraction_bits: int
    a: tuple[int, int, int]

    @property
    def knobs(self) -> int:
        return 1 + self._is_delta

    def linear(self) -> Section:
        return self._direct.linear()

    def entries(self) -> list[Path]:
        return [self._over_a(1.0), *[self._over_a(1.0, -self._damping)] * self._is_delta]

    def cut(self, input_bits: int, knobs: Sequence[int], exit: Exit) -> Cut:
        node = self._delta if self._is_delta else self._direct
        fine, bits = knobs[0], min(knobs)
        sources = ((node.forward, input_bits), (node.feedback, bits), (node.damping, fine))
        errors = [sum((Roundoff.of_digits(*source, fine) for source in sources), Roundoff())]
        errors += [Roundoff.of_floor(fine, bits)] * self._is_delta

        def freeze(input: Word, output: Word) -> Biquad:
            delta = holding(self._delta_reach(input, *errors), fine) if self._is_delta else None
            return replace(node, input=input, output=output, delta=delta)

        adders = sum(len(digits) for digits, _ in sources) - 1
        cells = adders * fine + min(input_bits, fine) + self._is_delta * (fine + bits)
        return Cut(bits, errors, cells, False, freeze)

    @cached_property
    def _direct(self) -> Biquad:
        """The section between words of one step, where a digit's shift is its weight."""
        return Biquad(
            input=_UNIT, output=_UNIT, b=self.b, b_fraction_bits=self.b_fraction_bits, a=self.a
        )

    @cached_property
    def _delta(self) -> Biquad:
        return replace(self._direct, delta=_UNIT)

    @property
    def _damping(self) -> float:
        return self._direct.side * self.a[2] / self.a[0]

    @cached_property
    def _is_delta(self) -> bool:
        """Whether the delta form's feedback takes fewer cells, by the gains of this section."""
        section = self.linear()
        if not self.a[2] or abs(section.poles - self._direct.side).max() > _NEAR:
            return False
        fine = _USUAL_BITS + _gain_bits(self._over_a(1.0))
        signal = Path.through([section])
        delta = fine + _gain_bits(signal.then(self._difference)) - _gain_bits(signal)
        output = _USUAL_BITS + _gain_bits(self._over_a(1.0, -self._damping))
        terms = len(self._delta.feedback) + len(self._delta.damping)
        return (terms + 1) * delta + output < len(self._direct.feedback) * fine

    @property
    def _difference(self) -> Taps:
        return Taps((1.0, -self._direct.side))

    def _over_a(self, b0: float, b1: float = 0.0) -> Path:
        return Path.through([replace(self.linear(), b=(b0, b1, 0.0))])

    def _delta_reach(self, input: Word, summed: Roundoff, cut: Roundoff) -> Roundoff:
        """Return the bounds of the change in the output, given the errors of its two words."""
        a1, a2 = self.linear().a[1:]
        paths = (
            (Roundoff.of_signal(input), Path.through([self.linear(), self._difference])),
            (summed, self._over_a(1.0, -self._direct.side)),
            (cut, self._over_a(0.0, -(a1 + self._direct.side * (1 + a2)))),
        )
        return sum((source.through(path.norms()) for source, path in paths), Roundoff())


def _gain_bits(path: Path) -> float:
    norms = path.norms()
    return math.log2(norms.positive + norms.negative)
