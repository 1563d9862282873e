"""`hdlgen.synth.measure` with a deadline, since nextpnr's router can loop without end."""

import json
import os
import sys
import tempfile
from pathlib import Path

from hdlgen.errors import InputError
from hdlgen.synth import Measurement, measure
from hdlgen.tools import ToolError
from hdlgen.verify.process import execute

PART = "hx8k"
_DEADLINE_SECONDS = 150
_SCRIPT = """
import json, pathlib, sys
from hdlgen.synth import measure
print(json.dumps(vars(measure(pathlib.Path(sys.argv[1]), *sys.argv[2:]))))
"""


def packed(verilog: Path, top: str) -> Measurement:
    return measure(verilog, top, PART, route=False)


def routed(verilog: Path, top: str) -> Measurement:
    """Return the routed figures; past the deadline, the packed ones, which have no clock."""
    with tempfile.TemporaryDirectory() as scratch:
        command = [sys.executable, "-c", _SCRIPT, str(verilog), top, PART]
        # A stopped run cannot remove its own files.
        environment = os.environ | {"TMPDIR": scratch}
        try:
            said = execute(command, Path(scratch), environment, seconds=_DEADLINE_SECONDS)
        except ToolError:
            raise
        except InputError:
            return packed(verilog, top)
    return Measurement(**json.loads(said.splitlines()[-1]))
