"""Compares a core's outputs with the expected ones."""

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.build import Platform
from amaranth.lib import crc, data, wiring
from amaranth.lib.wiring import In, Out

from boards.selftest.table import look_up
from boards.selftest.vectors import Vectors
from hdlgen import Spec
from hdlgen.ports import port_width


class Checker(wiring.Component):
    """Judges every output that is `offered`, stalled or not, and moves on when one is
    `taken`. `complete` follows the last that is due, and `sum_agrees` is for after that."""

    def __init__(self, vectors: Vectors, spec: Spec) -> None:
        self._vectors, self._spec = vectors, spec
        port = signed(port_width(spec.output.bits))
        words = data.ArrayLayout(port, 1 + spec.output.complement)
        inputs = {"offered": In(1), "taken": In(1), "words": In(words), "last": In(1)}
        flags = ("wrong", "extra", "complete", "sum_agrees", "is_last")
        super().__init__(inputs | {flag: Out(1) for flag in flags})

    def elaborate(self, platform: Platform) -> Module:
        m = Module()
        vectors, bits, channels = self._vectors, self._spec.output.bits, self._spec.input.channels
        count, channel = Signal(range(vectors.beats_out + 1)), Signal(range(channels))
        address, width = Mux(self.taken, count + 1, count), bits * len(self.words)
        row = look_up(m, vectors.expected, width, address, vectors.output_rams > 0)
        same = Cat(
            word == row.word_select(band, bits).as_signed() for band, word in enumerate(self.words)
        ).all()

        if vectors.checksum is None:
            m.d.comb += self.sum_agrees.eq(1)
        else:
            same = Mux(count < len(vectors.expected), same, 1)
            words = self.words.as_value()
            m.submodules.checksum = checksum = crc.catalog.CRC32_ISO_HDLC(len(words)).create()
            m.d.comb += [checksum.data.eq(words), checksum.valid.eq(self.taken)]
            m.d.comb += self.sum_agrees.eq(checksum.crc == vectors.checksum)

        m.d.comb += [
            self.is_last.eq(channel == channels - 1),
            self.complete.eq(count == vectors.beats_out),
            self.extra.eq(self.offered & self.complete),
            self.wrong.eq(self.offered & ~self.complete & ~(same & (self.last == self.is_last))),
        ]
        with m.If(self.taken):
            m.d.sync += [count.eq(count + 1), channel.eq(Mux(self.is_last, 0, channel + 1))]
        return m
