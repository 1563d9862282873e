"""The model of a recursive section: its zeros all at once, then its poles sample by sample."""

from operator import itemgetter

import numpy as np

from hdlgen.blocks.nodes import Biquad
from hdlgen.model.integers import (
    Frame,
    Integers,
    Terms,
    columns,
    long_dtype_for,
    term_table,
    whole_term,
)
from hdlgen.model.loops import compiled


class BiquadModel:
    def __init__(self, node: Biquad, frame: Frame) -> None:
        self._node, self._cut = node, 0
        if node.exact:
            self._take_whole_products()
        else:
            self._take_digits()
        self._inputs: Integers = np.zeros((2, *frame), self.dtype)
        self._state: Integers = np.zeros_like(self._inputs)

    def _take_whole_products(self) -> None:
        node = self._node
        forward, feedback, self._cut = node.recurrence()
        reach = sum(map(abs, forward)) << node.input.width
        reach += sum(map(abs, feedback)) << node.output.width
        self.dtype = long_dtype_for(max(reach.bit_length(), self._cut + 1))
        self.steps = 15.0
        self._forward = list(map(whole_term, forward))
        self._feedback = list(map(whole_term, feedback))

    def _take_digits(self) -> None:
        node = self._node
        sources = (
            (node.forward, node.input),
            (node.feedback, node.output),
            (node.damping, node.summed),
        )
        widths = [word.width + max(each.shift, 0) for digits, word in sources for each in digits]
        widest = max(*widths, node.summed.width, node.output.width)
        self.dtype = long_dtype_for(widest + len(widths).bit_length() + 1)
        self.steps = 3.0 * len(widths)
        self._forward = [term_table(node.forward, delay, self.dtype) for delay in range(3)]
        self._feedback = [term_table(node.feedback, delay, self.dtype) for delay in (1, 2)]
        self._damping = term_table(node.damping, 1, self.dtype)

    def push(self, samples: Integers) -> Integers:
        node = self._node
        inputs = np.concatenate([self._inputs, samples.astype(self.dtype, copy=False)])
        self._inputs = inputs[-2:]
        sums = np.zeros(samples.shape, self.dtype)
        for delay, terms in enumerate(self._forward):
            for factor, shift in filter(itemgetter(0), terms):
                term = inputs[2 - delay : len(inputs) - delay]
                term = term >> shift if shift else term
                term = term * abs(factor) if abs(factor) > 1 else term
                (np.add if factor > 0 else np.subtract)(sums, term, out=sums)
        values, state = columns(sums), columns(self._state)
        if node.delta:
            cut = min(node.delta.fraction_bits - node.output.fraction_bits, node.delta.width)
            loop = compiled(_delta_form, sums.dtype)
            loop(values, state, self._feedback[0], self._damping, node.side, cut)
        else:
            compiled(_direct_form, sums.dtype)(values, state, *self._feedback, self._cut)
        return sums


def _direct_form(values: Integers, state: Integers, last: Terms, before: Terms, cut: int) -> None:
    """Add to each value the terms of the two outputs before it, and drop `cut` low bits."""
    for k in range(values.shape[1]):
        older, newer = state[0, k], state[1, k]
        for n in range(len(values)):
            total = values[n, k]
            for factor, shift in before:
                total += factor * (older >> shift)
            for factor, shift in last:
                total += factor * (newer >> shift)
            total >>= cut
            values[n, k] = total
            older, newer = newer, total
        state[0, k], state[1, k] = older, newer


def _delta_form(
    values: Integers, state: Integers, feedback: Terms, damping: Terms, side: int, cut: int
) -> None:
    """Replace each value by the output that it leads to."""
    for k in range(values.shape[1]):
        delta, output = state[0, k], state[1, k]
        for n in range(len(values)):
            total = values[n, k]
            for factor, shift in damping:
                total += factor * (delta >> shift)
            for factor, shift in feedback:
                total += factor * (output >> shift)
            delta, output = total, side * output + (total >> cut)
            values[n, k] = output
        state[0, k], state[1, k] = delta, output
