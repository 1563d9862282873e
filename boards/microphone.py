"""A PDM microphone, through a decimating core, to I2S."""

from pathlib import Path

from amaranth import Cat, Elaboratable, Module, Signal, signed
from amaranth.build import Platform
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from boards.catalogue import Board
from boards.pins import drive, read, with_reset
from boards.verilog_core import VerilogCore
from hdlgen import InputError, Spec
from hdlgen.manifest import Manifest

SPEC = Path(__file__).with_name("microphone.toml")
SLOT_BITS = 32
FRAME_BITS = 2 * SLOT_BITS


class I2sTransmitter(wiring.Component):
    """Sends the latest `sample` in both slots of a frame. The bit clock falls after each `tick`."""

    def __init__(self, bits: int) -> None:
        ports = {"sample": In(signed(bits)), "valid": In(1), "tick": In(1)}
        super().__init__(ports | {"select": Out(1, init=1), "data": Out(1)})

    def elaborate(self, platform: Platform) -> Module:
        m = Module()
        latest, playing, shifted = (Signal.like(self.sample) for _ in range(3))
        # The first sample starts the count at the right slot. All later ones then come half a
        # frame before they are needed, so none is dropped or repeated if one is early or late.
        started, place = Signal(), Signal(range(FRAME_BITS), init=SLOT_BITS)
        with m.If(self.valid):
            m.d.sync += [latest.eq(self.sample), started.eq(1)]
        with m.If(self.tick & started):
            m.d.sync += [place.eq(place + 1), self.select.eq(place >= SLOT_BITS)]
            # A word is loaded as `select` changes, so its top bit follows one bit clock later.
            m.d.sync += Cat(shifted, self.data).eq(shifted << 1)
            with m.If(place == 0):
                m.d.sync += [shifted.eq(latest), playing.eq(latest)]
            with m.Elif(place == SLOT_BITS):
                m.d.sync += shifted.eq(playing)
        return m


class Microphone(Elaboratable):
    """The top level. One divided clock is both the microphone's and the I2S bit clock."""

    def __init__(self, board: Board, manifest: Manifest, verilog: str) -> None:
        self._board, self._core = board, VerilogCore(manifest, verilog)

    def elaborate(self, platform: Platform) -> Module:
        m = Module()
        platform.add_resources([self._board.audio])
        pins = platform.request("microphone", 0, dir="-")
        m.submodules.filter = core = self._core
        m.submodules.i2s = i2s = I2sTransmitter(core.spec.output.bits)

        # The clock starts once the core has cleared its RAMs, so that no bit is lost.
        divider = self._board.audio_divider
        running, clock, phase = Signal(), Signal(), Signal(range(divider))
        rising, falling = phase == divider // 2 - 1, phase == divider - 1
        m.d.sync += running.eq(running | core.s_axis_tready)
        m.d.sync += phase.eq(phase + running)
        with m.If(rising | falling):
            m.d.sync += clock.eq(rising)
        with m.If(falling):
            m.d.sync += phase.eq(0)

        # The microphone drives the pin while the clock is low. The bit that counts is caught by
        # the edge that raises the clock, and its valid takes as long through the synchronizer.
        caught = Signal()
        m.submodules.pdm = FFSynchronizer(read(m, pins.pdm_data), core.s_axis_tdata[0])
        m.d.sync += [caught.eq(rising), core.s_axis_tvalid.eq(caught)]

        m.d.comb += [
            i2s.sample.eq(core.m_axis_tdata),
            i2s.valid.eq(core.m_axis_tvalid),
            i2s.tick.eq(falling),
        ]
        drive(m, pins.pdm_clock, clock)
        drive(m, pins.i2s_clock, clock)
        drive(m, pins.i2s_select, i2s.select)
        drive(m, pins.i2s_data, i2s.data)
        drive(m, platform.request(*self._board.pass_led, dir="-"), running)
        return with_reset(m, platform)


def check_filter(board: Board, spec: Spec) -> None:
    """Refuse a filter that the pins' timing has no place for."""
    needs = {
        "PDM input of one channel": (spec.input.format, spec.input.channels) == ("pdm", 1),
        f"an output rate of 1/{FRAME_BITS} of the input's": (spec.up, spec.down) == (1, FRAME_BITS),
        f"at most {SLOT_BITS} bits out": spec.output.bits <= SLOT_BITS,
        f"a clock of at most {board.audio_divider} times the input's rate": (
            spec.hardware.clock <= board.audio_divider * spec.input.rate
        ),
    }
    if unmet := [need for need, met in needs.items() if not met]:
        raise InputError(f"{spec.source}: the microphone on {board.name} needs {unmet[0]}.")
