"""Which simulators there are, and how a compiled one runs the cocotb bench."""

import json
import os
import shutil
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from cocotb_tools import config
from find_libpython import find_libpython

from hdlgen.errors import InputError
from hdlgen.progress import announce
from hdlgen.verify.bench.harness import TOP
from hdlgen.verify.process import execute
from hdlgen.verify.simulators import icarus, verilator

# A simulator that completes no clocks for so long has hung.
HANG_SECONDS = 120.0


@dataclass(frozen=True)
class Simulator:
    """`missing` says what to install, if anything. `build` takes a folder that holds harness.v and
    core.v, and returns the command that simulates them there."""

    title: str
    missing: Callable[[], str | None]
    build: Callable[[Path], list[str]]


# Icarus comes first, since it starts at once and has X.
SIMULATORS = {
    "icarus": Simulator("Icarus", icarus.missing, icarus.build),
    "verilator": Simulator("Verilator", verilator.missing, verilator.build),
}


def present() -> list[str]:
    """Return the names of the simulators that can run here, the preferred one first."""
    return [name for name, simulator in SIMULATORS.items() if not simulator.missing()]


def choose(name: str | None) -> Simulator:
    """Return the simulator of that name, or else the preferred one; refuse one that is missing."""
    if name is None:
        if names := present():
            return SIMULATORS[names[0]]
        remedies = "\n".join(str(simulator.missing()) for simulator in SIMULATORS.values())
        raise InputError(f"No simulator can run; either of these will do.\n{remedies}")
    if name not in SIMULATORS:
        raise InputError(f'"{name}" is not a known simulator.\nChoose {" or ".join(SIMULATORS)}.')
    if remedy := SIMULATORS[name].missing():
        raise InputError(remedy)
    return SIMULATORS[name]


def simulate(
    command: list[str], folder: Path, settings: list[dict[str, int]], activity: str
) -> list[dict[str, int]]:
    """Run the bench with each run's settings, and return the outcomes up to the first fault."""
    pulse, outcomes = folder / "pulse", folder / "outcomes.json"
    shutil.copy(Path(__file__).parents[1] / "bench/sequencer.py", folder / "hdlgen_bench.py")
    (folder / "runs.json").write_text(json.dumps(settings))
    outcomes.unlink(missing_ok=True)
    pulse.write_text("")
    last = ""

    def has_advanced() -> bool:
        nonlocal last
        clocks = pulse.read_text()
        if clocks in ("", last):
            return False
        last = clocks
        announce(f"{activity}: {int(clocks):,} clocks")
        return True

    announce(activity)
    environment = _environment(folder)
    said = execute(command, folder, environment, seconds=HANG_SECONDS, has_advanced=has_advanced)
    if not outcomes.exists():
        raise InputError(f"The simulator stopped before the end of the bench:\n{said}".strip())
    return json.loads(outcomes.read_text())


def _environment(folder: Path) -> dict[str, str]:
    """Return what cocotb's own runner would set. That has no time limit, and exits on failure."""
    libpython = os.environ.get("LIBPYTHON_LOC") or find_libpython()
    if not libpython:
        raise InputError(
            "cocotb needs Python's shared library, which is missing.\n"
            "Install it (on Debian: apt install libpython3-dev), or name it in LIBPYTHON_LOC."
        )
    # Settings meant for the user's own benches could filter this one out.
    inherited = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(("COCOTB_", "GPI_", "PYGPI_"))
    }
    return inherited | {
        "GPI_USERS": f"{libpython};{config.pygpi_entry_point()}",
        "PYGPI_PYTHON_BIN": sys.executable,
        "PYTHONPATH": os.pathsep.join([str(folder), *sys.path]),
        "COCOTB_TOPLEVEL": TOP,
        "COCOTB_TEST_MODULES": "hdlgen_bench",
        "COCOTB_TRUST_INERTIAL_WRITES": "1",
        "COCOTB_REWRITE_ASSERTION_FILES": "",
        "COCOTB_ANSI_OUTPUT": "0",
    }
