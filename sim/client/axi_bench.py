"""A cocotb test in which cocotbext-axi's source and sink are all that touches the core's ports."""

import json
import logging
import random
from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles
from cocotbext.axi import AxiStreamBus, AxiStreamSink, AxiStreamSource


def pauses(seed):
    """Short pauses, and now and then one that fills or drains every buffer."""
    rng = random.Random(seed)
    while True:
        yield from [True] * rng.choice([0, 0, 0, 1, 1, 2, 3, 30])
        yield from [False] * rng.randint(1, 8)


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def streams(dut):
    """Record the frames from power-up, and those after a reset in mid-stream."""
    job = json.loads(Path("job.json").read_text())
    dut.rst.value = 0
    Clock(dut.clk, 10, "ns").start(start_high=False)
    logging.getLogger(f"cocotb.{dut._name}").setLevel(logging.WARNING)
    source = AxiStreamSource(
        AxiStreamBus.from_prefix(dut, "s_axis"), dut.clk, dut.rst, byte_lanes=1
    )
    sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), dut.clk, dut.rst, byte_lanes=1)
    source.set_pause_generator(pauses(1))
    sink.set_pause_generator(pauses(2))

    async def frames(count):
        received = [await sink.recv(compact=False) for _ in range(count)]
        return [{"tdata": list(frame.tdata), "tuser": frame.tuser} for frame in received]

    await source.send(job["first"])
    first = await frames(job["frames"] // 2)
    assert not source.idle()
    dut.rst.value = 1
    await ClockCycles(dut.clk, 1)
    dut.rst.value = 0
    sink.clear()

    await source.send(job["second"])
    second = await frames(job["frames"])
    await source.wait()
    await ClockCycles(dut.clk, 200)
    assert sink.empty()
    Path("frames.json").write_text(json.dumps([first, second]))
