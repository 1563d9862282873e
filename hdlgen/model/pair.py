"""The model of an all-pass pair."""

import numpy as np

from hdlgen.blocks.nodes import Allpass, AllpassPair
from hdlgen.model.integers import (
    Frame,
    Integers,
    Terms,
    columns,
    long_dtype_for,
    scaled,
    term_table,
    whole_term,
)
from hdlgen.model.loops import compiled


class PairModel:
    def __init__(self, node: AllpassPair, frame: Frame) -> None:
        self._node = node
        sections = [section for branch in node.branches for section in branch]
        self._shift = node.fraction_bits - node.input.fraction_bits
        widths = [node.input.width + max(self._shift, 0), *(each.output.width for each in sections)]
        terms = sum(len(section.digits) for section in sections)
        if node.exact:
            widths = [max(widths) + max((each.a[0].bit_length() for each in sections), default=0)]
        self.dtype = long_dtype_for(max(widths) + 3 + terms.bit_length())
        self.steps = 4.0 * (terms + 1)
        self._branches = [
            [_Section(each, node.exact, self.dtype, frame) for each in branch]
            for branch in node.branches
        ]
        # A decimator's second branch starts on the sample before the first, which is zero.
        self._odd: Integers = np.zeros((1, *frame), self.dtype)
        self._phase = 0

    def push(self, samples: Integers) -> Integers:
        node, values = self._node, scaled(samples.astype(self.dtype), self._shift)
        first = second = values
        if node.down > 1:
            first = values[self._phase :: 2]
            odd = np.concatenate([self._odd, values[1 - self._phase :: 2]])
            second, self._odd = odd[: len(first)], odd[len(first) :]
            self._phase = (self._phase + len(values)) % 2
        for section in self._branches[0]:
            first = section.push(first)
        for section in self._branches[1]:
            second = section.push(second)
        if node.up > 1:
            return np.stack([first, node.sign * second], axis=1).reshape(-1, *values.shape[1:])
        return first + node.sign * second


class _Section:
    def __init__(self, section: Allpass, exact: bool, dtype: type, frame: Frame) -> None:
        self._order = len(section.a) - 1
        self._cut = exact * (section.a[0].bit_length() - 1)
        self._terms = [
            whole_term((*section.a, 0)[delay])
            if exact
            else term_table(section.digits, delay, dtype)
            for delay in (1, 2)
        ]
        self._inputs: Integers = np.zeros((2, *frame), dtype)
        self._outputs: Integers = np.zeros((2, *frame), dtype)

    def push(self, samples: Integers) -> Integers:
        inputs = np.concatenate([self._inputs, samples])
        outputs = np.concatenate([self._outputs, np.zeros_like(samples)])
        loop = compiled(_pass_all, inputs.dtype)
        loop(columns(inputs), columns(outputs), self._order, *self._terms, self._cut)
        self._inputs, self._outputs = inputs[-2:], outputs[-2:]
        return outputs[2:]


def _pass_all(x: Integers, y: Integers, order: int, first: Terms, second: Terms, cut: int) -> None:
    """Fill `y` from its third value on, by the terms of a1 and of a2."""
    for k in range(x.shape[1]):
        for n in range(2, len(x)):
            total = x[n - order, k] << cut
            for factor, shift in second:
                total += factor * (x[n, k] - y[n - 2, k] >> shift)
            difference = x[n + 1 - order, k] - y[n - 1, k]
            for factor, shift in first:
                total += factor * (difference >> shift)
            y[n, k] = total >> cut
