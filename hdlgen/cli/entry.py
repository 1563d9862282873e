"""Runs one command, and turns whatever ends it into a few lines and an exit status."""

import os
import re
import signal
import sys
import traceback
from collections.abc import Sequence
from pathlib import Path

from hdlgen.cli.arguments import COMMANDS, DISTRIBUTION, parse_arguments
from hdlgen.cli.terminal import complain
from hdlgen.errors import HdlgenError, InputError

_UNMET, _BAD_INPUT, _OWN_FAULT = 1, 2, 70
# As a shell reports a program that a signal ended.
_INTERRUPTED, _BROKEN_PIPE, _TERMINATED = 130, 141, 143
_PACKAGE_OF_MODULE = {"cocotb_tools": "cocotb", "vcd": "pyvcd"}


def main(argv: Sequence[str] | None = None) -> int:
    """Run `hdlgen` with these arguments and return its exit status."""
    # Unwinding, which the default handler skips, removes half-written files.
    previous = signal.signal(signal.SIGTERM, lambda *_: sys.exit(_TERMINATED))
    try:
        _dispatch(argv)
    except HdlgenError as error:
        complain("error", str(error))
        return _BAD_INPUT if isinstance(error, InputError) else _UNMET
    except KeyboardInterrupt:
        complain("error", "interrupted.")
        return _INTERRUPTED
    except BrokenPipeError:
        return _BROKEN_PIPE
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        complain("error", f"{place}{error.strerror or error}.")
        return _BAD_INPUT
    except MemoryError:
        complain("error", "out of memory.\nAsk for a shorter filter, or give fewer samples.")
        return _UNMET
    except Exception as error:
        if remedy := _fault_of_the_install(error):
            complain("error", remedy)
            return _BAD_INPUT
        if os.environ.get("HDLGEN_DEBUG"):
            raise
        complain("error", _own_fault(error))
        return _OWN_FAULT
    finally:
        signal.signal(signal.SIGTERM, previous)
        _drop_unwritable_output()
    return 0


def _dispatch(argv: Sequence[str] | None) -> None:
    arguments = vars(parse_arguments(argv))
    COMMANDS[arguments.pop("command")].act(**arguments)


def _fault_of_the_install(error: Exception) -> str | None:
    if isinstance(error, RuntimeError) and str(error).startswith("cannot cache function"):
        return (
            "Numba has nowhere to keep its machine code.\n"
            "Set NUMBA_CACHE_DIR to a folder that you can write to."
        )
    if package := _missing_package(error):
        return f"{package} is missing.\nInstall it with: pip install {package}"
    return None


def _missing_package(error: Exception) -> str | None:
    """Name only what hdlgen requires: on PyPI, another module's name may be a stranger's."""
    if not isinstance(error, ModuleNotFoundError) or not error.name:
        return None
    from importlib.metadata import distributions

    package = _PACKAGE_OF_MODULE.get(error.name, error.name)
    lines = (line for own in distributions(name=DISTRIBUTION) for line in own.requires or ())
    return package if any(re.split(r"[^\w-]", line)[0] == package for line in lines) else None


def _own_fault(error: Exception) -> str:
    frame = traceback.extract_tb(error.__traceback__)[-1]
    cause = traceback.format_exception_only(error)[0].splitlines()[0][:200]
    return (
        f"a fault in hdlgen itself, at {Path(frame.filename).name}:{frame.lineno}: {cause}\n"
        "Please report it with your spec. HDLGEN_DEBUG=1 shows the details."
    )


def _drop_unwritable_output() -> None:
    """Keep Python from trying a closed pipe or a full disk again, and noisily, as it exits."""
    try:
        print(end="", flush=True)
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
