"""The model of a change of word."""

import numpy as np

from hdlgen.blocks.nodes import Requantize
from hdlgen.model.integers import Integers, dtype_for, scaled, wrapped


class RequantizeModel:
    steps = 4.0

    def __init__(self, node: Requantize) -> None:
        self._node = node
        widest = max(node.input.width + max(-node.shift, 0), node.shift + 1, node.output.width)
        self.dtype = dtype_for(widest + 2)

    def push(self, samples: Integers) -> Integers:
        node, shift = self._node, self._node.shift
        values = samples.astype(self.dtype) + node.offset
        if shift > 0 and node.rounding == "even":
            values = values + ((1 << shift - 1) - 1) + (values >> shift & 1)
        values = scaled(values, -shift)
        if node.overflow == "saturate":
            return np.clip(values, node.output.low, node.output.high)
        return wrapped(values, node.output.width) if node.overflow == "wrap" else values
