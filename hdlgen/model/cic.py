"""The model of a CIC, in Hogenauer's plain form: integrators that wrap, and combs."""

import numpy as np

from hdlgen.blocks.cic import Cic
from hdlgen.model.integers import Frame, Integers, long_dtype_for, wrapped
from hdlgen.model.registers import Combs, Delay, Downsampler, Integrators, upsampled


class CicModel:
    def __init__(self, node: Cic, frame: Frame) -> None:
        self._node = node
        self.dtype = dtype = long_dtype_for(max(node.top, node.input.width))
        self.steps = 4.0 * node.order * node.up
        shifts = np.diff(node.drops, prepend=0).tolist() or [0] * 2 * node.order
        self._integrators = Integrators(shifts[: node.order], node.top, frame, dtype)
        self._combs = Combs(shifts[node.order :], node.delay, frame, dtype)
        self._lagged, self._kept = Delay(node.lag, frame, dtype), Downsampler(node.down)

    def push(self, samples: Integers) -> Integers:
        node, values = self._node, samples.astype(self.dtype)
        if node.up > 1:
            values = self._lagged(self._integrators(upsampled(self._combs(values), node.up)))
        else:
            values = self._combs(self._kept(self._integrators(self._lagged(values))))
        return wrapped(values + node.offset, node.output.width)
