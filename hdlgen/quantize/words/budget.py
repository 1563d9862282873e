"""The rounding error of a whole chain, for one choice of word lengths."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import islice
from typing import Literal

import numpy as np

from hdlgen.blocks.impulse import WIRE, Norms, Path
from hdlgen.blocks.linear import Section, sections_of
from hdlgen.blocks.nodes import Node, Requantize
from hdlgen.blocks.word import Word
from hdlgen.quantize.words.biquad import BiquadPart
from hdlgen.quantize.words.part import Cut, Part
from hdlgen.quantize.words.programmable import (
    GAIN_DOUBT,
    ProgrammablePart,
    TiedExit,
    across,
    from_inside,
)
from hdlgen.quantize.words.roundoff import ALL_BITS, Exit, Roundoff, holding


@dataclass(frozen=True)
class OutputBudget:
    """The output word, and the error that it may have: `noise` LSB rms."""

    bits: int
    noise: float
    rounding: Literal["nearest", "even", "floor"]
    overflow: Literal["saturate", "wrap"]

    @property
    def expected_mean(self) -> float:
        return -0.5 if self.rounding == "floor" else 0.0

    @property
    def bias(self) -> float:
        return self.noise / 5

    @property
    def worst(self) -> float:
        return self.noise * 10


@dataclass(frozen=True)
class Step:
    """A part as cut, and the exit after it, with the offset that the part left to it."""

    cut: Cut
    exit: Exit
    offset: int

    @property
    def exit_error(self) -> Roundoff:
        bits = self.cut.fraction_bits
        return self.exit.error(bits) + Roundoff.of_offset(self.offset, bits)


@dataclass(frozen=True)
class Trial:
    """One choice of word lengths. Errors are in output LSB, less the half LSB of `floor`.

    `inner_variance` comes from before the output's own rounding. `hum` is how much of the range
    that rounds to zero a recursive filter may fill once its input is silent.
    """

    steps: list[Step]
    cells: float
    error: Roundoff
    inner_variance: float
    hum: float
    falls_silent: bool

    @property
    def worst(self) -> float:
        return max(abs(self.error.low), abs(self.error.high))


class Ledger:
    """Knows the gain from every point where an error can enter a chain to every later word."""

    def __init__(self, parts: Sequence[Part], input: Word) -> None:
        self.parts, self.input = parts, input
        self._programmable = any(isinstance(part, ProgrammablePart) for part in parts)
        linear = [part.linear() for part in parts]
        # Whether each part is recursive, or comes after one that is.
        self._hums = np.logical_or.accumulate([bool(sections_of(part)) for part in linear])

        def onward(path: Path, index: int) -> dict[int, Norms]:
            norms = {index: path.norms()}
            for later in range(index + 1, len(parts)):
                if isinstance(parts[later], ProgrammablePart):
                    ends = onward(WIRE, later).items()
                    return norms | {end: across(norms[later - 1], after) for end, after in ends}
                path = path.then(linear[later])
                norms[later] = path.norms()
            return norms

        self._from_input = onward(WIRE, -1)
        self._from_exits = [onward(WIRE, index) for index in range(len(parts))]
        self._from_entries = [
            [onward(entry, index) for entry in part.entries()] for index, part in enumerate(parts)
        ]
        for index, part in enumerate(parts):
            for norms in self._from_entries[index] if isinstance(part, ProgrammablePart) else ():
                own, after = norms[index], self._from_exits[index]
                norms.update({end: from_inside(norms[end], own, after[end]) for end in after})
        # A section that cuts its own terms needs no word before it, nor one after another.
        self._has_link = [
            index + 1 < len(parts)
            and not isinstance(parts[index + 1], BiquadPart)
            and not all(isinstance(part, Section) for part in linear[index : index + 2])
            for index in range(len(parts))
        ]
        # A trial differs from the one before it in a part or two.
        self._step = cache(self._step_anew)
        self.knobs = sum(part.knobs for part in parts) + sum(self._has_link)

    def trial(self, knobs: Sequence[int], budget: OutputBudget, even: bool) -> Trial:
        """Return what keeping at most `knobs` fraction bits at each free point costs and adds."""
        last, lsb = len(self.parts) - 1, 2.0 ** (1 - budget.bits)
        remaining = iter(knobs)
        bits, cells, steps = self.input.fraction_bits, 0.0, []
        error = hum = Roundoff()
        drift = 0.0
        for index, part in enumerate(self.parts):
            if isinstance(part, ProgrammablePart):
                # The offset cancels the mean so far at one gain only.
                drift = GAIN_DOUBT * error.mean
            own_knobs = tuple(islice(remaining, part.knobs))
            if index == last:
                aim = budget.expected_mean * lsb - error.mean
                rounding = TiedExit if even and self._programmable else Exit
                exit = rounding(budget.bits - 1, even, aim, hum if self._hums[index] else None)
            else:
                exit = Exit(next(remaining) if self._has_link[index] else ALL_BITS)
            step, own = self._step(index, bits, own_knobs, exit)
            cut, offset = step.cut, step.offset
            steps.append(step)
            cells += cut.cells + bool(offset) * (cut.fraction_bits + 1)
            bits = min(cut.fraction_bits, exit.fraction_bits)
            error += own
            hum += own if self._hums[index] else Roundoff()

        low, high = exit.silent_range(cut.fraction_bits, hum if self._hums[last] else None)
        total = error + steps[-1].exit_error
        if budget.expected_mean and total != Roundoff():
            total += Roundoff.of_offset(-budget.expected_mean, budget.bits - 1)
            # Plain truncation of an exact sum is what `floor` asks for, whatever its mean.
            total = total if error.variance else replace(total, mean=0.0)
        mean = total.mean + math.copysign(drift, total.mean)
        in_lsb = Roundoff(mean / lsb, total.variance / lsb**2, total.low / lsb, total.high / lsb)
        hum_share = (hum.high - hum.low) / lsb
        return Trial(
            steps, cells, in_lsb, error.variance / lsb**2, hum_share, low <= offset <= high
        )

    def freeze(self, trial: Trial, budget: OutputBudget | None) -> list[list[Node]]:
        """Return each part's nodes. With no `budget`, the output is as wide as it can grow."""
        word, nodes = self.input, []
        for index, step in enumerate(trial.steps):
            reach = Roundoff.of_signal(self.input).through(self._from_input[index])
            for earlier, before in enumerate(trial.steps[: index + 1]):
                reach += self._entered(earlier, before.cut, index)
                if earlier < index:
                    reach += before.exit_error.through(self._from_exits[earlier][index])
            node = step.cut.freeze(word, holding(reach, step.cut.fraction_bits))
            is_output = index == len(trial.steps) - 1
            change = requantize_of(node.output, step, is_output, budget if is_output else None)
            nodes.append([node, change] if is_output or change.output != change.input else [node])
            word = change.output
        return nodes

    def _step_anew(
        self, index: int, bits: int, knobs: tuple[int, ...], exit: Exit
    ) -> tuple[Step, Roundoff]:
        """Return a part as cut, and what it adds to the error before the output's rounding."""
        last = len(self.parts) - 1
        cut = self.parts[index].cut(bits, knobs, exit)
        error = self._entered(index, cut, last)
        if index == last:
            offset = 0 if cut.adds_offset else exit.offset(cut.fraction_bits, error)
            return Step(cut, exit, offset), error
        step = Step(cut, exit, 0)
        return step, error + step.exit_error.through(self._from_exits[index][last])

    def _entered(self, index: int, cut: Cut, end: int) -> Roundoff:
        """Return the errors made inside part `index`, as they leave part `end`."""
        pairs = zip(cut.errors, self._from_entries[index], strict=True)
        return sum((error.through(norms[end]) for error, norms in pairs), Roundoff())


def requantize_of(
    word: Word, step: Step, is_output: bool = False, budget: OutputBudget | None = None
) -> Requantize:
    """Return the exit of `step`, from `word`. With a `budget`, it keeps to the output port."""
    bits = (
        step.exit.fraction_bits if is_output else min(step.exit.fraction_bits, word.fraction_bits)
    )
    shift = word.fraction_bits - bits
    even = step.exit.even and shift > 0
    low, high = word.low + step.offset, word.high + step.offset + even * (1 << max(shift, 1) >> 1)
    low, high = (end >> shift if shift > 0 else end << -shift for end in (low, high))
    rounding: Literal["even", "floor"] = "even" if even else "floor"
    change = Requantize(
        input=word, output=Word(low, high, bits), offset=step.offset, rounding=rounding
    )
    if budget is None:
        return change
    port = Word.of_bits(budget.bits)
    if port.low <= low and high <= port.high:
        return change
    return replace(change, output=port, overflow=budget.overflow)
