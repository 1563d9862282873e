"""The input of a block that raises the rate of several channels."""

import math
from fractions import Fraction

from amaranth import Cat, Module, Mux, Signal, Value

from hdlgen.fabric import Usage
from hdlgen.hardware.block import Setting
from hdlgen.hardware.parts.control import Phases
from hdlgen.hardware.parts.line import DelayLine
from hdlgen.hardware.parts.memory import Ram
from hdlgen.hardware.parts.timers import pace_usage, paced


class Repeater:
    """Plays each frame of channels once for every output that it completes, at the outputs' pace.

    Turn `j` plays frame `floor(j / ratio)`, once all of it is in. So a block makes its outputs in
    the order in which they leave, and only its narrow input is buffered.
    """

    def __init__(self, width: int, ratio: Fraction, setting: Setting) -> None:
        self._ratio, self._channels, timing = ratio, setting.channels, setting.timing
        self.spacing = setting.spacing / ratio
        # The clocks from a word's last reading to its being written again, if two frames are kept.
        margin = setting.spacing * (1 + Fraction(self._channels, ratio.numerator)) - 1
        self._frame_bits = 1 if margin >= 1 else 2
        self._ram = Ram(width, self._channels << self._frame_bits, timing, setting.rams)
        self._retimed = self._ram.delay > timing.fabric.clock_to_output
        self.latency = math.ceil((self._channels - 1) * setting.spacing) + 2 + self._retimed
        self.usage = (
            self._ram.usage
            + Usage.registers((width + 2) * self._retimed)
            + Phases.usage(self._channels) * 2
            + pace_usage(self.spacing)
            + Usage.registered(2 * self._frame_bits + ratio.numerator.bit_length() + 5)
            + Usage(luts=6)
        )

    def build(
        self, m: Module, valid: Value, word: Value, clear: Value
    ) -> tuple[Value, Value, Value]:
        """Return the repeated stream: its valid, that of each turn's last channel, and its word."""
        up, down, bits = self._ratio.numerator, self._ratio.denominator, self._frame_bits
        play = Signal(name="play")
        filling = Phases(m, "filling_channel", self._channels, valid)
        playing = Phases(m, "playing_channel", self._channels, play)
        filled, played = (Signal(bits + 1, name=f"frames_{name}") for name in ("in", "out"))
        m.d.comb += play.eq((filled != played) & paced(m, "play_credit", self.spacing, play))
        with m.If(valid & filling.at(self._channels - 1)):
            m.d.sync += filled.eq(filled + 1)

        # It is negative until the last turn of a frame.
        turns = Signal(range(down - up, down), name="turns", init=down - up)
        ends = play & playing.at(self._channels - 1)
        with m.If(ends):
            m.d.sync += turns.eq(turns + Mux(turns[-1], down, down - up))
            m.d.sync += played.eq(played + ~turns[-1])
        repeated = self._ram.build(
            m,
            "frames",
            write=valid,
            write_address=Cat(filled[:bits], filling.index),
            data=word,
            read_address=Cat(played[:bits], playing.index),
            read=play | clear,
        )
        return (
            DelayLine(m, "play", play)[1 + self._retimed],
            DelayLine(m, "play_last", ends)[1 + self._retimed],
            DelayLine(m, "repeated", repeated, reset_less=True)[self._retimed].as_signed(),
        )
