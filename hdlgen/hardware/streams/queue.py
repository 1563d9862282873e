"""Words that wait their turn, in a RAM."""

from amaranth import Module, Signal, Value

from hdlgen.fabric import Usage
from hdlgen.hardware.parts.memory import Ram
from hdlgen.timing import Timing


class Queue:
    """Holds at least `depth` words. A word can be popped from the clock after its push.

    Push only while it is not `full`, and pop only while it `has_any`. `delay` is the time in ns
    from the clock to a popped word.
    """

    def __init__(self, width: int, depth: int, timing: Timing, rams: int | None) -> None:
        self._bits = bits = max((depth - 1).bit_length(), 1)
        self._ram = Ram(width, 1 << bits, timing, rams)
        self.delay = self._ram.delay
        self.usage = self._ram.usage + Usage.registered(3 * bits + 2) + Usage(luts=bits + 4)
        self.full, self.has_any = Signal(name="queue_full"), Signal(name="queue_has_any")

    def build(
        self, m: Module, name: str, word: Value, push: Value, pop: Value, clear: Value
    ) -> Signal:
        """Return the unsigned word of the last `pop`, from the clock after it.

        It also reads during `clear`, so that the word is never X.
        """
        written, read = (Signal(self._bits, name=f"{name}_{end}") for end in ("push_at", "pop_at"))
        queued = Signal(self._bits + 1, name=f"{name}_count")
        m.d.sync += [written.eq(written + push), read.eq(read + pop)]
        m.d.sync += queued.eq(queued + push - pop)
        m.d.sync += self.has_any.eq(push | queued[1:].any() | self.has_any & ~pop)
        m.d.comb += self.full.eq(queued[-1])
        return self._ram.build(
            m,
            name,
            write=push,
            write_address=written,
            data=word,
            read_address=read,
            read=pop | clear,
        )
