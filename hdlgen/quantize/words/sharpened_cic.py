"""The rounding errors of a sharpened CIC: Hogenauer's pruning, along both of its branches."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise

from hdlgen.blocks.adders import signed_digits, trailing_zeros
from hdlgen.blocks.impulse import WIRE, Norms, Path
from hdlgen.blocks.linear import Boxcars, Floats, boxcar_taps, combs, sharpened_taps
from hdlgen.blocks.sharpened_cic import SharpenedCic, sharpened_boxcars, sharpened_growth
from hdlgen.blocks.word import Word
from hdlgen.quantize.words.part import Cut
from hdlgen.quantize.words.roundoff import Exit, Roundoff


@dataclass(frozen=True)
class SharpenedCicPart:
    """A decimator's knobs are the node's `drops`, `tap_drop` and `sum_drops`, in that order. An
    interpolator has none, since an error in one of its integrators would grow without bound."""

    order: int
    up: int = 1
    down: int = 1

    @property
    def knobs(self) -> int:
        return 0 if self.down == 1 else 6 * self.order + 1

    @property
    def weight(self) -> int:
        return 3 * (self.up * self.down) ** self.order

    def linear(self) -> Boxcars:
        return sharpened_boxcars(self.order, self.up, self.down)

    def entries(self) -> list[Path]:
        if self.down == 1:
            return [WIRE]
        order, ratio = self.order, self.down

        def onward(means: Floats, sums: int, differences: int) -> Path:
            return Path(means * float(ratio**sums), 1, ratio).then(combs(differences))

        shared = [
            onward(sharpened_taps(order, ratio, sums), sums + order, 2 * order - sums)
            for sums in range(2 * order, 0, -1)
        ]
        main = [
            onward(-2 * boxcar_taps(sums, ratio), sums, 3 * order - sums)
            for sums in range(order, 0, -1)
        ]
        slow = [
            *(combs(count, gain=-2) for count in range(3 * order - 1, 2 * order, -1)),
            combs(2 * order, gain=self.weight),
            combs(2 * order),
            *(combs(count) for count in range(2 * order, -1, -1)),
        ]
        return [*shared, *main, *(Path(each.impulse()) for each in slow)]

    def cut(self, input_bits: int, knobs: Sequence[int], exit: Exit) -> Cut:
        full = input_bits + sharpened_growth(self.order, self.up, self.down)
        if self.down == 1:
            pruning = _Pruning(full, (), full, (), [], 9 * self.order * input_bits)
        else:
            pruning = self._pruned(full, knobs)
        own = sum(map(Roundoff.through, pruning.errors, self._norms), Roundoff())
        # The last comb or integrator adds the offset, as in a plain CIC.
        offset = exit.offset(pruning.bits, own)

        def freeze(input: Word, output: Word) -> SharpenedCic:
            return SharpenedCic(
                input=input,
                output=output,
                order=self.order,
                up=self.up,
                down=self.down,
                drops=tuple(full - kept for kept in pruning.main),
                tap_drop=full - pruning.tap,
                sum_drops=tuple(full - kept for kept in pruning.sums),
                offset=offset,
            )

        errors = [*pruning.errors, Roundoff.of_offset(offset, pruning.bits)]
        return Cut(pruning.bits, errors, pruning.cells, True, freeze)

    def _pruned(self, full: int, knobs: Sequence[int]) -> "_Pruning":
        order, zeros = self.order, trailing_zeros(self.weight)
        main = list(accumulate(knobs[: 4 * order - 1], min, initial=full))
        tap = min(main[2 * order], knobs[4 * order - 1])
        product, doubled = tap - zeros, main[-1] - 1
        sums = list(accumulate(knobs[4 * order :], min, initial=max(product, doubled)))[1:]
        errors = [
            *(Roundoff.of_floor(*step) for step in pairwise(main)),
            Roundoff.of_floor(main[2 * order], tap),
            Roundoff.of_floor(product, sums[0]) + -Roundoff.of_floor(doubled, sums[0]),
            *(Roundoff.of_floor(*step) for step in pairwise(sums)),
        ]
        comb_bits = sum(main[3 * order + 1 :]) + sum(sums[1:])
        tap_words = len(signed_digits(self.weight)) + order // 2
        cells = sum(main[1 : 3 * order + 1]) + 2 * comb_bits + tap_words * tap + sums[0]
        return _Pruning(sums[-1], main[1:], tap, sums, errors, cells)

    @cached_property
    def _norms(self) -> list[Norms]:
        return [entry.norms() for entry in self.entries()]


@dataclass(frozen=True)
class _Pruning:
    """The fraction bits that the output and each register keep, and the errors that this makes."""

    bits: int
    main: Sequence[int]
    tap: int
    sums: Sequence[int]
    errors: list[Roundoff]
    cells: float
