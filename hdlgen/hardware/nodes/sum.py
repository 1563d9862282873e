# amaranth: UnusedElaboratable=no
"""The sum of two rows of blocks, whose outputs come in the same clock."""

from amaranth import Module, Signal, signed

from hdlgen.blocks.nodes import Parallel
from hdlgen.fabric import Usage
from hdlgen.hardware.block import Block, Setting


class SumBlock(Block):
    latency = 1
    adders = 1
    holds = True

    def __init__(self, node: Parallel, setting: Setting) -> None:
        first, second = (row[-1].output for row in node.branches)
        super().__init__(first, node.output)
        self._node = node
        self.inputs["x2"] = Signal(signed(second.width), name="x2")
        self.slack = setting.timing.accumulator_slack(node.output.width)
        self.usage = Usage.registered(node.output.width + 1)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        first, second = (
            word.shift_left(self._node.shift(index))
            for index, word in enumerate(self.inputs.values())
        )
        total = Signal(self.o.payload.shape(), name="total", reset_less=True)
        with m.If(self.i.valid):
            m.d.sync += total.eq(first + second)
        m.d.sync += self.o.valid.eq(self.i.valid)
        m.d.comb += self.o.payload.eq(total)
        return m
