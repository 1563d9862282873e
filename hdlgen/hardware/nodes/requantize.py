# amaranth: UnusedElaboratable=no
"""A change of word: an offset, rounding, and saturation."""

from amaranth import C, Cat, Module, Mux, Value, signed

from hdlgen.blocks.adders import trailing_zeros
from hdlgen.blocks.nodes import Requantize
from hdlgen.blocks.word import signed_width
from hdlgen.fabric import Usage
from hdlgen.hardware.block import Block, Setting
from hdlgen.hardware.parts.line import DelayLine
from hdlgen.hardware.parts.words import registered


class RequantizeBlock(Block):
    """Each adder has a register. Saturation is one level of logic, and has none.

    Bare registers make up any further `latency`.
    """

    adders = 0
    holds = None

    def __init__(self, node: Requantize, setting: Setting, latency: int = 0) -> None:
        super().__init__(node.input, node.output)
        self._node = node
        self._evens = node.rounding == "even" and node.shift > 0
        self.latency = max(latency, self.least_latency(node))
        self.slack = setting.timing.accumulator_slack(node.input.width if self.latency else 0)
        bits = signed_width(node.input.low + node.offset, node.input.high + node.offset)
        kept, adders = max(bits - node.shift, 1), self.least_latency(node)
        self.usage = Usage.registers(self.latency + kept * (self.latency - adders))
        if node.offset:
            lowest = min(trailing_zeros(node.offset), bits)
            self.usage += Usage(luts=bits - lowest + 1, flops=bits if self._evens else kept)
        if self._evens:
            self.usage += Usage(luts=bits + 2, flops=kept)
        if node.overflow == "saturate" and kept > node.output.width:
            self.usage += Usage(luts=node.output.width + (kept - node.output.width) // 3)

    @staticmethod
    def least_latency(node: Requantize) -> int:
        return bool(node.offset) + (node.rounding == "even" and node.shift > 0)

    def elaborate(self, platform: object) -> Module:
        node, m = self._node, Module()
        low, high = node.input.low + node.offset, node.input.high + node.offset
        value: Value = self.i.payload
        if node.offset:
            value = registered(m, "offset", value + node.offset, signed(signed_width(low, high)))
        if self._evens:
            half, odd = 1 << node.shift - 1, value[min(node.shift, len(value) - 1)]
            # Add just under half, and one more if the kept part is odd: that bit is the carry.
            doubled = Cat(C(1), value).as_signed() + Cat(odd, C(half - 1, node.shift - 1))
            shape = signed(signed_width(low, high + half))
            value = registered(m, "rounded", doubled[1:].as_signed(), shape)
        value = value.shift_right(min(node.shift, len(value) - 1))

        wait = self.latency - self.least_latency(node)
        value = DelayLine(m, "waiting", value, reset_less=True)[wait]

        bits = node.output.width
        if node.overflow == "saturate" and len(value) > bits:
            top, sign = value[bits - 1 :], value[-1]
            rail = Cat((~sign).replicate(bits - 1), sign)
            value = Mux(top.any() & ~top.all(), rail, value[:bits])
        m.d.comb += self.o.payload.eq(value)
        m.d.comb += self.o.valid.eq(DelayLine(m, "valid", self.i.valid)[self.latency])
        return m
