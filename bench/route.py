"""`synth.flow.measure` with a deadline, since nextpnr's router can loop without end."""

import json
import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

from hdlgen.synth.flow import Measurement, measure
from hdlgen.tools import ToolError

PART = "hx8k"
_DEADLINE_SECONDS = 150
_SCRIPT = """
import json, pathlib, sys
from hdlgen.synth.flow import measure
print(json.dumps(vars(measure(pathlib.Path(sys.argv[1]), *sys.argv[2:]))))
"""


def packed(verilog: Path, top: str, part: str = PART) -> Measurement:
    return measure(verilog, top, part, route=False)


def routed(verilog: Path, top: str, part: str = PART) -> Measurement:
    """Return the routed figures; past the deadline, the packed ones, which have no clock."""
    command = [sys.executable, "-c", _SCRIPT, str(verilog), top, part]
    with tempfile.TemporaryDirectory() as scratch:
        # A stopped run cannot remove its own files, nor stop its own nextpnr.
        environment = os.environ | {"TMPDIR": scratch}
        with subprocess.Popen(
            command, env=environment, stdout=subprocess.PIPE, process_group=0
        ) as process:
            try:
                said, _ = process.communicate(timeout=_DEADLINE_SECONDS)
            except subprocess.TimeoutExpired:
                os.killpg(process.pid, signal.SIGKILL)
                return packed(verilog, top, part)
    if process.returncode:
        raise ToolError(f"{verilog.name} could not be placed and routed")
    return Measurement(**json.loads(said))
