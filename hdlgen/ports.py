"""The ports of a core's top module, known from its manifest alone."""

from dataclasses import dataclass

from hdlgen.blocks.programmable import LEAST_RATIO, ProgrammableCic
from hdlgen.manifest import Manifest
from hdlgen.summary import describe_input


@dataclass(frozen=True)
class Port:
    name: str
    is_output: bool
    width: int
    meaning: str


def ports_of(manifest: Manifest) -> list[Port]:
    """Return the ports that the core has, in the order of its Verilog."""
    spec = manifest.spec
    width, channels = port_width(spec.output.bits), spec.input.channels
    extended = f", sign-extended to {width}" * (width > spec.output.bits)
    result = f"{spec.output.bits}-bit signed{extended}"
    sample = describe_input(spec) + ", 1 for +1 and 0 for -1" * (spec.input.format == "pdm")
    sample += "; the bits above are ignored" * (port_width(spec.input.bits) > spec.input.bits)
    ports = [
        Port("clk", False, 1, "the clock"),
        Port("rst", False, 1, "synchronous reset, active high"),
        Port("s_axis_tdata", False, port_width(spec.input.bits), f"input: {sample}"),
        Port("s_axis_tvalid", False, 1, "an input is offered"),
        Port("s_axis_tready", True, 1, "the core can take an input"),
        Port("m_axis_tdata", True, width, f"output: {result}"),
    ]
    if spec.output.complement:
        ports.append(Port("m_axis_tuser", True, width, f"the complementary band: {result}"))
    if channels > 1:
        ports.append(Port("m_axis_tlast", True, 1, f"marks the last of the {channels} channels"))
    if spec.hardware.backpressure:
        ports.append(Port("m_axis_tvalid", True, 1, "an output is offered"))
        ports.append(Port("m_axis_tready", False, 1, "the sink can take an output"))
    else:
        ports.append(Port("m_axis_tvalid", True, 1, "an output is there, for this clock only"))
    for node in manifest.nodes:
        if isinstance(node, ProgrammableCic):
            meaning = f"the CIC's ratio, clamped to {LEAST_RATIO}..{node.most}"
            ports.append(Port("ratio", False, node.port_bits, meaning))
    return ports


def port_width(bits: int) -> int:
    """Return the width of a `tdata` port, which is whole bytes."""
    return -(-bits // 8) * 8
