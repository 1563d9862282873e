"""The model of a CIC, in Hogenauer's plain form: integrators that wrap, and combs."""

import numpy as np

from hdlgen.blocks.cic import Cic
from hdlgen.model.integers import Frame, Integers, dtype_for, wrapped


class CicModel:
    def __init__(self, node: Cic, frame: Frame) -> None:
        self._node = node
        self._drops = node.drops or (0,) * (2 * node.order)
        # Wrapping at any width from the output's top bit upward gives the same output.
        self._top = node.output.width + self._drops[-1]
        self.dtype = dtype_for(max(self._top, node.input.width, 33))
        self._sums: list[Integers] = [np.zeros((1, *frame), self.dtype) for _ in range(node.order)]
        self._delayed: list[Integers] = [
            np.zeros((node.delay, *frame), self.dtype) for _ in range(node.order)
        ]
        self._late: Integers = np.zeros((node.lag, *frame), self.dtype)
        self._skip = 0
        self.steps = 4.0 * node.order * node.up

    def push(self, samples: Integers) -> Integers:
        node = self._node
        values = samples.astype(self.dtype)
        if node.up > 1:
            for index in range(node.order):
                values = self._comb(index, values)
            stuffed = np.zeros((len(values) * node.up, *values.shape[1:]), self.dtype)
            stuffed[:: node.up] = values
            for index in range(node.order):
                stuffed = self._integrate(index, stuffed)
            return wrapped(self._lagged(stuffed) + node.offset, node.output.width)

        values = self._lagged(values)
        shifts = np.diff(self._drops, prepend=0).tolist()
        for index in range(node.order):
            values = self._integrate(index, values >> shifts[index] if shifts[index] else values)
        kept = values[self._skip :: node.down]
        self._skip = (self._skip - len(values)) % node.down
        for index in range(node.order):
            kept = self._comb(index, kept >> shifts[node.order + index])
        return wrapped(kept + node.offset, node.output.width)

    def _lagged(self, values: Integers) -> Integers:
        joined = np.concatenate([self._late, values])
        self._late = joined[len(values) :]
        return joined[: len(values)]

    def _integrate(self, index: int, values: Integers) -> Integers:
        """Replace `values` by their running sum."""
        if len(values):
            values[:1] += self._sums[index]
            np.cumsum(values, axis=0, out=values)
            self._sums[index] = wrapped(values[-1:], self._top)
        return values

    def _comb(self, index: int, values: Integers) -> Integers:
        joined = np.concatenate([self._delayed[index], values])
        self._delayed[index] = joined[len(values) :]
        return values - joined[: len(values)]
