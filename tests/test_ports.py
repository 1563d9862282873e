import re
import subprocess
import sys

import pytest

from hdlgen.ports import ports_of
from tests.building import build, cic, table, taps
from tests.catalogue import NESTED
from tests.programmable import programmable

SPECS = {
    "whole bytes": table(taps(1, 2), bits=(16, 24)),
    "pdm without back-pressure": table(
        cic(2, decimate=4), bits=(1, 9), format="pdm", hardware={"backpressure": False}
    ),
    "channels and a ratio": table(
        programmable(2, decimate=16), bits=(17, 7), format="unsigned", channels=3
    ),
    "complement": NESTED["pair"],
}


@pytest.mark.parametrize("name", SPECS)
def test_the_ports_are_those_of_the_verilog(name):
    core = build(SPECS[name])
    header = re.search(r"^module dut \((.*?)\);", core.verilog(), re.S | re.M)[1]
    declared = re.findall(r"(input|output) \w+ (?:\[(\d+):0\] )?(\w+)", header)
    assert [(port.name, port.is_output, port.width) for port in ports_of(core.manifest)] == [
        (port, way == "output", int(top or 0) + 1) for way, top, port in declared
    ]


def test_a_meaning_has_the_cores_own_figures():
    ports = ports_of(build(SPECS["channels and a ratio"]).manifest)
    meanings = {port.name: port.meaning for port in ports}
    assert meanings["s_axis_tdata"] == "input: 17-bit offset binary; the bits above are ignored"
    assert meanings["m_axis_tdata"] == "output: 7-bit signed, sign-extended to 8"
    assert meanings["ratio"].endswith("2..16")


def test_listing_ports_needs_no_amaranth():
    code = "import sys, hdlgen.ports; sys.exit('amaranth' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
