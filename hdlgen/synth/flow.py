"""One Verilog file through Yosys and nextpnr, with fixed settings."""

import json
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from hdlgen.errors import InputError, UnmetError
from hdlgen.files.text import open_text
from hdlgen.progress import announce
from hdlgen.synth.critical import critical_ends
from hdlgen.synth.parts import PARTS, Part
from hdlgen.synth.repair import merge_twin_inputs
from hdlgen.synth.shell import registered
from hdlgen.tools import ToolError, require_nextpnr, run_nextpnr, run_yosys

# An ECP5 counts its LUTs and flip-flops apart; a cell holds one of each, so the larger count rules.
_RESOURCES = {
    "cells": ("ICESTORM_LC", "TRELLIS_COMB", "TRELLIS_FF"),
    "multipliers": ("ICESTORM_DSP", "MULT18X18D"),
    "RAMs": ("ICESTORM_RAM", "DP16KD"),
}
_ROUTE = ("--seed", "1", "--timing-allow-fail", "--write", "routed.json")
_PACK = ("--pack-only",)
# A core for the ECP5 that is short of block RAMs asks for RAM in LUTs, which an iCE40 lacks.
WITHOUT_LUT_RAM = "setattr -unset ram_style a:ram_style=distributed; "


@dataclass(frozen=True, kw_only=True)
class Measurement:
    """What a core takes, with a register on each port. Only a routed one has a clock."""

    cells: int
    multipliers: int
    rams: int
    mhz: float | None = None
    critical_path: tuple[str, str] | None = None


def measure(verilog: Path, top: str, part: str, route: bool = True) -> Measurement:
    """Synthesize the module `top` for one of `PARTS`, and place and route it.

    Raise `UnmetError` if it does not fit. Without `route` it is only counted, whatever its size.
    """
    if part not in PARTS:
        raise InputError(f'"{part}" is not a known part.\nChoose one of {", ".join(PARTS)}.')
    chosen = PARTS[part]
    require_nextpnr(chosen.family)
    with tempfile.TemporaryDirectory(prefix="hdlgen-") as scratch:
        folder = Path(scratch)
        announce(f"synthesizing {top} for the {chosen.title}")
        synthesized = _synthesize(verilog, top, chosen, folder)
        if not route:
            return counts(_place(chosen, _PACK, folder))
        announce(f"placing and routing {top} on the {chosen.title}")
        try:
            report = _place(chosen, _ROUTE, folder)
        except ToolError as error:
            refuse_if_full(str(verilog), chosen.title, _place(chosen, _PACK, folder), error)
            raise
        (routed,) = _read(folder / "routed.json")["modules"].values()
    clocks = [round(clock["achieved"], 2) for clock in report["fmax"].values()]
    ends = critical_ends(report, synthesized, routed)
    return replace(counts(report), mhz=min(clocks, default=None), critical_path=ends)


def _synthesize(verilog: Path, top: str, part: Part, folder: Path) -> dict[str, Any]:
    """Write the netlist of the core in its shell to top.json, and return its module."""
    with open_text(verilog) as source:
        (folder / "core.v").write_text(source.read(), encoding="utf-8")
    try:
        run_yosys("read_verilog core.v; hierarchy -check; blackbox *; write_json core.json", folder)
    except ToolError as error:
        raise InputError(f"{verilog}: {str(error).replace('core.v:', 'line ')}") from None
    modules = _read(folder / "core.json")["modules"]
    if top not in modules:
        raise InputError(f"{verilog}: has no module {top}.")
    shell = "top" if "top" not in modules else "measured_top"
    (folder / "top.v").write_text(registered(shell, top, modules[top]["ports"]))
    script = WITHOUT_LUT_RAM * (part.family == "ice40") + part.synthesis
    run_yosys(f"read_verilog core.v top.v; {script} -top {shell} -json top.json", folder)
    netlist = _read(folder / "top.json")
    module: dict[str, Any] = netlist["modules"][shell]
    if part.few_pins:
        # nextpnr keeps logic that reaches no pin: the same cells are timed, and none is added.
        module["ports"] = {"clk": module["ports"]["clk"]}
    merge_twin_inputs(module)
    (folder / "top.json").write_text(json.dumps(netlist), encoding="utf-8")
    return module


def _place(part: Part, how: tuple[str, ...], folder: Path) -> dict[str, Any]:
    files = ("--json", "top.json", "--report", "report.json")
    run_nextpnr(part.family, [*part.device, *how, *files], folder)
    return _read(folder / "report.json")


def counts(report: dict[str, Any]) -> Measurement:
    """Return what a design takes, by nextpnr's `report`."""
    used = {name: use["used"] for name, use in report["utilization"].items()}
    count = {kind: max(used.get(name, 0) for name in names) for kind, names in _RESOURCES.items()}
    return Measurement(cells=count["cells"], multipliers=count["multipliers"], rams=count["RAMs"])


def refuse_if_full(design: str, title: str, report: dict[str, Any], error: ToolError) -> None:
    """Raise `UnmetError` if nextpnr's failure came from the size of the design."""
    kinds = {name: kind for kind, names in _RESOURCES.items() for name in names}
    name, use = max(
        report["utilization"].items(),
        key=lambda item: item[1]["used"] / (item[1]["available"] or 1),
    )
    # Carry chains and shared clock enables can make a part full some way short of its last cell.
    if use["used"] > use["available"] or "legal placement" in str(error):
        raise UnmetError(
            f"{design}: does not fit the {title}: it needs {use['used']} "
            f"{kinds.get(name, name)}, of {use['available']}.\n"
            "Choose a larger part, or ask less of the filter."
        ) from None


def _read(path: Path) -> dict[str, Any]:
    return json.loads(path.read_text(encoding="utf-8"))
