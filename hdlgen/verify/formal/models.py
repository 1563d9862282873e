"""A core and one claim's monitor, which Yosys turns into a graph of gates."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from hdlgen.tools import run_yosys
from hdlgen.verify.formal.claims import Claim
from hdlgen.verify.formal.graph import Graph
from hdlgen.verify.formal.netlist import Netlist

# Frees the arithmetic and the state that the samples pass, but for the last registers before the
# output and all that bears on the handshake. What holds then, holds of the whole core too.
_CUT = """
select -set data i:s_axis_tdata %co*
select -set shown o:m_axis_tdata o:m_axis_tuser %u {registers_back} t:$mem_v2 %d
select -set control o:m_axis_tvalid o:s_axis_tready %u %ci*
select -set heavy t:$dff t:$mem_v2 t:$add t:$sub t:$neg t:$mul
cutpoint -noscopeinfo @heavy @data %i @shown %d @control %d
"""
_TO_A_REGISTER = "%ci*:-$dff[D]"
_WRITE = """
read_verilog -sv {claim}.v; hierarchy -top monitor; proc -norom; flatten; setattr -unset keep
opt_clean; wreduce -keepdc; memory_map; opt_expr -keepdc; opt_clean; techmap; opt_expr -keepdc
opt_clean; setundef -undriven -anyseq; aigmap; opt_clean
write_aiger -zinit -ascii -no-startoffset -vmap {claim}.map {claim}.aag
"""


@dataclass(frozen=True)
class Model:
    """`wires` has each named wire's bits by their places. `ports` are the inputs that are the
    core's own; the others are undefined values."""

    graph: Graph
    wires: dict[str, dict[int, int]]
    ports: set[int]
    reads_data: bool


def models_of(
    claims: Sequence[Claim], netlist: Netlist, folder: Path, depth: int | None
) -> list[Model]:
    """The model of a claim that reads data keeps the data path `depth` registers back, or whole."""
    cut = _CUT.format(registers_back=" %ci1 ".join([_TO_A_REGISTER] * depth)) if depth else ""
    exposed = "".join(
        f"rename {wire} {tap}; expose w:{tap}; " for tap, (wire, _) in netlist.taps.items()
    )
    script = [f"read_rtlil core.il; cd core; {exposed}cd; design -save whole"]
    for claim in claims:
        (folder / f"{claim.name}.v").write_text(_monitor(claim, netlist), encoding="utf-8")
        script += ["design -load whole", cut * claim.reads_data]
        script.append(_WRITE.format(claim=claim.name))
    run_yosys("\n".join(script), folder)
    return [_read(claim, folder) for claim in claims]


def _read(claim: Claim, folder: Path) -> Model:
    stem = folder / claim.name
    graph = Graph.read(stem.with_suffix(".aag"))
    model = Model(graph, {}, set(), claim.reads_data)
    for line in stem.with_suffix(".map").read_text(encoding="utf-8").splitlines():
        match line.split():
            case ["wire", signal, bit, name] if "$" not in name:
                model.wires.setdefault(name, {})[int(bit)] = int(signal)
            case ["input", place, bit, name]:
                model.wires.setdefault(name, {})[int(bit)] = graph.inputs[int(place)]
                model.ports.add(graph.inputs[int(place)])
    return model


def _monitor(claim: Claim, netlist: Netlist) -> str:
    """Every input is free in every clock."""
    outputs = netlist.outputs | {tap: bits for tap, (_, bits) in netlist.taps.items()}
    inputs = "".join(f"input wire [{bits - 1}:0] {port}, " for port, bits in netlist.inputs.items())
    wires = "".join(f"wire [{bits - 1}:0] {port};\n" for port, bits in outputs.items())
    pins = ", ".join(f".{port}({port})" for port in netlist.inputs | outputs)
    taken = " && m_axis_tready" * ("m_axis_tready" in netlist.inputs)
    return f"""`default_nettype none
module monitor({inputs}output wire [{len(claim.faults) - 1}:0] fault);
localparam RATIO_BITS = {netlist.inputs.get("ratio", 1)};
{wires}core core({pins});
wire enters = s_axis_tvalid && s_axis_tready;
wire leaves = m_axis_tvalid{taken};
{claim.verilog}
{claim.assignments("rst")}endmodule
"""
