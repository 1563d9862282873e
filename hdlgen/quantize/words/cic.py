"""The rounding errors of a CIC: Hogenauer's pruning, with bounds as well as variances."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise

from hdlgen.blocks.cic import Cic, cic_boxcars, cic_gain, cic_growth, cic_lag
from hdlgen.blocks.impulse import WIRE, Norms, Path
from hdlgen.blocks.linear import Boxcars, boxcar_taps, combs
from hdlgen.blocks.word import Word
from hdlgen.quantize.words.part import Cut
from hdlgen.quantize.words.roundoff import Exit, Roundoff


@dataclass(frozen=True)
class CicPart:
    """A decimator has a knob for each register. An interpolator has none, since an error in one of
    its integrators would grow without bound; nor has a moving average, which must fall silent."""

    order: int
    delay: int = 1
    up: int = 1
    down: int = 1

    @property
    def knobs(self) -> int:
        return 0 if self.down == 1 else 2 * self.order - self._dumps

    def linear(self) -> Boxcars:
        return cic_boxcars(self.order, self.delay, self.up, self.down)

    def entries(self) -> list[Path]:
        if self.down == 1:
            return [WIRE]
        length = self._length
        integrators = [
            Path(boxcar_taps(sums, length) * float(length**sums), 1, self.down).then(
                combs(self.order - sums, self.delay)
            )
            for sums in range(self.order, 0, -1)
        ]
        slow = [Path.through([combs(count, self.delay)]) for count in range(self.order, 0, -1)]
        return [*integrators, *slow, WIRE]

    def cut(self, input_bits: int, knobs: Sequence[int], exit: Exit) -> Cut:
        full = input_bits + cic_growth(self.order, self._length, self.up)
        kept = list(accumulate(knobs, min, initial=full))
        if self.down == 1:
            cells = 3 * self.order * input_bits
            # The last integrator or comb starts from the offset, which then costs nothing.
            adds_offset = self.order > 1 or self.up == 1
        else:
            if self._dumps:
                kept.insert(self.order, kept[self.order])
            sum_bits, comb_bits = kept[1 : self.order + 1], kept[self.order + 1 + self._dumps :]
            cells = sum(sum_bits) + sum(comb_bits) * (1 + self.delay)
            # The last comb's delay register subtracts the offset, in cells that it has anyway.
            adds_offset = bool(comb_bits)
        bits, drops = kept[-1], tuple(full - each for each in kept[1:])
        errors = [Roundoff.of_floor(fine, coarse) for fine, coarse in pairwise(kept)]
        own = sum(map(Roundoff.through, errors, self._norms), Roundoff())
        offset = exit.offset(bits, own) if adds_offset else 0

        def freeze(input: Word, output: Word) -> Cic:
            if not any(drops):
                gain = cic_gain(self.order, self._length, self.up)
                output = output.within(input.low * gain + offset, input.high * gain + offset)
            return Cic(
                input=input,
                output=output,
                order=self.order,
                delay=self.delay,
                up=self.up,
                down=self.down,
                drops=drops,
                lag=cic_lag(self.order, self.up),
                offset=offset,
            )

        errors.append(Roundoff.of_offset(offset, bits))
        return Cut(bits, errors, cells, adds_offset, freeze)

    @cached_property
    def _norms(self) -> list[Norms]:
        return [entry.norms() for entry in self.entries()]

    @property
    def _dumps(self) -> bool:
        """Whether the last integrator and the first comb merge into one accumulator."""
        return self.delay == 1

    @property
    def _length(self) -> int:
        return self.up * self.down * self.delay
