"""The search for the cheapest word lengths."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import permutations

from hdlgen.blocks.nodes import Node
from hdlgen.blocks.word import Word
from hdlgen.errors import UnmetError
from hdlgen.quantize.words.budget import Ledger, OutputBudget, Trial
from hdlgen.quantize.words.measurement import measure
from hdlgen.quantize.words.pair import PairPart
from hdlgen.quantize.words.part import Part

# Fraction bits past the output's that are as good as exact.
_PLENTY = 400
# The fewest fraction bits that are tried, and the most trades between two knobs.
_COARSEST = -8
_SWAPS = 400
# The variances assume white, independent errors. Each attempt trusts them less by its factor, and
# says whether it breaks ties to even although the spec does not ask for that.
_ATTEMPTS = [(1.04, False), (1.3, False), (2.0, False), (1.04, True), (4.0, True), (1e4, True)]
# The share of the allowed bias that the calculated one may use.
_BIAS_SHARE = 0.8
# A sketch that nothing makes fit keeps this many fraction bits past the output's.
_GUARD_BITS = 4


class NoiseError(UnmetError):
    """No word lengths keep the rounding error as low as asked."""


@dataclass(frozen=True)
class FixedChain:
    """The nodes of each part, and their error in output LSB: rms on noise, and at worst.

    `complement` has the nodes that give the other band in the place of the last part's.
    """

    nodes: list[list[Node]]
    complement: list[Node]
    noise: float
    worst_error: float


def sketch_words(parts: Sequence[Part], input: Word, budget: OutputBudget) -> list[list[Node]]:
    """Return about the nodes that `choose_words` would, unchecked and much sooner."""
    ledger, even = Ledger(parts, input), budget.rounding == "even"

    def load(knobs: Sequence[int]) -> _Load:
        return _Load.of([ledger.trial(knobs, budget, even)], budget, _ATTEMPTS[0][0])

    plenty, guarded = ([budget.bits + extra] * ledger.knobs for extra in (_PLENTY, _GUARD_BITS))
    knobs = _cheapest(load, plenty) if load(plenty).fits else guarded
    return ledger.freeze(load(knobs).trials[0], budget)


def choose_words(
    parts: Sequence[Part], input: Word, budget: OutputBudget, complement: bool = False
) -> FixedChain:
    """Return the cheapest fixed form of `parts` whose error keeps to `budget`.

    With `complement`, the last part is an all-pass pair, and both its bands keep to it.
    """
    ledgers = [Ledger(parts, input)]
    if complement:
        *before, pair = parts
        assert isinstance(pair, PairPart)
        ledgers.append(Ledger([*before, replace(pair, sign=-pair.sign)], input))
    plenty = [budget.bits + _PLENTY] * ledgers[0].knobs
    reached = math.inf
    for distrust, ties_to_even in _ATTEMPTS:
        even = budget.rounding == "even" or (ties_to_even and budget.rounding == "nearest")

        def load(knobs: Sequence[int], distrust: float = distrust, even: bool = even) -> _Load:
            return _Load.of(
                [ledger.trial(knobs, budget, even) for ledger in ledgers], budget, distrust
            )

        finest = load(plenty)
        if not finest.fits:
            reached = min(reached, max(map(_rms, finest.trials)))
            continue
        knobs = _cheapest(load, plenty)
        trials = load(knobs).trials
        bands = list(zip(ledgers, trials, strict=True))
        noises, biases = zip(*(measure(*band, knobs, budget) for band in bands), strict=True)
        noise = max(*noises, *map(_rms, trials))
        if noise <= budget.noise and max(biases) <= budget.bias:
            nodes, *others = (ledger.freeze(trial, budget) for ledger, trial in bands)
            worst = max(trial.worst for trial in trials)
            return FixedChain(nodes, others[0][-1] if others else [], noise, worst)
        reached = min(reached, max(noise, max(biases) * budget.noise / budget.bias))
    raise NoiseError(
        f"output.noise: asked {budget.noise:g} LSB rms, reached {reached:.3f}\n"
        "Rounding to output.bits alone adds that much. Allow more noise, or give the output "
        "enough bits to be exact."
    )


@dataclass(frozen=True)
class _Load:
    """Each output's trial, the largest share of any allowance, and whether all are kept."""

    trials: list[Trial]
    share: float
    fits: bool

    @classmethod
    def of(cls, trials: list[Trial], budget: OutputBudget, distrust: float) -> "_Load":
        share, fits = 0.0, True
        for trial in trials:
            power = _rms(trial) ** 2 + (distrust - 1) * trial.inner_variance
            used = max(power / budget.noise**2, trial.worst / budget.worst)
            centred = abs(trial.error.mean) <= _BIAS_SHARE * budget.bias
            # The offset for a slow pole's errors is itself a bias, until they have built up.
            settled = distrust <= 2 or trial.hum * (distrust - 1) <= 1
            share = max(share, used, trial.hum)
            fits = fits and used <= 1 and centred and settled and trial.falls_silent
        return cls(trials, share, fits)

    @property
    def cells(self) -> float:
        return self.trials[0].cells


def _rms(trial: Trial) -> float:
    return math.sqrt(trial.error.variance + trial.error.mean**2)


def _cheapest(load: Callable[[Sequence[int]], _Load], plenty: list[int]) -> list[int]:
    """Find how coarse each knob could be alone, refine all until they fit together, then trade."""

    def changed(knobs: list[int], *changes: tuple[int, int]) -> list[int]:
        moved = dict(changes)
        return [knob + moved.get(index, 0) for index, knob in enumerate(knobs)]

    alone = []
    for index in range(len(plenty)):
        spare, too_many = 0, plenty[index] - _COARSEST
        while too_many - spare > 1:
            middle = (spare + too_many) // 2
            if load(changed(plenty, (index, -middle))).fits:
                spare = middle
            else:
                too_many = middle
        alone.append(plenty[index] - spare)
    starts = ([knob + extra for knob in alone] for extra in range(_PLENTY))
    knobs = next((start for start in starts if load(start).fits), plenty)

    swaps = _SWAPS
    while True:
        now = load(knobs)
        options = [changed(knobs, (k, -1)) for k in range(len(knobs)) if knobs[k] > _COARSEST]
        fitting = [(option, tried) for option in options if (tried := load(option)).fits]
        if fitting:
            knobs, _ = max(fitting, key=lambda pair: _gain(now, pair[1]))
            continue
        for coarser, finer in permutations(range(len(knobs)), 2):
            swaps -= 1
            option = changed(knobs, (coarser, -1), (finer, 1))
            if swaps > 0 and (tried := load(option)).fits and tried.cells < now.cells:
                knobs = option
                break
        else:
            return knobs


def _gain(now: _Load, then: _Load) -> float:
    """Return the cells saved for each share of the allowance that is spent."""
    return (now.cells - then.cells + 1e-3) / max(then.share - now.share, 1e-6)
