"""The odd outputs of an interpolating half-band, which are only its inputs, delayed."""

import math
from fractions import Fraction

from amaranth import C, Cat, Module, Signal, Value

from hdlgen.fabric import Usage
from hdlgen.hardware.block import Setting
from hdlgen.hardware.engines.rings.shape import Centre
from hdlgen.hardware.engines.rings.store import CentreDelay
from hdlgen.hardware.parts.timers import paced


class Between:
    """Each comes `wait` clocks after the sum before it, which has the given `latency`."""

    def __init__(
        self, centre: Centre, offset: int, wait: int, latency: int, width: int, setting: Setting
    ) -> None:
        self._zeros, self._offset, self._wait = centre.tap.bit_length() - 1, offset, wait
        ahead = math.ceil((latency + wait + setting.jitter + 2) / setting.average)
        self._line = line = CentreDelay(centre.delay, ahead, width, setting)
        adds, timing = bool(offset >> self._zeros), setting.timing
        self.usage = line.usage + Usage(luts=width * (1 + adds) + 5, flops=wait.bit_length() + 2)
        self.slack = timing.accumulator_slack(width * adds) - line.delay
        self.clearing = line.clearing

    def build(self, m: Module, sample: Value, write: Value, summed: Value) -> tuple[Value, Value]:
        """Return when one is due, and its value as a sum."""
        waiting, due = Signal(name="centre_waiting"), Signal(name="centre_due")
        m.d.comb += due.eq(waiting & paced(m, "centre_wait", Fraction(self._wait), summed))
        m.d.sync += waiting.eq(summed | waiting & ~due)
        high, low = divmod(self._offset, 1 << self._zeros)
        word = self._line.build(m, sample, write, due)
        return due, Cat(C(low, self._zeros), word + high if high else word).as_signed()
