"""The model of a recursive section, in direct form I."""

import numpy as np

from hdlgen.blocks.nodes import Biquad
from hdlgen.model.integers import Integers, dtype_for, term_table
from hdlgen.model.loops import compiled


class BiquadModel:
    def __init__(self, node: Biquad) -> None:
        widest = max(
            node.input.width + max(0, *(digit.shift for digit in node.forward)),
            node.output.width + 1,
        )
        terms = len(node.forward) + len(node.feedback)
        self.dtype = dtype_for(max(widest + terms.bit_length(), 33))
        self.steps = 3.0 * terms
        self._forward = [term_table(node.forward, delay, self.dtype) for delay in range(3)]
        self._feedback = [term_table(node.feedback, delay, self.dtype) for delay in (1, 2)]
        self._inputs: Integers = np.zeros(2, self.dtype)
        self._outputs: Integers = np.zeros(2, self.dtype)

    def push(self, samples: Integers) -> Integers:
        inputs = np.concatenate([self._inputs, samples.astype(self.dtype)])
        values = np.concatenate([self._outputs, np.zeros(len(samples), self.dtype)])
        sums = values[2:]
        for delay, terms in enumerate(self._forward):
            for factor, shift in terms.tolist():
                term = inputs[2 - delay : len(inputs) - delay]
                term = term >> shift if shift else term
                term = term * abs(factor) if abs(factor) > 1 else term
                (np.add if factor > 0 else np.subtract)(sums, term, out=sums)
        compiled(_feed_back, values.dtype)(values, *self._feedback)
        self._inputs, self._outputs = inputs[-2:], values[-2:].copy()
        return sums


def _feed_back(values: Integers, last: Integers, before: Integers) -> None:
    """Add to each value the terms (factor, right shift) of the two outputs before it."""
    older, newer = values[0], values[1]
    for n in range(2, len(values)):
        total = values[n]
        for k in range(len(before)):
            total += before[k, 0] * (older >> before[k, 1])
        for k in range(len(last)):
            total += last[k, 0] * (newer >> last[k, 1])
        values[n] = total
        older, newer = newer, total
