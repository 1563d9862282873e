"""Pins and the reset, the same way on every board."""

from amaranth import ClockDomain, ClockSignal, DomainRenamer, Elaboratable, Module, Value
from amaranth.build import Platform
from amaranth.lib import io
from amaranth.lib.cdc import FFSynchronizer


def drive(m: Module, port: io.PortLike, value: Value) -> None:
    """Put `value` on a pin. The board's file inverts those that are active low."""
    m.submodules += (buffer := io.Buffer("o", port))
    m.d.comb += buffer.o.eq(value)


def read(m: Module, port: io.PortLike) -> Value:
    m.submodules += (buffer := io.Buffer("i", port))
    return buffer.i


def with_reset(design: Elaboratable, platform: Platform) -> Module:
    """Run `design` from the oscillator, in reset at power-up and while button 0 is down.

    Amaranth's own domain has no reset on an ECP5. On an iCE40 it is held for 15 µs, until the
    block RAMs can be read, and so is this one.
    """
    m = Module()
    m.domains.run = domain = ClockDomain()
    pressed = read(m, platform.request("button", 0, dir="-"))
    m.submodules.button = FFSynchronizer(pressed, domain.rst, init=1, reset_less=False)
    m.d.comb += domain.clk.eq(ClockSignal())
    m.submodules.design = DomainRenamer("run")(design)
    return m
