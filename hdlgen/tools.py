"""Yosys and nextpnr, as the WebAssembly builds from PyPI.

Each runs in a process of this interpreter, so nothing need be on PATH. Name files relative to
`folder`: the WebAssembly sandbox has a /tmp of its own.
"""

import importlib.util
import re
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Sequence
from pathlib import Path

from hdlgen.errors import InputError
from hdlgen.progress import announce

# How the YoWASP runtime says that it has no machine code for a tool yet.
_COMPILING = "Preparing to run"
_NO_CACHE = re.compile(r"\w+Error: \[Errno \d+\] .*YoWASP")
_LINES_OF_FAILURE = 6
# nextpnr's router can loop for ever.
_MOST_SECONDS = 1800


class ToolError(InputError):
    """A tool ran and failed."""


def run_yosys(script: str, folder: Path) -> None:
    """Run Yosys commands in `folder`."""
    _run("yosys", ["-q", "-p", script], folder)


def run_nextpnr(family: str, arguments: Sequence[str], folder: Path) -> None:
    """Run nextpnr for `family`, which is `ice40` or `ecp5`, in `folder`."""
    _run(f"nextpnr-{family}", ["-q", *arguments], folder)


def run_packer(family: str, program: str, arguments: Sequence[str], folder: Path) -> None:
    """Run `icepack` or `ecppack`, which comes in the package of its family's nextpnr."""
    _run(program, arguments, folder, package=f"nextpnr-{family}")


def require_nextpnr(family: str) -> None:
    """Refuse a missing nextpnr ahead of the synthesis that it would follow."""
    _require(f"nextpnr-{family}")


def _require(tool: str) -> None:
    if importlib.util.find_spec(f"yowasp_{tool.replace('-', '_')}") is None:
        raise InputError(f"{tool} is missing.\nInstall it with: pip install yowasp-{tool}")


def _run(tool: str, arguments: Sequence[str], folder: Path, package: str = "") -> None:
    package = package or tool
    _require(package)
    module, name = package.replace("-", "_"), tool.replace("-", "_")
    launcher = f"import sys, yowasp_{module} as tool; sys.exit(tool.run_{name}(sys.argv[1:]))"
    last_lines: deque[str] = deque(maxlen=_LINES_OF_FAILURE)
    with subprocess.Popen(
        # -P keeps a user's own Python files in `folder` from being imported.
        [sys.executable, "-P", "-c", launcher, *arguments],
        cwd=folder,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    ) as process:
        deadline = time.monotonic() + _MOST_SECONDS
        watchdog = threading.Timer(_MOST_SECONDS, process.kill)
        watchdog.start()
        try:
            for line in process.stdout or ():
                if line.startswith(_COMPILING):
                    announce(f"compiling {tool} for its very first use: about a minute")
                elif line.strip():
                    last_lines.append(line.strip())
        except BaseException:
            process.kill()
            raise
        finally:
            watchdog.cancel()
    if process.returncode and time.monotonic() >= deadline:
        raise InputError(f"{tool} did not finish in {_MOST_SECONDS:g} s, and was stopped.")
    if process.returncode and last_lines and _NO_CACHE.match(last_lines[-1]):
        raise InputError(
            f"{tool} has nowhere to keep its machine code: {last_lines[-1].partition('] ')[2]}.\n"
            "Set YOWASP_CACHE_DIR to a folder that you can write to."
        )
    if process.returncode:
        errors = [line for line in last_lines if "ERROR" in line or "wasm trap" in line]
        said = "\n".join(errors or last_lines) or f"exit status {process.returncode}"
        raise ToolError(f"{tool} failed: {said}")
