"""The rounding errors of a CIC: Hogenauer's pruning, with bounds as well as variances."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from hdlgen.blocks.cic import Cic, cic_boxcars, cic_growth, cic_lag
from hdlgen.blocks.impulse import Norms, Path
from hdlgen.blocks.linear import Boxcars, Taps, boxcar_taps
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
            return [Path(np.ones(1))]
        length = self.down * self.delay
        integrators = [
            Path(boxcar_taps(sums, length) * float(length**sums), 1, self.down).then(
                self._combs(self.order - sums)
            )
            for sums in range(self.order, 0, -1)
        ]
        combs = [Path.through([self._combs(count)]) for count in range(self.order, 0, -1)]
        return [*integrators, *combs, Path(np.ones(1))]

    def cut(self, input_bits: int, knobs: Sequence[int], exit: Exit) -> Cut:
        full = input_bits + self._growth
        kept = list(accumulate(knobs, min, initial=full))
        if self.down == 1:
            cells = 3 * self.order * input_bits
            # The last integrator or comb starts from the offset, which then costs nothing.
            adds_offset = self.order > 1 or self.up == 1
        else:
            if self._dumps:
                kept.insert(self.order, kept[self.order])
            integrators, combs = kept[1 : self.order + 1], kept[self.order + 1 + self._dumps :]
            cells = sum(integrators) + sum(combs) * (1 + self.delay)
            # The last comb's delay register subtracts the offset, in cells that it has anyway.
            adds_offset = bool(combs)
        bits, drops = kept[-1], tuple(full - each for each in kept[1:])
        errors = [Roundoff.of_floor(fine, coarse) for fine, coarse in pairwise(kept)]
        own = sum(map(Roundoff.through, errors, self._norms), Roundoff())
        offset = exit.offset(bits, own) if adds_offset else 0

        def freeze(input: Word, output: Word) -> Cic:
            if not any(drops):
                gain = (self.up * self.down * self.delay) ** self.order // self.up
                low, high = input.low * gain + offset, input.high * gain + offset
                output = Word(max(output.low, low), min(output.high, high), bits)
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

        errors.append(Roundoff.constant(math.ldexp(offset, -bits)))
        return Cut(bits, errors, cells, adds_offset, freeze)

    @cached_property
    def _norms(self) -> list[Norms]:
        return [entry.norms() for entry in self.entries()]

    @property
    def _dumps(self) -> bool:
        """Whether the last integrator and the first comb merge into one accumulator."""
        return self.delay == 1

    @property
    def _growth(self) -> int:
        return cic_growth(self.order, self.up * self.down * self.delay, self.up)

    def _combs(self, count: int) -> Taps:
        taps = tuple(float((-1) ** k * math.comb(count, k)) for k in range(count + 1))
        return Taps(taps, stretch=self.delay)
