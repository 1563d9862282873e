"""From a core, through Yosys, to the text of its file."""

import json
import re
import tempfile
from collections.abc import Sequence
from pathlib import Path

from hdlgen.blocks.folding import Folding
from hdlgen.blocks.stage import FixedStage
from hdlgen.hardware.verilog.axi import to_rtlil
from hdlgen.hardware.verilog.cells import read_module
from hdlgen.hardware.verilog.module import module_text
from hdlgen.spec import Spec
from hdlgen.tools import run_yosys

_SCRIPT = (
    "read_rtlil core.il; proc -norom; opt_expr; opt_merge; opt_clean; opt_dff; wreduce; opt_expr; "
    "opt_merge; opt_clean; write_json core.json"
)
_OPENING = """\
`timescale 1ns / 1ps

// The core is one file, so only its top module can have the file's name.
// verilator lint_save
// verilator lint_off DECLFILENAME
"""
_CLOSING = "// verilator lint_restore\n"
# Tools obey a comment that opens with one of these words, as a core's name may.
_DIRECTIVE = re.compile(r"^(verilator|synopsys|synthesis|pragma)", re.IGNORECASE)


def to_verilog(
    spec: Spec, stages: Sequence[FixedStage], folding: Folding, header: Sequence[str]
) -> str:
    """Return the file's text, under the comment `header`. The top module comes first."""
    lines = (_DIRECTIVE.sub(r"core \g<0>", line) for line in header)
    comment = "".join(f"// {line}".rstrip() + "\n" for line in lines)
    return "\n".join([comment, _OPENING, *modules_of(*to_rtlil(spec, stages, folding)), _CLOSING])


def modules_of(rtlil: str, names: Sequence[str]) -> list[str]:
    """Return the Verilog of each of the modules `names` in `rtlil`."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "core.il").write_text(rtlil, encoding="utf-8")
        run_yosys(_SCRIPT, folder)
        modules = json.loads((folder / "core.json").read_text(encoding="utf-8"))["modules"]
    return [module_text(name, read_module(modules[name], names)) for name in names]
