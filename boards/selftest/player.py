"""Sends the input vectors."""

from amaranth import Module, Mux, Signal
from amaranth.build import Platform
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from boards.selftest.table import look_up
from boards.selftest.vectors import Vectors


class Player(wiring.Component):
    """Offers the beats on `o`. While `rest` is high it offers no new one, but withdraws none."""

    def __init__(self, vectors: Vectors, width: int, channels: int) -> None:
        self._vectors, self._channels = vectors, channels
        super().__init__({"o": Out(stream.Signature(width)), "rest": In(1), "done": Out(1)})

    def elaborate(self, platform: Platform) -> Module:
        m = Module()
        vectors, channels = self._vectors, self._channels
        taken = self.o.valid & self.o.ready
        left = Signal(range(vectors.beats_in + 1), init=vectors.beats_in)
        row, following = (Signal(range(len(vectors.inputs))) for _ in range(2))
        m.d.comb += following.eq(Mux(row == len(vectors.inputs) - 1, 0, row + 1))

        if vectors.hold > 1:
            channel, repeat = Signal(range(channels)), Signal(range(vectors.hold))
            frame_ends, again = channel == channels - 1, repeat != vectors.hold - 1
            with m.If(frame_ends & again):
                m.d.comb += following.eq(row - (channels - 1))
            with m.If(taken):
                m.d.sync += channel.eq(Mux(frame_ends, 0, channel + 1))
                with m.If(frame_ends):
                    m.d.sync += repeat.eq(Mux(again, repeat + 1, 0))

        with m.If(taken):
            m.d.sync += [row.eq(following), left.eq(left - 1), self.done.eq(left == 1)]
            m.d.sync += self.o.valid.eq(~self.rest & (left != 1))
        with m.Elif(~self.rest & ~self.done):
            m.d.sync += self.o.valid.eq(1)
        address, width = Mux(taken, following, row), len(self.o.payload)
        word = look_up(m, vectors.inputs, width, address, vectors.input_rams > 0)
        m.d.comb += self.o.payload.eq(word)
        return m
