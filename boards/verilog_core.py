"""A written NAME.v as a component of an Amaranth design."""

from typing import Any

from amaranth import ClockSignal, Instance, Module, ResetSignal, Shape, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdlgen import Spec


def ratio_bits(spec: Spec) -> int:
    """Return the width of the `ratio` port, or 0 if the core has none."""
    return highest_ratio(spec).bit_length()


def highest_ratio(spec: Spec) -> int:
    """Return the stated ratio of the programmable CIC, or 0 if there is none."""
    return sum(stage.decimate * stage.interpolate for stage in spec.stages if stage.programmable)


def in_whole_bytes(bits: int) -> int:
    return -(-bits // 8) * 8


class VerilogCore(wiring.Component):
    """The core of `spec`, with its ports under their own names, in the `sync` domain."""

    def __init__(self, spec: Spec, verilog: str) -> None:
        self.spec, self._verilog = spec, verilog
        result: Shape = signed(in_whole_bytes(spec.output.bits))
        ports = {
            "s_axis_tdata": In(in_whole_bytes(spec.input.bits)),
            "s_axis_tvalid": In(1),
            "s_axis_tready": Out(1),
            "m_axis_tdata": Out(result),
            "m_axis_tvalid": Out(1),
        }
        if spec.hardware.backpressure:
            ports["m_axis_tready"] = In(1, init=1)
        if spec.input.channels > 1:
            ports["m_axis_tlast"] = Out(1)
        if spec.output.complement:
            ports["m_axis_tuser"] = Out(result)
        if ratio_bits(spec):
            ports["ratio"] = In(ratio_bits(spec), init=highest_ratio(spec))
        super().__init__(ports)

    def elaborate(self, platform: Any) -> Module:
        platform.add_file(f"core_{self.spec.name}.v", self._verilog)
        pins: dict[str, Value] = {"i_clk": ClockSignal(), "i_rst": ResetSignal()}
        for name, port in self.signature.members.items():
            pins[f"{'i' if port.flow == In else 'o'}_{name}"] = getattr(self, name)
        m = Module()
        m.submodules.core = Instance(self.spec.name, **pins)
        return m
