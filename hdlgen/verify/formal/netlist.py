# amaranth: UnusedElaboratable=no
"""A written core as Yosys reads it: flat, with its last blocks' results brought out."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hdlgen.core import Core
from hdlgen.hardware import FilterCore
from hdlgen.ports import ports_of
from hdlgen.tools import ToolError, run_yosys
from hdlgen.verify.written import unusable

# An undefined value may be anything, in each clock anew. Only cells with state reach `wires.json`.
# `stages.json` is the whole core again, with each register named while it has only its own name.
_READ = """
read_verilog core.v; hierarchy -check -top {name}; proc -norom
setattr -unset keep_hierarchy; setattr -mod -unset keep_hierarchy; design -save modules
flatten; rename -top core
setattr -set keep 1 w:*.y w:*.y_valid w:*.advance; memory_collect; opt_clean
setundef -undriven -anyseq; check -assert; write_rtlil core.il
delete t:* t:$*dff* %d t:$*latch* %d t:$mem_v2 %d; write_json wires.json
design -load modules; rename -wire t:$dff; flatten; rename -top core
setattr -set keep 1 w:*.x_valid w:*.x_ready w:*.advance; memory_collect; opt_clean
setundef -undriven -anyseq; check -assert; write_json stages.json
"""
_UNREADABLE = "cannot be read for a proof."
_ANY_PARENTS = r"(\w+\.)*"


@dataclass(frozen=True)
class Netlist:
    """The widths of the ports of `core.il`, and each tap's inner wire with its width.

    `stages` is the core in Yosys's JSON, as it was read from `verilog`.
    """

    inputs: dict[str, int]
    outputs: dict[str, int]
    taps: dict[str, tuple[str, int]]
    stages: dict[str, Any]
    verilog: Path

    def pin(self, block: str, pin: str) -> tuple[str, list[int | str]]:
        """Return the whole name and the bits in `stages` of a block's port."""
        return _find(f"{block}.{pin}", self.stages["netnames"], self.verilog, _ANY_PARENTS)


def read_netlist(core: Core, verilog: Path, folder: Path) -> Netlist:
    """Write `core.il` in `folder`, from the copy of `verilog` that is `core.v` there."""
    try:
        run_yosys(_READ.format(name=core.spec.name), folder)
    except ToolError as error:
        said = str(error).replace("core.v", verilog.name)
        raise unusable(verilog, f"{_UNREADABLE}\n{said}") from None
    module, stages = (
        json.loads((folder / name).read_text(encoding="utf-8"))["modules"]["core"]
        for name in ("wires.json", "stages.json")
    )

    def find(wire: str, among: str, prefix: str = "") -> tuple[str, int]:
        name, bits = _find(wire, module[among], verilog, prefix)
        return name, len(bits)

    ports = ports_of(core.manifest)
    inputs = dict(find(port.name, "ports") for port in ports if not port.is_output)
    outputs = dict(find(port.name, "ports") for port in ports if port.is_output)
    taps = {tap: find(wire, "netnames", _ANY_PARENTS) for tap, wire in _tapped(core).items()}
    for cell in module["cells"].values():
        if flaw := _off_the_clock(cell, module["ports"]["clk"]["bits"]):
            raise unusable(verilog, f"{_UNREADABLE}\n{flaw}")
    return Netlist(inputs, outputs, taps, stages, verilog)


def _find(
    wire: str, among: dict[str, Any], verilog: Path, prefix: str
) -> tuple[str, list[int | str]]:
    pattern = re.compile(prefix + re.escape(wire))
    found = [name for name in among if pattern.fullmatch(name)]
    if len(found) != 1:
        raise unusable(verilog, f"has no {wire}, so it is not this manifest's.")
    return found[0], among[found[0]]["bits"]


def _off_the_clock(cell: dict[str, Any], clock: list[int]) -> str | None:
    """A model steps all state together, whatever clock the Verilog gives it."""
    if cell["type"] not in ("$dff", "$mem_v2"):
        return "It has a latch, or a register that is set or reset asynchronously."
    what, pin = ("register", "CLK") if cell["type"] == "$dff" else ("RAM's write", "WR_CLK")
    rising = int(cell["parameters"][f"{pin}_POLARITY"], 2).bit_count()
    if cell["connections"][pin] != clock * rising:
        return f"A {what} is not on the rising edge of clk."
    return None


def _tapped(core: Core) -> dict[str, str]:
    """Return the wires of the last blocks that the claim of order reads, by its names for them."""
    spec, manifest = core.spec, core.manifest
    if not spec.hardware.backpressure:
        return {}
    blocks = list(FilterCore(spec, manifest.stages, manifest.folding).blocks)
    ends = blocks[-len(manifest.outputs) :]
    taps = {f"made{band}": f"{block}.y" for band, block in enumerate(ends)}
    return taps | {"made_valid": f"{ends[0]}.y_valid", "made_advance": f"{ends[0]}.advance"}
