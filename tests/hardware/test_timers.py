"""The counters of clocks, at the lengths where their form changes."""

from fractions import Fraction

import pytest
from amaranth import Module, Signal
from amaranth.sim import Simulator

from hdlgen.hardware.parts.timers import after_reset, count_codes, cycling, paced


def high_clocks(m, signal, clocks):
    seen = []

    async def watch(ctx):
        for clock in range(clocks):
            if ctx.get(signal):
                seen.append(clock)
            await ctx.tick()

    simulator = Simulator(m)
    simulator.add_clock(1e-6)
    simulator.add_testbench(watch)
    simulator.run()
    return seen


@pytest.mark.parametrize("width", range(2, 11))
def test_a_shift_register_repeats_no_code(width):
    length = (1 << width) - 1
    assert len(set(count_codes(length, True))) == length


@pytest.mark.parametrize("length", [*range(2, 34), 100, 1000, 1030])
def test_a_cycle_has_the_length_asked(length):
    m = Module()
    state = cycling(m, "state", length, 1)
    assert high_clocks(m, state == state.init, 2 * length + 1) == [0, length, 2 * length]


@pytest.mark.parametrize("period", [2, 8, 9, 16, 17, 100, 1024, 1025])
def test_waiting_beats_come_one_period_apart(period):
    m, beat = Module(), Signal()
    m.d.comb += beat.eq(paced(m, "credit", Fraction(period), beat))
    assert high_clocks(m, beat, 2 * period + 2) == [0, period, 2 * period]


@pytest.mark.parametrize("clocks", [1, 8, 16, 512, 1024])
def test_clearing_lasts_as_long_as_asked(clocks):
    m = Module()
    busy = after_reset(m, "clearing", clocks)
    assert high_clocks(m, busy, 3 * clocks) == list(range(clocks))
