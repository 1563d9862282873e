"""nextpnr's iCE40 router can loop for ever when one net feeds two inputs of a carry cell."""

import json

import pytest

from hdlgen.tools import run_yosys
from tests.building import build, response, stage, table, taps


@pytest.mark.parametrize(
    "spec",
    [
        table(taps(3, 5, 9, 51, 45, 7, 23, 33, 19), bits=(12, 20)),
        table(stage("iir", order=3), response=response(100, 250, 0.2, 30)),
    ],
)
@pytest.mark.parametrize("clock", ["1 MHz", "150 MHz"])
def test_no_net_feeds_a_cell_twice(spec, clock, tmp_path):
    build(spec | {"hardware": {"target": "ice40", "clock": clock, "effort": "quick"}}).save(
        tmp_path
    )
    run_yosys("read_verilog dut.v; synth_ice40 -top dut -json cells.json", tmp_path)
    cells = json.loads((tmp_path / "cells.json").read_text())["modules"]["dut"]["cells"].values()
    inputs = [
        [
            net
            for port, (net,) in cell["connections"].items()
            if port[0] == "I" and net not in ("0", "1")
        ]
        for cell in cells
        if cell["type"] in ("SB_LUT4", "SB_CARRY")
    ]
    assert len(inputs) > 100
    assert all(len(set(nets)) == len(nets) for nets in inputs)
