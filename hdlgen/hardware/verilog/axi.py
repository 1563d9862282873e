"""A core as Yosys's RTLIL, with AXI4-Stream ports and a module for each block."""

import re
from collections.abc import Sequence

from amaranth import (
    ClockDomain,
    ClockSignal,
    Elaboratable,
    Instance,
    Module,
    ResetSignal,
    Signal,
    Value,
)
from amaranth.back import rtlil

from hdlgen.blocks.folding import Folding
from hdlgen.blocks.stage import FixedStage
from hdlgen.hardware.block import Block
from hdlgen.hardware.core import FilterCore
from hdlgen.spec import Spec


class _AxiCore(FilterCore):
    """The same core, with ports under their AXI4-Stream names and padded to whole bytes.

    Each block becomes a module with the same few ports, in `netlists`. Left to itself, Amaranth
    would name the ports after whatever happens to drive them.
    """

    def __init__(self, spec: Spec, stages: Sequence[FixedStage], folding: Folding) -> None:
        super().__init__(spec, stages, folding)
        self.netlists: list[str] = []
        self._inputs = {"s_axis_tdata": self.i.payload, "s_axis_tvalid": self.i.valid}
        samples = list(self.o.payload) if spec.output.complement else [self.o.payload]
        self._outputs = dict(zip(("m_axis_tdata", "m_axis_tuser"), samples, strict=False))
        self._outputs |= {"m_axis_tvalid": self.o.valid, "s_axis_tready": self.i.ready}
        if spec.input.channels > 1:
            self._outputs["m_axis_tlast"] = self.last
        if spec.hardware.backpressure:
            self._inputs["m_axis_tready"] = self.o.ready
        if "ratio" in self.signature.members:
            self._inputs["ratio"] = self.ratio
        self.ports = {
            name: Signal(
                len(inner) + -len(inner) % 8 * name.endswith(("tdata", "tuser")), name=name
            )
            for name, inner in (self._inputs | self._outputs).items()
        }

    def elaborate(self, platform: object) -> Module:
        m = super().elaborate(platform)
        m.d.comb += [inner.eq(self.ports[name]) for name, inner in self._inputs.items()]
        m.d.comb += [self.ports[name].eq(inner) for name, inner in self._outputs.items()]
        return m

    def _placed(self, name: str, block: Block, advance: Signal | None) -> Elaboratable | Instance:
        inputs: dict[str, Value] = {"clear": block.clear, "x_valid": block.i.valid, **block.inputs}
        inputs |= {} if advance is None else {"advance": advance}
        outputs = block.outputs | {"y_valid": block.o.valid}

        m = block.elaborate(None)
        m.domains.sync = domain = ClockDomain()
        ports = inputs | outputs | {"clk": domain.clk, "rst": domain.rst}
        module = f"{self._spec.name}_{name}"
        self.netlists.append(_netlist(self._stoppable(m, advance), module, ports))

        inputs |= {"clk": ClockSignal(), "rst": ResetSignal()}
        connections = [("i", port, value) for port, value in inputs.items()]
        for port, signal in outputs.items():
            signal.name = f"{name}_{port}"
        return Instance(
            module, *connections, *(("o", port, value) for port, value in outputs.items())
        )


def _netlist(design: Elaboratable, name: str, ports: dict[str, Value]) -> str:
    named = [(port, value, None) for port, value in ports.items()]
    return rtlil.convert(design, name=name, ports=named, emit_src=False)


def to_rtlil(spec: Spec, stages: Sequence[FixedStage], folding: Folding) -> tuple[str, list[str]]:
    """Return the text, and its modules' names: the top's, then the blocks' in their order."""
    core = _AxiCore(spec, stages, folding)
    top = _netlist(core, spec.name, dict(core.ports))
    # Amaranth numbers repeated names. As private ones, they give way to the names that we chose.
    text = re.sub(
        r"\\(\w+\$\d+|[io]__(?:payload|valid|ready)|port__\w+)(?=\s)",
        r"$\1",
        "\n".join([top, *core.netlists]),
    )
    return text, [spec.name, *(f"{spec.name}_{block}" for block in core.blocks)]
