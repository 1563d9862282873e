"""Nodes one after another."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, Protocol

import numpy as np

from hdlgen.blocks.cic import Cic
from hdlgen.blocks.nodes import AllpassPair, Biquad, Fir, Node, Parallel, Requantize
from hdlgen.blocks.programmable import ProgrammableCic
from hdlgen.blocks.sharpened_cic import SharpenedCic
from hdlgen.model.biquad import BiquadModel
from hdlgen.model.cic import CicModel
from hdlgen.model.fir import FirModel
from hdlgen.model.integers import Frame, Integers, dtype_for, long_dtype_for
from hdlgen.model.pair import PairModel
from hdlgen.model.programmable import ProgrammableModel, RatioCarrier
from hdlgen.model.requantize import RequantizeModel
from hdlgen.model.sharpened_cic import SharpenedCicModel

# Samples at a node's lower rate that are worked on at once, so that they stay in the cache.
_BLOCK = 1 << 15
_LARGEST_BLOCK = 1 << 20
# How many machine operations one on Python's integers is worth.
_WIDE_STEP = 50


class _Model(Protocol):
    """Takes about `steps` operations on integers of `dtype` for each input."""

    steps: float
    dtype: Any

    def push(self, samples: Integers) -> Integers: ...


def _model_of(node: Node, frame: Frame) -> _Model | ProgrammableModel:
    match node:
        case Fir():
            return FirModel(node, frame)
        case Cic():
            return CicModel(node, frame)
        case ProgrammableCic():
            return ProgrammableModel(node, frame)
        case SharpenedCic():
            return SharpenedCicModel(node, frame)
        case Biquad():
            return BiquadModel(node, frame)
        case AllpassPair():
            return PairModel(node, frame)
        case Requantize():
            return RequantizeModel(node)
        case Parallel():
            return _ParallelModel(node, frame)


class _ParallelModel:
    def __init__(self, node: Parallel, frame: Frame) -> None:
        self._node, self._branches = node, [Chain(branch, frame) for branch in node.branches]
        self.steps = sum(branch.work for branch in self._branches)
        self.dtype = dtype_for(
            max(row[-1].output.width + node.shift(k) for k, row in enumerate(node.branches))
            + len(node.branches)
        )

    def push(self, samples: Integers) -> Integers:
        outputs = [
            branch.push(samples).astype(self.dtype) << self._node.shift(index)
            for index, branch in enumerate(self._branches)
        ]
        return sum(outputs[1:], outputs[0])


class Chain:
    """Runs `nodes` from reset on the integers of the first one's input word.

    Time is the first axis. With a `frame`, each channel has a column, and all go at once.

    `work` is about how many machine operations one input takes. `programmable` is the node that
    takes a ratio, if there is one.
    """

    def __init__(self, nodes: Sequence[Node], frame: Frame = ()) -> None:
        self._models = [_model_of(node, frame) for node in nodes]
        self._dtype = long_dtype_for(nodes[-1].output.width)
        rate, rates, self.work = Fraction(1), [Fraction(1)], 0.0
        self.programmable: ProgrammableCic | None = None
        self._carriers: list[RatioCarrier] = []
        for node, model in zip(nodes, self._models, strict=True):
            part = node.linear()
            if isinstance(node, ProgrammableCic):
                self.programmable = node
            elif not self.programmable and part.up * part.down > 1:
                self._carriers.append(RatioCarrier(part.up, part.down))
            self.work += float(rate) * model.steps * (_WIDE_STEP if model.dtype is object else 1)
            if isinstance(node, Fir):
                # Its arrays have a row for each group of `down` inputs.
                rates.append(rate / part.down)
            rate = rate * part.up / part.down
            rates.append(rate)
        block = min(_BLOCK / min(rates), _LARGEST_BLOCK / max(rates))
        self._block = max(int(block / math.prod(frame)), 1)

    def push(self, samples: Integers, ratio: Integers | int | None = None) -> Integers:
        """Return the outputs that `samples` make due. The `ratio` is for each, or for all."""
        if self.programmable:
            ratios = np.broadcast_to(
                self.programmable.most if ratio is None else ratio, len(samples)
            )
        outputs: list[Integers] = [np.zeros((0, *samples.shape[1:]), self._dtype)]
        for start in range(0, len(samples), self._block):
            values = samples[start : start + self._block]
            for model in self._models:
                if isinstance(model, ProgrammableModel):
                    values = model.push(values, self._carried(ratios[start : start + self._block]))
                else:
                    values = model.push(values)
            outputs.append(values)
        return np.concatenate(outputs).astype(self._dtype, copy=False)

    def _carried(self, ratios: Integers) -> Integers:
        for carrier in self._carriers:
            ratios = carrier.push(ratios)
        return ratios
