"""How the samples of any number of channels enter a netlist."""

from collections.abc import Iterable
from fractions import Fraction

from amaranth import Module, Value

from hdlgen.blocks.nodes import Node
from hdlgen.fabric import Usage
from hdlgen.hardware.adders.netlist import Strobe
from hdlgen.hardware.adders.strobes import Strobes
from hdlgen.hardware.block import Block, Setting
from hdlgen.hardware.parts.control import Phases
from hdlgen.hardware.parts.memory import remaining
from hdlgen.hardware.streams.repeater import Repeater


class Intake:
    """The netlist sees samples `spacing` clocks apart, the first `latency` clocks after its input.

    A phase lasts for a sample of each channel, and `phases` of them make a cycle. A phase is an
    input's, but where it `repeats` them it is an output's. `rams` block RAMs are left for the rest.
    """

    def __init__(self, node: Node, up: int, down: int, setting: Setting) -> None:
        self._channels = setting.channels
        self.repeats = self._channels > 1 and up > down
        self.phases = up if self.repeats else down
        self._repeater: Repeater | None = None
        self.spacing, self.latency, self._usage = setting.spacing, 0, Usage()
        if self.repeats:
            self._repeater = repeater = Repeater(node.input.width, Fraction(up, down), setting)
            self.spacing, self.latency = repeater.spacing, repeater.latency
            self._usage = repeater.usage
        elif self.phases > 1:
            self._usage = Phases.usage(self._channels)
        self.rams = remaining(setting.rams, self._usage)

    def usage(self, strobes: Iterable[Strobe]) -> Usage:
        """Return what it takes, if it is asked for these `strobes`."""
        return self._usage + Strobes.usage(set(strobes), self.phases, self._channels > 1)

    def build(self, m: Module, block: Block) -> tuple[Strobes, Value]:
        """Return the strobes, and the netlist's input."""
        valid: Value = block.i.valid
        word: Value = block.i.payload
        ends = None
        if self._repeater:
            valid, ends, word = self._repeater.build(m, valid, word, block.clear)
        elif self._channels > 1 and self.phases > 1:
            ends = valid & Phases(m, "channel", self._channels, valid).at(self._channels - 1)
        return Strobes(m, valid, self.phases, ends), word
