"""The model of a sharpened CIC, with every integrator and comb of its plain form."""

import numpy as np

from hdlgen.blocks.sharpened_cic import SharpenedCic
from hdlgen.model.integers import Frame, Integers, long_dtype_for, scaled, wrapped
from hdlgen.model.registers import Combs, Delay, Downsampler, Integrators, upsampled


class SharpenedCicModel:
    """Both branches share 2N integrators and 2N combs, and the main one has N more of each."""

    def __init__(self, node: SharpenedCic, frame: Frame) -> None:
        self._node, order = node, node.order
        bits = max(node.top, node.input.width, node.weight.bit_length() + 1)
        self.dtype = dtype = long_dtype_for(bits)
        self.steps = 4.0 * (3 * order + 1) * node.up
        shifts = np.diff(node.drops, prepend=0).tolist() or [0] * (4 * order - 1)
        sum_shifts = np.diff(node.sum_drops).tolist() or [0] * 2 * order
        self._shared_integrators = Integrators(shifts[: 2 * order], node.top, frame, dtype)
        self._main_integrators = Integrators(shifts[2 * order : 3 * order], node.top, frame, dtype)
        self._main_combs = Combs([0, *shifts[3 * order :]], 1, frame, dtype)
        self._shared_combs = Combs(sum_shifts, 1, frame, dtype)
        self._lagged = Delay(node.lag, frame, dtype)
        self._centred = Delay(node.middle, frame, dtype)
        self._kept_tap, self._kept_main = Downsampler(node.down), Downsampler(node.down)

    def push(self, samples: Integers) -> Integers:
        node = self._node
        values = (self._interpolate if node.up > 1 else self._decimate)(samples.astype(self.dtype))
        return wrapped(values + node.offset, node.output.width)

    def _decimate(self, values: Integers) -> Integers:
        node = self._node
        shared = self._shared_integrators(self._lagged(values))
        tap_shift = node.tap_drop - node.drops[2 * node.order - 1]
        tap = self._kept_tap(self._centred(shared >> tap_shift))
        main = self._main_combs(self._kept_main(self._main_integrators(shared)))

        zeros, drop = node.weight_zeros, node.sum_drops[0]
        product = scaled(tap * (node.weight >> zeros), node.tap_drop + zeros - drop)
        return self._shared_combs(product - scaled(main, node.drops[-1] + 1 - drop))

    def _interpolate(self, values: Integers) -> Integers:
        node = self._node
        shared = self._shared_combs(values)
        main = self._main_integrators(upsampled(self._main_combs(shared), node.up))
        tap = self._centred(upsampled(shared * node.weight, node.up))
        return self._lagged(self._shared_integrators(tap - 2 * main))
