"""An interpolator's hold for several channels: it repeats one frame while the next comes in."""

from amaranth import Cat, Mux, Signal, Value, signed

from hdlgen.fabric import Usage
from hdlgen.hardware.cic.state import State
from hdlgen.hardware.parts.control import Phases
from hdlgen.hardware.parts.line import Line
from hdlgen.hardware.parts.memory import Ram


class FrameHold:
    """Two banks of a RAM, or a row of registers that is copied into a ring.

    A `turn` shows the frame that was written, to the reads from the next clock on. If it is
    `prompt`, it comes with that frame's last write; otherwise later, but before the next write.
    A read's word comes `latency` clocks after it.
    """

    def __init__(self, state: State, width: int, prompt: bool) -> None:
        self._state, self._width, self._prompt = state, width, prompt
        channels, fabric = state.channels, state.timing.fabric
        ram = Ram(width, 2 * channels, state.timing, state.rams)
        retimed = ram.delay - fabric.clock_to_output > max(state.slack, 0)
        in_ram = ram.usage + Usage.registers(width * retimed) + Phases.usage(channels) * 2
        in_registers = Usage.registered(width * channels)
        in_registers += Usage.registers(width * (channels - prompt))
        self._ram = ram if in_ram.size(fabric) < in_registers.size(fabric) else None
        self.latency = 1 + retimed if self._ram else 0
        state.count(in_ram if self._ram else in_registers)

    def repeated(self, word: Value, write: Value, turn: Value, read: Value) -> Value:
        """Return the signed word of each `read`, a channel at a time."""
        if not self._ram:
            return self._from_registers(word, write, turn, read)
        m, ram, channels = self._state.m, self._ram, self._state.channels
        bank = Signal(name="frame_bank")
        shown = Signal(signed(self._width), name="held", reset_less=True)
        m.d.sync += bank.eq(bank ^ turn)
        written = Cat(bank, Phases(m, "frame_write_at", channels, write).index)
        wanted = Cat(~bank, Phases(m, "frame_read_at", channels, read).index)

        def make() -> None:
            found = ram.build(
                m, "frames", write=write, write_address=written, data=word, read_address=wanted
            )
            m.d["sync" if self.latency > 1 else "comb"] += shown.eq(found)

        self._state.on_build(make)
        return shown

    def _from_registers(self, word: Value, write: Value, turn: Value, read: Value) -> Value:
        m, width, channels = self._state.m, self._width, self._state.channels
        row = [Line(f"arrived{index}", width) for index in range(channels - self._prompt)]
        ring = [Line(f"held{index}", width) for index in range(channels)]
        frame = [*(each.value for each in row), word]
        with m.If(write):
            m.d.sync += [each.load(later) for each, later in zip(row, frame[1:], strict=True)]
        with m.If(turn | read):
            for index, each in enumerate(ring):
                m.d.sync += each.load(Mux(turn, frame[index], ring[(index + 1) % channels].value))
        return ring[0].value
