"""A simulator's or a compiler's process, under a watchdog."""

import shutil
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from signal import strsignal

from hdlgen.errors import InputError
from hdlgen.tools import ToolError

_COMPILE_SECONDS = 900
_POLL_SECONDS = 0.25
_LINES_OF_FAILURE = 5


def execute(
    command: Sequence[str | Path],
    folder: Path,
    environment: Mapping[str, str] | None = None,
    *,
    seconds: float = _COMPILE_SECONDS,
    has_advanced: Callable[[], bool] = lambda: False,
) -> str:
    """Run a program in `folder`, and return the gist of what it printed.

    Raise `ToolError` if it fails, and `InputError` after `seconds` without an advance.
    """
    program, log = Path(command[0]).name, folder / "log.txt"
    # A relative path means the same as it did outside `folder`.
    found = Path(shutil.which(command[0]) or command[0]).absolute()
    try:
        with log.open("wb") as output:
            process = subprocess.Popen(
                [found, *command[1:]],
                cwd=folder,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
            )
    except OSError as error:
        raise InputError(f"{program} cannot be started: {error.strerror}.") from None
    try:
        deadline = time.monotonic() + seconds
        while process.poll() is None:
            if has_advanced():
                deadline = time.monotonic() + seconds
            elif time.monotonic() > deadline:
                raise InputError(
                    f"{program} hung: it made no progress in {seconds:g} s, and was stopped.\n"
                    "Look for a combinational loop in the Verilog, or try the other simulator."
                )
            with suppress(subprocess.TimeoutExpired):
                process.wait(_POLL_SECONDS)
    finally:
        process.kill()
        process.wait()
    said = _gist(log.read_text(errors="replace"))
    if process.returncode < 0:
        raise ToolError(
            f"{program} crashed ({strsignal(-process.returncode)}):\n{said}".strip(":\n")
        )
    if process.returncode:
        raise ToolError(f"{program} failed with exit status {process.returncode}:\n{said}".strip())
    return said


def _gist(log: str) -> str:
    lines = [line.strip() for line in log.splitlines() if line.strip(" *")]
    errors = [line for line in lines if "error" in line.lower()]
    return "\n".join(errors[:_LINES_OF_FAILURE] or lines[-_LINES_OF_FAILURE:])
