"""Icarus Verilog, from the system."""

import shutil
from pathlib import Path

from cocotb_tools import config

from hdlgen.verify.bench.harness import TOP
from hdlgen.verify.process import execute


def missing() -> str | None:
    """Return what to install, or None if Icarus can run."""
    if shutil.which("iverilog") and shutil.which("vvp"):
        return None
    return "Icarus Verilog is not on PATH. Install it (on Debian: apt install iverilog)."


def build(folder: Path) -> list[str]:
    """Compile harness.v and core.v in `folder`, and return the command that simulates them."""
    # SystemVerilog's rules for time zero leave an X where those of Verilog-2005 would hide it.
    execute(["iverilog", "-g2012", "-s", TOP, "-o", "sim.vvp", "harness.v", "core.v"], folder)
    return ["vvp", "-n", "-m", config.lib_entry("vpi", "icarus"), "sim.vvp"]
