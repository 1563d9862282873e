"""The model of a recursive section, in direct form I."""

from collections.abc import Callable
from functools import cache

import numpy as np

from hdlgen.blocks.nodes import Biquad
from hdlgen.model.integers import Integers, dtype_for


class BiquadModel:
    def __init__(self, node: Biquad) -> None:
        self._forward = node.forward
        widest = max(
            node.input.width + max(0, *(digit.shift for digit in node.forward)),
            node.output.width + 1,
        )
        terms = len(node.forward) + len(node.feedback)
        self.dtype = dtype_for(max(widest + terms.bit_length(), 33))
        self.steps = 3.0 * terms
        # A shift past the width leaves only the sign, and machine shifts stop at 63.
        self._deepest = widest
        self._weights = np.array(
            [
                [digit.delay, digit.sign << max(digit.shift, 0), min(max(-digit.shift, 0), widest)]
                for digit in node.feedback
            ],
            self.dtype,
        ).reshape(-1, 3)
        self._inputs: Integers = np.zeros(2, self.dtype)
        self._outputs: Integers = np.zeros(2, self.dtype)

    def push(self, samples: Integers) -> Integers:
        inputs = np.concatenate([self._inputs, samples.astype(self.dtype)])
        values = np.concatenate([self._outputs, np.zeros(len(samples), self.dtype)])
        sums = values[2:]
        for digit in self._forward:
            term = inputs[2 - digit.delay : len(inputs) - digit.delay]
            term = (
                term << digit.shift if digit.shift > 0 else term >> min(-digit.shift, self._deepest)
            )
            (np.add if digit.sign > 0 else np.subtract)(sums, term, out=sums)
        last, before = (self._weights[self._weights[:, 0] == delay, 1:] for delay in (1, 2))
        (_feed_back if self.dtype is object else _compiled())(values, last, before)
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


@cache
def _compiled() -> Callable[[Integers, Integers, Integers], None]:
    import numba

    return numba.njit(cache=True)(_feed_back)
