"""From a top level to a bitstream, by Amaranth's own build plan and the tools from PyPI."""

import json
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from amaranth import Elaboratable

from boards.catalogue import Board
from hdlgen import UnmetError
from hdlgen.files.atomic import replacing
from hdlgen.synth.repair import merge_twin_inputs
from hdlgen.tools import ToolError, require_nextpnr, run_nextpnr, run_yosys

# No core's name has two underscores in a row.
TOP = "board__top"
_SUFFIXES = {"ice40": ".bin", "ecp5": ".bit"}
_RESOURCES = {
    "cells": ("ICESTORM_LC", "TRELLIS_COMB", "TRELLIS_FF"),
    "multipliers": ("ICESTORM_DSP", "MULT18X18D"),
    "RAMs": ("ICESTORM_RAM", "DP16KD"),
}


@dataclass(frozen=True)
class Bitstream:
    """`used` counts cells, multipliers and RAMs, and `mhz` is the fastest clock that it takes."""

    path: Path
    used: dict[str, int]
    mhz: float


def write_sources(top: Elaboratable, board: Board, folder: Path) -> list[list[str]]:
    """Write the netlist, the core and the constraints. Return the commands that build them."""
    plan = board.platform().prepare(
        top,
        TOP,
        emit_src=False,
        synth_opts="-dsp" if board.family == "ice40" else "",
        nextpnr_opts="--seed 1 --timing-allow-fail --report report.json",
    )
    plan.extract(folder)
    return json.loads(plan.files[f"build_{TOP}.json"])["commands"]


def build(top: Elaboratable, board: Board, stem: Path) -> Bitstream:
    """Write the bitstream to `stem`, with its suffix, if the design fits and meets the clock."""
    require_nextpnr(board.family)
    path = stem.with_suffix(_SUFFIXES[board.family])
    with tempfile.TemporaryDirectory(prefix="hdlgen-") as scratch:
        folder = Path(scratch)
        _, (_, *place), pack = write_sources(top, board, folder)
        run_yosys(f"script {TOP}.ys", folder)
        netlist = json.loads((folder / f"{TOP}.json").read_text(encoding="utf-8"))
        merge_twin_inputs(netlist["modules"][TOP])
        (folder / f"{TOP}.json").write_text(json.dumps(netlist), encoding="utf-8")
        try:
            report = _place(board, place, folder)
        except ToolError as error:
            _refuse_if_full(stem.name, _count(board, place, folder), error)
            raise
        mhz = min(clock["achieved"] for clock in report["fmax"].values())
        if mhz * 10**6 < board.clock:
            raise UnmetError(
                f"{stem.name}: reaches {mhz:.2f} MHz, and the board's clock is "
                f"{float(board.clock) / 10**6:g} MHz.\nBuild the core for a higher hardware.clock."
                + " On a UP5K, ask for 2.5 times the board's."
                * (board.part == "up5k")
            )
        _pack(board, pack, folder)
        with replacing(path) as file:
            file.write((folder / TOP).with_suffix(path.suffix).read_bytes())
    counts = {name: use["used"] for name, use in report["utilization"].items()}
    used = {kind: max(counts.get(name, 0) for name in names) for kind, names in _RESOURCES.items()}
    return Bitstream(path, used, mhz)


def _place(board: Board, arguments: list[str], folder: Path) -> dict[str, Any]:
    # run_nextpnr asks for quiet itself, and nextpnr refuses an option that is given twice.
    run_nextpnr(board.family, [each for each in arguments if each != "--quiet"], folder)
    return json.loads((folder / "report.json").read_text(encoding="utf-8"))


def _count(board: Board, arguments: list[str], folder: Path) -> dict[str, Any]:
    """Return what the design takes of each resource, whether or not it fits."""
    # The last two arguments name the routed output, of which there will be none.
    return _place(board, [*arguments[:-2], "--pack-only"], folder)["utilization"]


def _refuse_if_full(name: str, utilization: dict[str, Any], error: ToolError) -> None:
    kinds = {name: kind for kind, names in _RESOURCES.items() for name in names}
    fullest = max(
        (each for each in kinds if each in utilization),
        key=lambda each: utilization[each]["used"] / utilization[each]["available"],
    )
    used, available = (utilization[fullest][key] for key in ("used", "available"))
    # Carry chains and shared enables can make a part full some way short of its last cell.
    if used > available or "legal placement" in str(error):
        raise UnmetError(
            f"{name}: does not fit: it needs {used} {kinds[fullest]}, of {available}.\n"
            "Choose a larger board, or ask less of the filter."
        ) from None


def _pack(board: Board, command: list[str], folder: Path) -> None:
    """Run icepack or ecppack, which come in the packages of nextpnr."""
    tool, *arguments = command
    launcher = (
        f"import sys, yowasp_nextpnr_{board.family} as tools; "
        f"sys.exit(tools.run_{tool}(sys.argv[1:]))"
    )
    launch = [sys.executable, "-P", "-c", launcher, *arguments]
    done = subprocess.run(launch, cwd=folder, capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise ToolError(f"{tool} failed: {done.stderr.strip()[-400:]}")
