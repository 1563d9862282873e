"""A written NAME.v as a component of an Amaranth design."""

from amaranth import ClockSignal, Instance, Module, ResetSignal, Value
from amaranth.build import Platform
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdlgen.manifest import Manifest
from hdlgen.ports import ports_of

# Left undriven, these are all ones: every output is taken, and the ratio clamps to the stated one.
_HIGH_AT_REST = ("m_axis_tready", "ratio")


class VerilogCore(wiring.Component):
    """A core with its ports under their own names, in the `sync` domain."""

    def __init__(self, manifest: Manifest, verilog: str) -> None:
        self.spec, self._verilog = manifest.spec, verilog
        members = {}
        for port in ports_of(manifest):
            rest = (1 << port.width) - 1 if port.name in _HIGH_AT_REST else 0
            members[port.name] = (Out if port.is_output else In)(port.width, init=rest)
        del members["clk"], members["rst"]
        super().__init__(members)

    @property
    def ratio_bits(self) -> int:
        """The width of the `ratio` port, or 0 if the core has none."""
        return len(self.ratio) if "ratio" in self.signature.members else 0

    def elaborate(self, platform: Platform) -> Module:
        platform.add_file(f"core_{self.spec.name}.v", self._verilog)
        pins: dict[str, Value] = {"i_clk": ClockSignal(), "i_rst": ResetSignal()}
        for name, port in self.signature.members.items():
            pins[f"{'i' if port.flow == In else 'o'}_{name}"] = getattr(self, name)
        m = Module()
        m.submodules.core = Instance(self.spec.name, **pins)
        return m
