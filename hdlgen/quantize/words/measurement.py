"""The rounding error that the model shows, as a check on the calculated one."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from hdlgen.blocks.linear import rate_change
from hdlgen.blocks.nodes import Node
from hdlgen.blocks.programmable import ProgrammableCic
from hdlgen.blocks.word import Word
from hdlgen.model import Chain
from hdlgen.model.integers import Integers, long_dtype_for
from hdlgen.quantize.words.budget import Ledger, OutputBudget, Trial
from hdlgen.quantize.words.programmable import telling_ratios

_REFERENCE_BITS = 8
_MEASURED_OUTPUTS = 1 << 15
# Machine operations for a run: the main one, and one at another ratio of a programmable CIC.
_MEASURED_WORK = 4e8
_WORK_FOR_A_RATIO = 2e7
# An interpolator repeats an earlier stage's errors, so only its inputs tell their mean.
_INPUTS_FOR_A_RATIO = 1 << 13
# Each measured ratio stands for others, whose bias differs a little.
_BIAS_MARGIN = 1.15
# A run is cut into this many, whose spread tells how far it can be trusted.
_BLOCKS = 16
_CHUNK = 1 << 20


def measure(
    ledger: Ledger, trial: Trial, knobs: list[int], budget: OutputBudget
) -> tuple[float, float]:
    """Return the rms and the bias that the model shows beyond doubt on full-scale white noise.

    The reference is the same chain with every word finer.
    """
    if not trial.error.variance:
        return 0.0, 0.0
    finer = replace(budget, bits=budget.bits + _REFERENCE_BITS, rounding="nearest")
    reference = ledger.trial([knob + _REFERENCE_BITS for knob in knobs], finer, even=False)
    rows = [
        [node for nodes in ledger.freeze(chosen, None) for node in nodes]
        for chosen in (trial, reference)
    ]
    rate = Fraction(*rate_change([part.linear() for part in ledger.parts]))
    errors = [_errors(rows, ledger.input, budget, rate)]
    for node in rows[0]:
        if isinstance(node, ProgrammableCic):
            for ratio in telling_ratios(node, budget.bits):
                share = Fraction(ratio, node.most)
                faster = share if node.up > 1 else 1 / share
                noise, bias = _errors(rows, ledger.input, budget, rate * faster, ratio)
                errors.append((noise, bias * _BIAS_MARGIN))
    noises, biases = zip(*errors, strict=True)
    return max(noises), max(biases)


def _errors(
    rows: list[list[Node]],
    input: Word,
    budget: OutputBudget,
    rate: Fraction,
    ratio: int | None = None,
) -> tuple[float, float]:
    """Return the rms and the bias of the first row against the second.

    Both put out `rate` samples for each that they take.
    """
    chains, (up, down) = [Chain(row) for row in rows], rate.as_integer_ratio()
    work, least = (_WORK_FOR_A_RATIO, _INPUTS_FOR_A_RATIO) if ratio else (_MEASURED_WORK, 0)
    affordable = max(int(work / chains[1].work), -(-_BLOCKS * down // up))
    count = min(max(-(-_MEASURED_OUTPUTS * down // up), least), affordable)
    output, exact = (
        np.concatenate([chain.push(samples, ratio) for samples in _white_noise(input, count)])
        for chain in chains
    )
    finer = long_dtype_for(rows[0][-1].output.width + _REFERENCE_BITS)
    output, step = output.astype(finer) << _REFERENCE_BITS, 1 << _REFERENCE_BITS
    error = (output - exact).astype(float) / step
    # Truncation may add up to half an LSB of offset, and adds less to a nearly exact sum.
    offset = float(np.clip(error.mean(), budget.expected_mean, 0))
    errors = [error - offset]
    if budget.overflow == "saturate":
        # Beside a rail, only errors of one sign get through, and so they add a bias.
        port = Word.of_bits(budget.bits)
        got, wanted = (
            np.clip(each, port.low * step, port.high * step)
            for each in (output, exact + round(offset * step))
        )
        errors.append((got - wanted).astype(float) / step)
    noises, biases = zip(*map(_beyond_doubt, errors), strict=True)
    return max(noises), max(biases)


def _white_noise(word: Word, count: int) -> Iterator[Integers]:
    """Yield the same `count` samples every time, in chunks, since a decimator needs millions."""
    rng = np.random.default_rng(0)
    for start in range(0, count, _CHUNK):
        size = min(count - start, _CHUNK)
        if word == Word.of_port("pdm", 1):
            yield rng.choice([-1, 1], size)
        else:
            yield rng.integers(word.low, word.high, size, endpoint=True)


def _beyond_doubt(error: np.ndarray) -> tuple[float, float]:
    """Return the rms and the bias of `error`, less twice the standard error of each."""
    blocks = np.array_split(error, _BLOCKS)
    means, powers = np.array([(block.mean(), np.mean(block**2)) for block in blocks]).T
    doubt = 2 / math.sqrt(_BLOCKS)
    power = max(powers.mean() - doubt * powers.std(), 0.0)
    return math.sqrt(power), max(abs(means.mean()) - doubt * means.std(), 0.0)
