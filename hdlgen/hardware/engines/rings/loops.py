"""The rings of one lane and one channel, written in place between jobs.

Each ring is exactly a job long, and rests on its oldest sample, which the next one replaces. So it
has one pointer, which never jumps and can be a shift register.
"""

from amaranth import Module, Value

from hdlgen.fabric import Usage
from hdlgen.hardware.block import Setting
from hdlgen.hardware.engines.rings.chain import Chain
from hdlgen.hardware.engines.rings.jobs import Steps
from hdlgen.hardware.engines.rings.shape import Shape
from hdlgen.hardware.engines.rings.store import Samples
from hdlgen.hardware.parts.line import DelayLine
from hdlgen.hardware.parts.memory import Ram
from hdlgen.hardware.parts.timers import cycling


def idle_clocks(shape: Shape, folded: bool) -> int:
    """Return the clocks that loops need between jobs."""
    return 1 + folded * (1 + shape.length % 2)


def can_loop(chain: Chain) -> bool:
    shape = chain.shape
    plain = not (shape.delay or shape.centre or chain.jobs.queued)
    return plain and chain.lanes == chain.channels == shape.down == 1 < chain.window


class Loops:
    """A job starts `lag` clocks after its input is stored."""

    def __init__(self, chain: Chain, width: int, setting: Setting) -> None:
        shape, window, folded = chain.shape, chain.window, chain.folded
        self._window, self._folded = window, folded
        # A middle sample is in both rings, and is read after the forward one has moved on.
        self.lag = 2 * (folded and shape.length % 2)
        bits = (window - 1).bit_length()
        # Clearing reads the word that it writes, which only a block RAM could garble.
        self._ram = Ram(width, 1 << bits, setting.timing, 0)
        self.delay = self._ram.delay
        self.usage = (self._ram.usage + Usage(luts=5, flops=bits)) * (1 + folded)
        self.usage += Usage.registers(self.lag)
        self.clearing = (window + 2) * (1 + folded)

    def build(
        self, m: Module, steps: Steps, sample: Value, stored: DelayLine, due: Value, clear: Value
    ) -> Samples:
        """`sample` must be zero during `clear`. Every input is `due`."""
        write = stored[0] | clear
        forward = self._ring(m, "forward", sample, write, write | steps.running)
        if not self._folded:
            return Samples([forward], [], None)
        moves = steps.running & ~steps.last | clear
        backward = self._ring(m, "backward", forward, stored[self.lag] | clear, moves)
        return Samples([forward], [backward], None)

    def _ring(self, m: Module, name: str, data: Value, write: Value, moves: Value) -> Value:
        address = cycling(m, f"{name}_address", self._window, moves)
        return self._ram.build(
            m, name, write=write, write_address=address, data=data, read_address=address
        ).as_signed()
