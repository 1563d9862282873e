"""`python -m boards`: builds bitstreams, and prints what each takes."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from amaranth import Elaboratable

import hdlgen
from boards import microphone
from boards.bitstream import build
from boards.catalogue import BOARDS, DEFAULT_BOARDS, Board
from boards.selftest import SelfTest, spare_rams, vectors_for
from hdlgen.files import check_writable
from hdlgen.files.text import open_text

DESIGNS = ("selftest", "microphone")
_ROW = "{:<11} {:<11} {:>6} {:>5} {:>12} {:>7} {:>6}  {}"


def main(argv: Sequence[str] | None = None) -> int:
    """Return the exit status: 1 if a design misses its clock or does not fit, 2 for bad input."""
    arguments = _parse(argv)
    try:
        return _build_all(arguments)
    except hdlgen.HdlgenError as error:
        return _complain(error)
    except KeyboardInterrupt:
        print("error: interrupted.", file=sys.stderr)
        return 130


def _parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m boards", description="Build bitstreams.")
    parser.add_argument("--board", choices=BOARDS, help=f"default: {' and '.join(DEFAULT_BOARDS)}")
    parser.add_argument("--design", choices=DESIGNS, help="default: both; with --core, selftest")
    parser.add_argument(
        "--core",
        type=Path,
        metavar="NAME.json",
        help="use the NAME.v beside this manifest, and not the core of boards/microphone.toml",
    )
    parser.add_argument(
        "-o", dest="folder", type=Path, default="rtl_out/boards", help="default: %(default)s"
    )
    return parser.parse_args(argv)


def _build_all(arguments: argparse.Namespace) -> int:
    folder, manifest = arguments.folder, arguments.core
    check_writable(folder)
    if manifest:
        core = hdlgen.Core.load(manifest)
        verilog, designs = manifest.with_name(f"{core.spec.name}.v"), ["selftest"]
    else:
        core = hdlgen.build(hdlgen.Spec.load(microphone.SPEC))
        core.save(folder / "microphone")
        verilog, designs = folder / "microphone" / f"{core.spec.name}.v", list(DESIGNS)
    with open_text(verilog) as file:
        source = file.read()

    status = 0
    print(_ROW.format("board", "design", "cells", "RAMs", "multipliers", "MHz", "clock", "file"))
    for name in [arguments.board] if arguments.board else DEFAULT_BOARDS:
        for design in [arguments.design] if arguments.design else designs:
            board = BOARDS[name]
            stem = f"{name}_{design}" + f"_{core.spec.name}" * bool(manifest)
            try:
                top = _top(design, board, core, verilog, source)
                path, made = build(top, board, folder / stem)
            except hdlgen.UnmetError as error:
                status = _complain(error)
                continue
            used = made.cells, made.rams, made.multipliers
            clocks = f"{made.mhz:.1f}", f"{board.mhz:g}"
            print(_ROW.format(name, design, *used, *clocks, path), flush=True)
    return status


def _top(design: str, board: Board, core: hdlgen.Core, verilog: Path, source: str) -> Elaboratable:
    if design == "microphone":
        microphone.check_filter(board, core.spec)
        return microphone.Microphone(board, core.manifest, source)
    vectors = vectors_for(core, board.family, spare_rams(core, verilog, board))
    return SelfTest(board, core.manifest, source, vectors)


def _complain(error: hdlgen.HdlgenError) -> int:
    print(f"error: {error}", file=sys.stderr)
    return 1 if isinstance(error, hdlgen.UnmetError) else 2
