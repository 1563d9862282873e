"""From a top level to a bitstream, by Amaranth's own build plan and the tools from PyPI."""

import json
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from amaranth import Elaboratable

from boards.catalogue import Board
from hdlgen import UnmetError
from hdlgen.files.atomic import replacing
from hdlgen.synth.flow import WITHOUT_LUT_RAM, Measurement, counts, refuse_if_full
from hdlgen.synth.repair import merge_twin_inputs
from hdlgen.tools import ToolError, require_nextpnr, run_nextpnr, run_packer, run_yosys

# No core's name has two underscores in a row.
TOP = "board__top"
_SUFFIXES = {"ice40": ".bin", "ecp5": ".bit"}


def write_sources(top: Elaboratable, board: Board, folder: Path) -> list[list[str]]:
    """Write the netlist, the core and the constraints. Return the commands of the three tools."""
    is_ice40 = board.family == "ice40"
    plan = board.platform().prepare(
        top,
        TOP,
        emit_src=False,
        script_after_read=WITHOUT_LUT_RAM if is_ice40 else "",
        synth_opts="-dsp" if is_ice40 else "",
        nextpnr_opts="--seed 1 --timing-allow-fail --report report.json",
    )
    plan.extract(folder)
    return json.loads(plan.files[f"build_{TOP}.json"])["commands"]


def build(top: Elaboratable, board: Board, stem: Path) -> tuple[Path, Measurement]:
    """Write the bitstream to `stem`, with its suffix, if the design fits and meets the clock."""
    require_nextpnr(board.family)
    path = stem.with_suffix(_SUFFIXES[board.family])
    with tempfile.TemporaryDirectory(prefix="hdlgen-") as scratch:
        folder = Path(scratch)
        _, (_, *placing), (packer, *packing) = write_sources(top, board, folder)
        _synthesize(folder)
        try:
            report = _place(board, placing, folder)
        except ToolError as error:
            # The last two arguments name the routed output, of which there will be none.
            packed = _place(board, [*placing[:-2], "--pack-only"], folder)
            refuse_if_full(stem.name, board.name, packed, error)
            raise
        mhz = min(clock["achieved"] for clock in report["fmax"].values())
        if mhz < board.mhz:
            raise UnmetError(
                f"{stem.name}: reaches {mhz:.2f} MHz, and the board's clock is {board.mhz:g} MHz.\n"
                "Build the core for a higher hardware.clock."
                + " On a UP5K, ask for 2.5 times the board's."
                * (board.part == "up5k")
            )
        run_packer(board.family, packer, packing, folder)
        with replacing(path) as file:
            file.write((folder / TOP).with_suffix(path.suffix).read_bytes())
    return path, replace(counts(report), mhz=mhz)


def _synthesize(folder: Path) -> None:
    run_yosys(f"script {TOP}.ys", folder)
    netlist = json.loads((folder / f"{TOP}.json").read_text(encoding="utf-8"))
    merge_twin_inputs(netlist["modules"][TOP])
    (folder / f"{TOP}.json").write_text(json.dumps(netlist), encoding="utf-8")


def _place(board: Board, arguments: list[str], folder: Path) -> dict[str, Any]:
    # run_nextpnr asks for quiet itself, and nextpnr refuses an option that is given twice.
    run_nextpnr(board.family, [each for each in arguments if each != "--quiet"], folder)
    return json.loads((folder / "report.json").read_text(encoding="utf-8"))
