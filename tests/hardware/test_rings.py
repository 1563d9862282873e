"""Rings of every form against the model, with uneven inputs, stalls and stale RAMs."""

import math
import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from amaranth import ClockDomain, EnableInserter, Module, Signal
from amaranth.sim import Simulator

from hdlgen.blocks.nodes import Fir, Requantize
from hdlgen.blocks.word import Word
from hdlgen.hardware.block import Setting
from hdlgen.hardware.engines.rings.choice import cheapest_rings, fastest_rings, rings_for
from hdlgen.model import Chain
from hdlgen.timing import Timing

pytestmark = pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")


def nodes_of(taps, bits=16, up=1, down=1, stretch=1, shift=0, offset=0):
    peak = (sum(map(abs, taps)) << bits - 1) + abs(offset)
    fir = Fir(
        input=Word.of_bits(bits),
        output=Word(-peak, peak, bits - 1),
        taps=tuple(taps),
        fraction_bits=0,
        up=up,
        down=down,
        stretch=stretch,
        drops=(0,) * len(taps),
        offsets=(offset,) * up,
        graph=(),
        exact=True,
    )
    cut = Word(-peak >> shift, peak + 1 >> shift, bits - 1 - shift)
    return [fir, Requantize(input=fir.output, output=cut, offset=1)] if shift else [fir]


def setting_of(spacing, jitter=0, channels=1, target="ecp5", megahertz=100, rams=None):
    spacing = Fraction(spacing)
    closest = max(Fraction(1), spacing - jitter - bool(jitter))
    timing = Timing.of(target, Fraction(megahertz * 10**6))
    return Setting(timing, closest, spacing, jitter, channels, rams)


def mirrored(half, middle=(), sign=1):
    return [*half, *middle, *(sign * tap for tap in half[::-1])]


def random_nodes(rng):
    top = 1 << rng.choice([2, 7, 12, 12, 24])
    count = rng.choice([1, 2, 3, 5, 8, rng.randint(1, 20)])
    half = [
        rng.choice([0, 4, top, -top, *(rng.randint(-top, top) for _ in range(9))])
        for _ in range(count)
    ]
    half[0] = half[0] or 1
    up, down = rng.choice(
        [(1, 1)] * 4 + [(1, 2), (1, 2), (1, 3), (1, 7), (2, 1), (5, 1), (3, 2), (3, 8)]
    )
    sign, middle = rng.choice([1, 1, -1]), rng.randint(-top, top)
    spread = [each for tap in half for each in (0, tap)][1:]
    halfband = mirrored(spread, [middle], sign)
    taps = rng.choice(
        [half, mirrored(half, (), sign), mirrored(half, [middle * (sign > 0)], sign), halfband]
    )
    if up * down <= 2 and rng.random() < 0.3:
        taps, up, down = halfband, *rng.choice([(1, 1), (1, 2), (2, 1)])
    taps = [0] * rng.choice([0, 0, 0, 1, 2]) + taps
    stretch, shift = rng.choice([1, 1, 1, 1, 3]), rng.choice([0, 3, 9])
    bits = rng.choice([2, 8, 16, 16, 24])
    return nodes_of(taps, bits, up, down, stretch, shift, rng.randint(-9, 99))


def simulate(block, samples, times, rng, stalls):
    """Return the outputs and their times, after a reset that cuts a run of noise short."""
    m, advance, outputs = Module(), Signal(init=1), []
    m.domains.sync = domain = ClockDomain()
    m.submodules.block = EnableInserter(advance)(block)
    noise = 1 << len(block.i.payload) - 1

    async def run(ctx, inputs, clocks):
        ctx.set(block.clear, 1)
        await ctx.tick().repeat(1 << (block.clearing - 1).bit_length())
        ctx.set(block.clear, 0)
        outputs.clear()
        for clock in range(clocks):
            ctx.set(block.i.valid, clock in inputs)
            ctx.set(block.i.payload, inputs.get(clock, rng.randrange(-noise, noise)))
            if stalls and rng.random() < 0.1:
                ctx.set(advance, 0)
                await ctx.tick()
                ctx.set(advance, 1)
            if ctx.get(block.o.valid):
                outputs.append((clock, ctx.get(block.o.payload)))
            elif outputs:
                assert ctx.get(block.o.payload) == outputs[-1][1]
            await ctx.tick()

    async def bench(ctx):
        await run(ctx, dict.fromkeys(times, -noise), rng.randint(times[-1] // 2, times[-1]))
        ctx.set(block.i.valid, 0)
        ctx.set(domain.rst, 1)
        await ctx.tick()
        ctx.set(domain.rst, 0)
        await run(ctx, dict(zip(times, samples, strict=True)), times[-1] + drain)

    drain = 2 * (times[-1] // len(times) + 1) + 20 * block.gap + 2 * block.latency
    simulator = Simulator(m)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return outputs


def check(block, nodes, setting, rng):
    fir, channels, spacing = nodes[0], setting.channels, setting.average
    frames = 3 * len(fir.taps) * fir.stretch // fir.up // 2 + 3 * fir.down + 4
    ends = fir.input.low, fir.input.high
    x = np.array(
        [[rng.choice([*ends, rng.randint(*ends)]) for _ in range(channels)] for _ in range(frames)]
    )
    times, late = [], 0
    for index in range(x.size):
        late = rng.choice([late, late, late, 0, setting.jitter])
        earliest = times[-1] + math.ceil(setting.spacing) if times and setting.jitter else 0
        times.append(max(math.floor(index * spacing) + late, earliest))
    outputs = simulate(block, x.ravel().tolist(), times, rng, stalls=rng.random() < 0.5)

    expected = np.column_stack([Chain(nodes).push(column) for column in x.T])
    assert [value for _, value in outputs] == expected.ravel().tolist()
    clocks = [clock for clock, _ in outputs]
    drift = [clock - index * spacing * fir.down / fir.up for index, clock in enumerate(clocks)]
    assert max(drift) - min(drift) < block.jitter + 1
    assert min(np.diff(clocks)) >= block.gap
    if not setting.jitter:
        assert clocks[0] == block.latency if channels == 1 else clocks[0] <= block.latency


@pytest.mark.parametrize("seed", range(40))
def test_random_rings_give_the_bits_of_the_model_on_time(seed):
    rng, blocks = random.Random(seed), []
    while not blocks:
        nodes = random_nodes(rng)
        spacing = rng.choice([1, 1, 2, 2, 3, 4, 5, 7, 12, 24, Fraction(7, 2), Fraction(9, 7)])
        setting = setting_of(
            spacing,
            rng.choice([0, 0, 0, 1, 11]),
            rng.choice([1, 1, 1, 2, 3]),
            rng.choice(["ecp5", "ice40"]),
            rng.choice([10, 140]),
            rng.choice([None, None, 0, 2]),
        )
        multipliers = rng.choice([0, 1, 2, 6, 40])
        blocks = list(rings_for(nodes, setting, multipliers))
    block = rng.choice(blocks)
    assert block.usage.multipliers <= multipliers
    assert setting.rams is None or block.usage.rams <= setting.rams
    assert block.least_spacing <= setting.average
    check(block, nodes, setting, rng)
    tight = replace(setting, spacing=block.least_spacing, average=block.least_spacing, jitter=0)
    assert cheapest_rings(nodes, tight, block.usage.multipliers)


def noise(count, bits=12):
    rng = random.Random(count)
    return [rng.randrange(1, 1 << bits - 1) * rng.choice([1, -1]) for _ in range(count)]


HALFBAND = mirrored([each for tap in noise(6) for each in (0, tap)][1:], [4096])
# The nodes, the clocks between inputs, and the multipliers that are enough.
CASES = {
    "odd symmetry in place": (nodes_of(mirrored(noise(11), [77])), 15, 1),
    "antisymmetry in place": (nodes_of(mirrored(noise(8), sign=-1)), 10, 1),
    "a clock for each sample": (nodes_of(mirrored(noise(7))), 1, 7),
    "decimating half-band": (nodes_of(HALFBAND, down=2), 2, 2),
    "interpolating half-band": (nodes_of(HALFBAND, up=2, shift=12, offset=2048), 6, 1),
    "half-band at one rate": (nodes_of(HALFBAND), 7, 1),
    "stretched": (nodes_of(mirrored(noise(6)), stretch=5), 3, 2),
    "down by 47": (nodes_of(mirrored(noise(140), [5]), down=47), 1, 3),
    "160 over 147": (nodes_of(noise(640), up=160, down=147), 3, 2),
    "both factors wide": (nodes_of(mirrored(noise(4, 24)), bits=24), 4, 4),
}


@pytest.mark.parametrize("case", CASES)
def test_zeros_symmetry_and_branches_spare_multipliers(case):
    nodes, spacing, multipliers = CASES[case]
    setting = setting_of(spacing)
    block = cheapest_rings(nodes, setting, multipliers)
    assert block.usage.multipliers == multipliers
    check(block, nodes, setting, random.Random(case))


def test_twenty_thousand_taps_take_a_clock_for_each_pair():
    assert fastest_rings(nodes_of(mirrored(noise(10_000))), setting_of(1), 1) == 10_000


def test_a_rounding_to_even_is_left_to_other_blocks():
    fir, cut = nodes_of(noise(5), shift=4)
    assert cheapest_rings([fir, cut], setting_of(8), 1)
    assert not cheapest_rings([fir, replace(cut, rounding="even")], setting_of(8), 1)
