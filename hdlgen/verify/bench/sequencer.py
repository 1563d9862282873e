"""The cocotb test: it resets the core, and takes the harness through each run.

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
SECONDS_PER_PULSE = 0.1
# The harness's outputs that make up the outcome of a run.
OUTCOME = ("fault", "clocks", "sent", "received", "idle", "got", "expected", "more_in")


@cocotb.test()
async def every_run(dut: Any) -> None:
    """Play the runs of runs.json up to the first fault, and write the outcome of each."""
    outcomes = []
    if cocotb.SIM_NAME == "Verilator":
        # Its main loop makes the clock, and would spend its time on waking Python more often.
        cocotb.start_soon(_pulse(dut, 20_000))
    else:
        cocotb.start_soon(_pulse(dut, 200))
        Clock(dut.clk, PERIOD_NS, "ns", impl="gpi").start(start_high=False)
    for number, settings in enumerate(json.loads(Path("runs.json").read_text())):
        for name, value in settings.items():
            dut[name].value = value
        # The first run has no reset, since power-up must give the same state.
        dut.run.value, dut.start.value, dut.rst.value = number, 1, int(number > 0)
        await RisingEdge(dut.clk)
        await FallingEdge(dut.clk)
        dut.start.value, dut.rst.value = 0, 0
        # A fault at power-up ends the run in its first clock.
        if not dut.done.value:
            await RisingEdge(dut.done)
            await FallingEdge(dut.clk)
        outcomes.append({name: int(dut[name].value) for name in OUTCOME})
        if outcomes[-1]["fault"]:
            break
    Path("outcomes.json").write_text(json.dumps(outcomes))


async def _pulse(dut: Any, clocks: int) -> None:
    """Keep writing how many clocks have passed, so that a hung simulator can be told."""
    written = 0.0
    while True:
        await Timer(clocks * PERIOD_NS, "ns")
        if time.monotonic() > written + SECONDS_PER_PULSE:
            written = time.monotonic()
            Path("pulse").write_text(str(dut.clocks.value.to_unsigned()))
