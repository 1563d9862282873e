"""The files beside a manifest: the Verilog that is checked, and the waveform of a failure."""

import shutil
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

from hdlgen.core import Core
from hdlgen.errors import InputError
from hdlgen.files.atomic import replacing
from hdlgen.files.text import open_text

# A waveform has so many clocks before its fault.
WAVEFORM_CLOCKS = 2000


def load(manifest_path: Path) -> tuple[Core, Path, str]:
    """Return the core, and the path and the text of its Verilog."""
    core = Core.load(manifest_path)
    verilog = manifest_path.with_name(f"{core.spec.name}.v")
    with open_text(verilog) as file:
        return core, verilog, file.read()


def unusable(verilog: Path, flaw: str) -> InputError:
    """Return the error for Verilog that can get no verdict."""
    return InputError(f"{verilog}: {flaw}\n`hdlgen build {verilog.stem}.json` writes it again.")


def waveform_of(verilog: Path) -> Path:
    return verilog.with_suffix(".failure.vcd")


def keep_waveform(verilog: Path, record: Callable[[], BinaryIO]) -> str:
    """Keep the VCD that `record` opens. Return a sentence on where it is, or why there is none."""
    try:
        with record() as recorded, replacing(waveform_of(verilog)) as kept:
            shutil.copyfileobj(recorded, kept)
    except (InputError, OSError) as error:
        return f"No waveform was kept: {str(error).splitlines()[0]}"
    return f"The waveform in {waveform_of(verilog)} ends at the fault."
