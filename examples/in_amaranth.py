"""A core inside your own Amaranth design: a level meter, simulated against the model.

Run it with `python examples/in_amaranth.py`.
"""

from pathlib import Path

import numpy as np
from amaranth import Module, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.sim import Simulator

import hdlgen


class LevelMeter(wiring.Component):
    """Filters `samples`, and puts the size of each result on `levels`."""

    def __init__(self, core: hdlgen.Core) -> None:
        self.core = core
        samples = stream.Signature(signed(core.spec.input.bits))
        levels = stream.Signature(core.spec.output.bits)
        super().__init__({"samples": In(samples), "levels": Out(levels)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.lowpass = lowpass = self.core.component()
        wiring.connect(m, wiring.flipped(self.samples), lowpass.i)
        m.d.comb += [
            self.levels.payload.eq(abs(lowpass.o.payload)),
            self.levels.valid.eq(lowpass.o.valid),
            lowpass.o.ready.eq(self.levels.ready),
        ]
        return m


def simulate(meter: LevelMeter, samples: list[int]) -> list[int]:
    """Return the levels that come out, in time enough for all."""
    levels = []

    async def send(ctx):
        ctx.set(meter.samples.valid, 1)
        for sample in samples:
            ctx.set(meter.samples.payload, sample)
            await ctx.tick().until(meter.samples.ready)
        ctx.set(meter.samples.valid, 0)

    async def receive(ctx):
        ctx.set(meter.levels.ready, 1)
        async for _, _, valid, level in ctx.tick().sample(meter.levels.valid, meter.levels.payload):
            if valid:
                levels.append(level)

    simulator = Simulator(meter)
    simulator.add_clock(1e-6)
    simulator.add_testbench(send)
    simulator.add_testbench(receive)
    simulator.run_until(10e-6 * len(samples))
    return levels


if __name__ == "__main__":
    core = hdlgen.build(hdlgen.Spec.load(Path(__file__).with_name("smoothing_taps.toml")))
    half = 1 << core.spec.input.bits - 1
    samples = np.random.default_rng(0).integers(-half, half, 200)
    expected = np.abs(core.run(samples)).tolist()
    if simulate(LevelMeter(core), samples.tolist()) != expected:
        raise SystemExit("the design and the model differ")
    print(f"{len(expected)} levels match the model; the highest is {max(expected)}")
