"""`hdlgen export`: a core's coefficients, a testbench, or what takes it into a design."""

from argparse import ArgumentParser
from pathlib import Path

import hdlgen
from hdlgen.cli.inputs import add_manifest
from hdlgen.cli.terminal import complain, say, showing_progress
from hdlgen.errors import InputError

PURPOSE = "write coefficients, a testbench, a FuseSoC core or a VHDL component"


def add_arguments(parser: ArgumentParser) -> None:
    add_manifest(parser)
    parser.add_argument(
        "--format",
        dest="format_name",
        type=str.lower,
        choices=("coe", "csv", "readmemh", "c", "sos", "testbench", "fusesoc", "vhdl"),
        required=True,
        help="Xilinx .coe, reals, Verilog's $readmemh, a C header, sections for SciPy, "
        "a self-checking Verilog testbench with its vectors, a FuseSoC core with that testbench, "
        "or a VHDL package that declares the component",
    )
    parser.add_argument(
        "-o",
        dest="target",
        metavar="DIR",
        type=Path,
        help="gets the files (default: the manifest's); for a lone filter or VHDL, a file will do",
    )


def act(manifest: Path, format_name: str, target: Path | None) -> None:
    if format_name in ("testbench", "fusesoc"):
        _testbench(manifest, target or manifest.parent, format_name)
    elif format_name == "vhdl":
        _vhdl(manifest, target or manifest.parent)
    else:
        _coefficients(manifest, format_name, target)


def _testbench(manifest: Path, folder: Path, format_name: str) -> None:
    if folder.suffix.lower() in (".v", ".sv", ".core") and not folder.is_dir():
        raise InputError(
            f"-o {folder} names one file, and --format {format_name} writes several.\n"
            "Name a folder."
        )
    with showing_progress("working out the vectors"):
        from hdlgen.handoff.fusesoc import core_file
        from hdlgen.verify.exported.files import testbench_files

        core = hdlgen.Core.load(manifest)
        name = core.spec.name
        verilog = _copy_of_verilog(manifest, name, folder) if format_name == "fusesoc" else {}
        files, left_out = testbench_files(core)
        if format_name == "fusesoc":
            files = {f"{name}.core": core_file(core.spec, files), **verilog, **files}
    _write(folder, files)
    if left_out:
        complain("note", f"too long for these vectors: {', '.join(left_out)}.")


def _copy_of_verilog(manifest: Path, name: str, folder: Path) -> dict[str, str]:
    """Return `NAME.v`, unless it is in `folder`: FuseSoC wants no file outside the core's."""
    from hdlgen.files import would_replace
    from hdlgen.files.text import open_text

    verilog = manifest.with_name(f"{name}.v")
    if not verilog.is_file():
        raise InputError(
            f"{verilog}: no such file.\n"
            f"Write it again with: hdlgen build {manifest} -o {manifest.parent}"
        )
    if would_replace(folder / verilog.name, verilog):
        return {}
    with open_text(verilog) as file:
        return {verilog.name: file.read()}


def _vhdl(manifest: Path, target: Path) -> None:
    from hdlgen.handoff.vhdl import vhdl_package
    from hdlgen.ports import ports_of

    saved = hdlgen.Core.load(manifest).manifest
    if target.suffix.lower() not in (".vhd", ".vhdl") or target.is_dir():
        target /= f"{saved.spec.name}_pkg.vhd"
    _write(target.parent, {target.name: vhdl_package(saved.spec.name, ports_of(saved))})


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
