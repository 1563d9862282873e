"""The model of a programmable CIC: a new fixed one for each stretch of samples at one ratio."""

from itertools import pairwise

import numpy as np

from hdlgen.blocks.cic import Cic, cic_lag
from hdlgen.blocks.programmable import LEAST_RATIO, ProgrammableCic
from hdlgen.model.cic import CicModel
from hdlgen.model.integers import Frame, Integers
from hdlgen.model.registers import Delay


class ProgrammableModel:
    def __init__(self, node: ProgrammableCic, frame: Frame) -> None:
        self._node, self._frame = node, frame
        self._restart(node.most)
        self.steps, self.dtype = self._fixed.steps, self._fixed.dtype

    def push(self, samples: Integers, ratios: Integers) -> Integers:
        if not len(samples):
            return samples.astype(self.dtype)
        ratios = np.clip(ratios, LEAST_RATIO, self._node.most)
        edges = [0, *(np.flatnonzero(ratios[1:] != ratios[:-1]) + 1).tolist(), len(ratios)]
        return np.concatenate([self._at(int(ratios[a]), samples[a:b]) for a, b in pairwise(edges)])

    def _at(self, ratio: int, samples: Integers) -> Integers:
        if ratio != self._ratio:
            self._restart(ratio)
        shift = self._node.shift(ratio)
        if self._node.up > 1:
            return self._lagged(self._fixed.push(samples) << shift)
        return self._fixed.push(self._lagged(samples.astype(self.dtype) << shift))

    def _restart(self, ratio: int) -> None:
        node = self._node
        up, down = (ratio, 1) if node.up > 1 else (1, ratio)
        fixed = Cic(
            input=node.input,
            output=node.output,
            order=node.order,
            delay=node.delay,
            up=up,
            down=down,
            drops=node.drops,
            lag=cic_lag(node.order, up),
        )
        self._ratio, self._fixed = ratio, CicModel(fixed, self._frame)
        self._lagged = Delay(node.lag - fixed.lag, self._frame, self._fixed.dtype)


class RatioCarrier:
    """Takes ratios past a node that turns each frame of `down` inputs into `up` outputs."""

    def __init__(self, up: int, down: int) -> None:
        self._up, self._down = up, down
        self._phase = 0
        self._open: Integers = np.zeros(0, np.int64)

    def push(self, ratios: Integers) -> Integers:
        """Return the ratio of each output that these inputs make due: its frame's first."""
        up, down, end = self._up, self._down, self._phase + len(ratios)
        frames = np.concatenate([self._open, ratios[-self._phase % down :: down]])
        outputs = np.arange(-(-self._phase * up // down), -(-end * up // down))
        self._phase, self._open = end % down, frames[end // down :]
        return frames[outputs // up]
