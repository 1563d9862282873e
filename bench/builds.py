"""The time and the memory of `hdlgen build`, each in a process of its own."""

import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from bench.cores import WITH_CHAIN, core_of, spec_path
from bench.tables import markdown

_POLL_SECONDS = 0.01


def table() -> str:
    rows = []
    for name in WITH_CHAIN:
        with tempfile.TemporaryDirectory() as folder:
            # This first build fills the caches of Numba and of Yosys's machine code.
            core_of(name).save(folder)
            command = [sys.executable, "-m", "hdlgen", "build", str(spec_path(name)), "-o", folder]
            seconds, peak = _watch(command)
        rows.append((f"`{name}`", f"{seconds:.1f}", f"{peak / 1024:.0f}"))
    return markdown(("spec", "seconds", "peak MiB"), rows)


def _watch(command: list[str]) -> tuple[float, int]:
    """Run a command, and return its wall time and the peak KiB of it and its children together."""
    start, peak = time.perf_counter(), 0
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            peak = max(peak, _peak_kib(process.pid))
            time.sleep(_POLL_SECONDS)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return time.perf_counter() - start, peak


def _peak_kib(pid: int, parent_command: bytes = b"") -> int:
    """Add up the high-water marks of a live tree of processes; `getrusage` has only the largest."""
    process = Path(f"/proc/{pid}")
    try:
        command = (process / "cmdline").read_bytes()
        mark = re.search(r"VmHWM:\s*(\d+)", (process / "status").read_text())
        children = (process / f"task/{pid}/children").read_text().split()
    except (FileNotFoundError, ProcessLookupError):
        return 0
    # Until its exec, a child shows the memory of its parent.
    if not mark or command == parent_command:
        return 0
    return int(mark[1]) + sum(_peak_kib(int(child), command) for child in children)
