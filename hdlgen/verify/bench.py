"""The cocotb test: it clocks and resets the core, and takes the harness through each run.

The simulator imports a copy of this file alone, so that it starts without NumPy and SciPy.
"""

import json
import time
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import FallingEdge, RisingEdge, Timer

PERIOD_NS = 10
CLOCKS_PER_PULSE = 200
SECONDS_PER_PULSE = 0.1
COUNTERS = ("fault", "clocks", "sent", "received", "idle", "got")


@cocotb.test()
async def every_run(dut: Any) -> None:
    """Play the runs of runs.json up to the first fault, and write the outcome of each."""
    outcomes = []
    cocotb.start_soon(_pulse(dut))
    Clock(dut.clk, PERIOD_NS, "ns", impl="gpi").start(start_high=False)
    for number, settings in enumerate(json.loads(Path("runs.json").read_text())):
        for name, value in settings.items():
            dut[name].value = value
        # The first run has no reset, since power-up must give the same state.
        dut.run.value, dut.start.value, dut.rst.value = number, 1, int(number > 0)
        await RisingEdge(dut.clk)
        await FallingEdge(dut.clk)
        dut.start.value, dut.rst.value = 0, 0
        await RisingEdge(dut.done)
        await FallingEdge(dut.clk)
        outcomes.append({name: dut[name].value.to_unsigned() for name in COUNTERS})
        if outcomes[-1]["fault"]:
            break
    Path("outcomes.json").write_text(json.dumps(outcomes))


async def _pulse(dut: Any) -> None:
    """Keep writing how many clocks have passed, so that a hung simulator can be told."""
    written = 0.0
    while True:
        await Timer(CLOCKS_PER_PULSE * PERIOD_NS, "ns")
        if time.monotonic() > written + SECONDS_PER_PULSE:
            written = time.monotonic()
            Path("pulse").write_text(str(dut.clocks.value.to_unsigned()))
