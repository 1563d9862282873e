"""Nodes one after another."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Protocol

import numpy as np

from hdlgen.blocks.nodes import Biquad, Cic, Fir, Node, Requantize
from hdlgen.model.biquad import BiquadModel
from hdlgen.model.cic import CicModel
from hdlgen.model.fir import FirModel
from hdlgen.model.integers import Integers, dtype_for
from hdlgen.model.requantize import RequantizeModel

# Samples at a node's lower rate that are worked on at once, so that they stay in the cache.
_BLOCK = 1 << 14
_LARGEST_BLOCK = 1 << 20


class _Model(Protocol):
    def push(self, samples: Integers) -> Integers: ...


def _model_of(node: Node) -> _Model:
    match node:
        case Fir():
            return FirModel(node)
        case Cic():
            return CicModel(node)
        case Biquad():
            return BiquadModel(node)
        case Requantize():
            return RequantizeModel(node)


class Chain:
    """Runs `nodes` from reset on the integers of the first one's input word."""

    def __init__(self, nodes: Sequence[Node]) -> None:
        self._models = [_model_of(node) for node in nodes]
        self._dtype = dtype_for(max(nodes[-1].output.width, 64))
        rates = [Fraction(1)]
        for node in nodes:
            part = node.linear()
            rates += [rates[-1] / (part.down if isinstance(node, Fir) else 1)]
            rates += [rates[-2] * part.up / part.down]
        self.block = max(int(min(_BLOCK / min(rates), _LARGEST_BLOCK / max(rates))), 1)

    def push(self, samples: Integers) -> Integers:
        """Return the outputs that `samples` make due."""
        outputs: list[Integers] = [np.zeros(0, self._dtype)]
        for start in range(0, len(samples), self.block):
            values = samples[start : start + self.block]
            for model in self._models:
                values = model.push(values)
            outputs.append(values)
        return np.concatenate(outputs).astype(self._dtype, copy=False)
