"""A history acts as a row of registers, wherever it keeps its words."""

import random
from fractions import Fraction

import pytest
from amaranth import Module, Signal, signed
from amaranth.sim import Simulator

from hdlgen.hardware.parts.history import History, Lane
from hdlgen.timing import Timing

LANES = [Lane("first", 9, -3), Lane("second", 20, 5, inverted=True)]


@pytest.mark.parametrize(
    ("target", "steps", "rams", "slack", "blocks"),
    [
        ("ecp5", 1, None, 0, 0),
        ("ecp5", 2, None, 0, 0),
        ("ecp5", 6, None, 0, 0),
        ("ecp5", 3, None, 0, 0),
        ("ecp5", 4, None, 0, 0),
        ("ecp5", 16, None, 0, 0),
        ("ecp5", 40, 0, 0, 0),
        ("ecp5", 17, None, 0, 0),
        ("ice40", 23, None, 0, 2),
        ("ice40", 33, None, 9, 2),
        ("ice40", 33, 1, 9, 0),
    ],
)
def test_history_delays_and_clears(target, steps, rams, slack, blocks):
    history = History(LANES, steps, Timing.of(target, Fraction(10**8)), rams, slack)
    assert history.usage.rams == blocks
    assert history.lateness <= slack
    m, step, clear = Module(), Signal(), Signal()
    words = [Signal(signed(7)), Signal(signed(20))]
    history.build(m, words, step | clear, clear)
    rng = random.Random(steps)

    async def bench(ctx):
        for _ in range(2):
            ctx.set(clear, 1)
            await ctx.tick().repeat(history.clearing)
            ctx.set(clear, 0)
            row = [[lane.rest for lane in LANES]] * steps
            for _ in range(4 * steps + 5):
                assert [ctx.get(word) for word in history.oldest] == row[-steps]
                assert [ctx.get(word) for word in history.newest] == row[-1]
                values, moves = [rng.randrange(-64, 64) for _ in words], rng.random() < 0.7
                for signal, value in zip([*words, step], [*values, moves], strict=True):
                    ctx.set(signal, value)
                row += [values] * moves
                await ctx.tick()

    simulator = Simulator(m)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
