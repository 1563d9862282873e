"""A core as one Verilog-2005 file with AXI4-Stream ports."""

import re
import tempfile
from collections.abc import Sequence
from pathlib import Path

from amaranth import Module, Signal
from amaranth.back import rtlil

from hdlgen.blocks.stage import FixedStage
from hdlgen.hardware.core import FilterCore
from hdlgen.spec import Spec
from hdlgen.tools import run_yosys

# Amaranth's own back end keeps processes, whose `always @*` blocks leave X in some simulators.
_SCRIPT = (
    "read_rtlil core.il; proc -norom; opt_expr; opt_merge; opt_clean; opt_dff; wreduce; opt_expr; "
    "opt_clean -purge; write_verilog -noattr core.v"
)


class _AxiCore(FilterCore):
    """The same core, with ports under their AXI4-Stream names and padded to whole bytes."""

    def __init__(self, spec: Spec, stages: Sequence[FixedStage]) -> None:
        super().__init__(spec, stages)
        self._inputs, self._outputs = (
            {"s_axis_tdata": self.i.payload, "s_axis_tvalid": self.i.valid},
            {"m_axis_tdata": self.o.payload, "m_axis_tvalid": self.o.valid},
        )
        self._outputs["s_axis_tready"] = self.i.ready
        if spec.hardware.backpressure:
            self._inputs["m_axis_tready"] = self.o.ready
        self.ports = {
            name: Signal(-(-len(inner) // 8) * 8 if name.endswith("tdata") else 1, name=name)
            for name, inner in (self._inputs | self._outputs).items()
        }

    def elaborate(self, platform: object) -> Module:
        m = super().elaborate(platform)
        m.d.comb += [inner.eq(self.ports[name]) for name, inner in self._inputs.items()]
        m.d.comb += [self.ports[name].eq(inner) for name, inner in self._outputs.items()]
        return m


def to_verilog(spec: Spec, stages: Sequence[FixedStage], header: Sequence[str]) -> str:
    """Return the file's text, under the comment `header`. The top module comes first."""
    core = _AxiCore(spec, stages)
    netlist = rtlil.convert(core, name=spec.name, ports=list(core.ports.values()), emit_src=False)
    # Amaranth names an inner module by its path, with dots.
    netlist = re.sub(rf"(?m)^(\s*(?:module|cell) \\{spec.name})\.", r"\1_", netlist)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "core.il").write_text(netlist, encoding="utf-8")
        run_yosys(_SCRIPT, folder)
        text = (folder / "core.v").read_text(encoding="utf-8")
    comment = "".join(f"// {line}".rstrip() + "\n" for line in header)
    return f"{comment}\n`timescale 1ns / 1ps\n\n{text[text.index('module ') :]}"
