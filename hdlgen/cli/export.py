"""`hdlgen export`: a core's coefficients or a testbench, for other tools."""

from argparse import ArgumentParser
from pathlib import Path

import hdlgen
from hdlgen.cli.inputs import add_manifest
from hdlgen.cli.terminal import complain, say, showing_progress
from hdlgen.errors import InputError

PURPOSE = "write the coefficients, or a testbench, for other tools"


def add_arguments(parser: ArgumentParser) -> None:
    add_manifest(parser)
    parser.add_argument(
        "--format",
        dest="format_name",
        type=str.lower,
        choices=("coe", "csv", "readmemh", "c", "sos", "testbench"),
        required=True,
        help="Xilinx .coe, reals, Verilog's $readmemh, a C header, sections for SciPy, "
        "or a self-checking Verilog testbench with its vectors",
    )
    parser.add_argument(
        "-o",
        dest="target",
        metavar="DIR",
        type=Path,
        help="gets the files (default: the manifest's); a lone filter may name a file",
    )


def act(manifest: Path, format_name: str, target: Path | None) -> None:
    if format_name == "testbench":
        _testbench(manifest, target or manifest.parent)
    else:
        _coefficients(manifest, format_name, target)


def _testbench(manifest: Path, folder: Path) -> None:
    if folder.suffix.lower() in (".v", ".sv") and not folder.is_dir():
        raise InputError(f"-o {folder} names one file, and a testbench has four.\nName a folder.")
    with showing_progress("working out the vectors"):
        from hdlgen.verify.testbench import testbench_files

        files, left_out = testbench_files(hdlgen.Core.load(manifest))
    _write(folder, files)
    if left_out:
        complain("note", f"too long for these vectors: {', '.join(left_out)}.")


def _coefficients(manifest: Path, format_name: str, target: Path | None) -> None:
    from hdlgen.files.coefficients.export import FORMATS, exported

    saved, form = hdlgen.Core.load(manifest).manifest, FORMATS[format_name]
    files, left_out = exported(saved.spec.name, saved.stages, form)
    if not files:
        raise InputError(
            f"{manifest}: has nothing to write as {format_name}: {'; '.join(left_out[:3])}.\n"
            f"The whole core's impulse response is in {saved.spec.name}.impulse.txt."
        )
    folder = target or manifest.parent
    if target and target.suffix and form.suffix.endswith(target.suffix.lower()):
        if len(files) > 1:
            raise InputError(
                f"-o {target} names one file, and {manifest} has {len(files)} filters.\n"
                "Name a folder."
            )
        folder, files = target.parent, dict.fromkeys([target.name], *files.values())
    _write(folder, files)
    for reason in left_out:
        complain("note", f"{reason}.")


def _write(folder: Path, files: dict[str, str]) -> None:
    from hdlgen.files import write_files

    write_files(folder, files)
    say("\n".join(str(folder / name) for name in files))
