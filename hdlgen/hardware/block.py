# amaranth: UnusedElaboratable=no
"""What the hardware of every node has in common."""

from dataclasses import dataclass
from fractions import Fraction

from amaranth import Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from hdlgen.blocks.word import Word
from hdlgen.fabric import Usage
from hdlgen.timing import Timing


@dataclass(frozen=True)
class Setting:
    """A block's place in its core. Any k + 1 inputs span at least `floor(k * spacing)` clocks.

    Inputs are due `average` clocks apart, and each may come up to `jitter` clocks late. They take
    turns among `channels`, from channel 0. The block may use `rams` block RAMs; None is any.
    """

    timing: Timing
    spacing: Fraction
    average: Fraction
    jitter: int = 0
    channels: int = 1
    rams: int | None = None


class Block(wiring.Component):
    """One node. It never stalls: the core spaces its input, and stops all blocks at once.

    After a reset, `clear` is high and `i.valid` low for at least `clearing` clocks, a power of two
    of them. The block clears its state meanwhile. So state needs no value at power-up, which would
    cost inverters on an iCE40.

    The first output comes `latency` clocks after its input. `adders` counts those that form
    products or sum taps. `slack` is the time to spare on the slowest path, in ns, as estimated. If
    it `holds`, an output stays on `o.payload` until the next; None says that it does if its input
    does.

    Around a programmable CIC, one block may have a `ready`. All before it wait while that is low.
    """

    latency: int
    adders: int
    slack: float
    holds: bool | None
    ready: Signal | None = None
    usage: Usage = Usage()
    clearing: int = 1

    def __init__(self, input: Word, output: Word, complement: Word | None = None) -> None:
        ports = {
            "i": In(stream.Signature(signed(input.width), always_ready=True)),
            "o": Out(stream.Signature(signed(output.width), always_ready=True)),
            "clear": In(1),
        }
        super().__init__(
            ports | ({"complement": Out(signed(complement.width))} if complement else {})
        )
        # The words that come with `i.valid` and with `o.valid`, by their names in Verilog.
        self.inputs: dict[str, Signal] = {"x": self.i.payload}
        self.outputs: dict[str, Signal] = {"y": self.o.payload}
        self.outputs |= {"y_complement": self.complement} if complement else {}


class Engine(Block):
    """A block that spends several clocks on each output, and takes its inputs as they come.

    It could follow inputs that are `least_spacing` clocks apart on average, no two closer than
    `least_gap`. Its outputs have `jitter`, that of its inputs included, and no two are closer than
    `gap`. If it `pairs`, it adds samples that share a coefficient before it multiplies them.
    """

    least_spacing: Fraction
    least_gap: int = 1
    jitter: int
    gap: int
    pairs: bool
