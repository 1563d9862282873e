"""`hdlgen explore`: the structures that meet a spec, with the cost of each."""

import shutil
from argparse import ArgumentParser
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import hdlgen
from hdlgen.cli.synth import add_part
from hdlgen.cli.terminal import complain, say, showing_progress
from hdlgen.errors import InputError, UnmetError
from hdlgen.synth.parts import PARTS

if TYPE_CHECKING:
    from hdlgen.core import Core
    from hdlgen.spec import Spec
    from hdlgen.synth.synthesis import Synthesis

PURPOSE = "list the structures that meet a spec, with the cost of each"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("source", metavar="SPEC.toml", type=Path, help="a spec with a [response]")
    parser.add_argument(
        "-o",
        dest="target",
        metavar="OUT.toml",
        type=Path,
        help="write a candidate as a spec with its stages stated",
    )
    parser.add_argument("--pick", metavar="N", type=int, help="the one to write (default: 1)")
    parser.add_argument("--synth", action="store_true", help="place and route each candidate")
    add_part(parser)


def act(source: Path, target: Path | None, pick: int | None, synth: bool, part: str | None) -> None:
    if source.suffix.lower() in (".json", ".v"):
        raise InputError(f"{source}: is not a spec.\nGive the SPEC.toml that it was built from.")
    if pick is not None and not target:
        raise InputError("--pick names the candidate to write, but not where.\nAdd -o OUT.toml.")
    if pick is not None and pick < 1:
        raise InputError(f"--pick {pick} is no candidate.\nThey are numbered from 1.")
    if part and not synth:
        raise InputError("--part names the FPGA to measure on.\nAdd --synth, or leave it out.")
    with showing_progress("reading"):
        from hdlgen.cli.candidates import estimated, measured
        from hdlgen.tools import require_nextpnr

        spec = hdlgen.Spec.load(source)
        if target:
            _check_target(target, source)
        if synth:
            require_nextpnr(PARTS[part].family if part else spec.hardware.target)
        cores = hdlgen.explore(spec)
    say(estimated(spec, [core.manifest for core in cores], shutil.get_terminal_size().columns))
    _note_what_was_stated(spec, cores)
    if target:
        _write(cores, pick or 1, target)
    if synth:
        results = [_measure(core, number, part) for number, core in enumerate(cores, 1)]
        say("\n" + measured([core.manifest for core in cores], results))


def _check_target(target: Path, source: Path) -> None:
    from hdlgen.files import check_writable

    if target.is_dir():
        raise InputError(f"-o {target} is a folder.\nName a file, such as {target / 'a.toml'}.")
    if target.is_file() and target.samefile(source):
        raise InputError(f"-o {target} would overwrite {source}.\nChoose another file.")
    if not target.exists():
        check_writable(target.parent)


def _note_what_was_stated(spec: "Spec", cores: Sequence["Core"]) -> None:
    if spec.stages and all(core.spec != spec for core in cores):
        complain("note", "the spec's own stages do not meet it; `hdlgen build` says why")
    if any(stage.programmable for stage in spec.stages):
        complain("note", "the chains that hdlgen chose have a fixed ratio, and no ratio port")


def _write(cores: Sequence["Core"], number: int, target: Path) -> None:
    from hdlgen.files import write_files
    from hdlgen.spec.writer import to_toml

    if number > len(cores):
        raise InputError(f"--pick {number} is no candidate.\nThe last is {len(cores)}.")
    text = to_toml(cores[number - 1].spec, f"Candidate {number} of `hdlgen explore`.")
    write_files(target.parent, {target.name: text})
    say(f"\nwrote candidate {number} to {target}")


def _measure(core: "Core", number: int, part: str | None) -> "Synthesis | None":
    """Return None for a core that is too large, since the others are still worth measuring."""
    from hdlgen.synth.synthesis import synthesize_unsaved

    with showing_progress("synthesizing", prefix=f"candidate {number}: "):
        try:
            return synthesize_unsaved(core, part)
        except UnmetError:
            return None
