# amaranth: UnusedElaboratable=no
"""The sequencer, in every style, against the model on random rows of nodes."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest
from amaranth.sim import Simulator

from hdlgen.blocks.word import Word
from hdlgen.hardware.block import Setting
from hdlgen.hardware.engines.sequencer.block import SequencerBlock
from hdlgen.hardware.engines.sequencer.choice import variants
from hdlgen.hardware.engines.sequencer.design import Design
from hdlgen.model import Chain
from hdlgen.quantize.words import BiquadPart, FirPart, OutputBudget, PairPart, ParallelPart
from hdlgen.quantize.words.budget import Ledger
from hdlgen.quantize.words.exact import exact_part
from hdlgen.timing import Timing

# The factors to interpolate by and to decimate by. As in any chain, the two share none.
RATIOS = [([1], [1]), ([1], [1, 2, 3]), ([1, 2, 3], [1]), ([1, 2], [1, 3]), ([1, 3], [1, 2, 5])]


def fir(rng, up=1, down=1):
    bits = rng.choice([3, 8, 12, 22])
    taps = [
        rng.randint(-(2**bits), 2**bits) * (rng.random() > 0.2) for _ in range(rng.randint(1, 6))
    ]
    taps[-1] |= 1
    if sign := rng.choice([0, 1, 1, -1]):
        taps += [sign * tap for tap in taps[::-1]][rng.randint(0, 1) :]
    return FirPart(tuple(taps), bits + 2, (), up, down, rng.choice([1, 3]) if up * down == 1 else 1)


def biquad(rng):
    one, radius, angle = 1 << rng.choice([6, 12, 20]), rng.uniform(0.3, 0.95), rng.uniform(0.1, 3)
    a = (one, round(-2 * radius * math.cos(angle) * one), round(radius**2 * one))
    return BiquadPart((rng.randint(1, 99), rng.randint(-99, 99), rng.randint(-99, 99)), 9, a)


def pair(rng, up, down):
    first = ((32, 7), (64, -20, 30))[: rng.randint(0, 2)]
    ratio = (2, 1) if up == 2 else (1, 2) if down == 2 else (1, 1)
    return PairPart((first, ((64, 45),)), rng.choice([1, -1]), *ratio)


def branches(rng, up, down):
    delay = FirPart((0, 0, 0, 1), 0, ())
    return ParallelPart(((fir(rng), fir(rng, up, down)), (delay, fir(rng, up, down))))


def random_nodes(rng, bits):
    ups, downs = rng.choice(RATIOS)
    makers = [fir, fir, fir, pair, branches, lambda rng, *_: biquad(rng)]
    parts = [
        exact_part(rng.choice(makers)(rng, rng.choice(ups), rng.choice(downs)))
        for _ in range(rng.randint(1, 3))
    ]
    ledger, budget = Ledger(parts, Word.of_bits(bits)), OutputBudget(bits, 0.5, "nearest", "wrap")
    trial = ledger.trial([bits + rng.randint(0, 5) for _ in range(ledger.knobs)], budget, False)
    nodes = [node for each in ledger.freeze(trial, None) for node in each]
    return nodes[:-1] if nodes[-1].shift < 0 else nodes


def played(block, beats, due, clocks):
    """Return each output with its clock, counted from the end of the clearing."""
    outputs, offered = [], dict(zip(due, beats, strict=True))

    async def bench(ctx):
        ctx.set(block.clear, 1)
        await ctx.tick().repeat(block.clearing)
        ctx.set(block.clear, 0)
        for clock in range(clocks):
            ctx.set(block.i.valid, clock in offered)
            ctx.set(block.i.payload, offered.get(clock, 1))
            if ctx.get(block.o.valid):
                outputs.append((ctx.get(block.o.payload), clock))
            await ctx.tick()

    simulator = Simulator(block)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return outputs


@pytest.mark.parametrize("seed", range(48))
def test_any_style_gives_the_models_bits_at_the_times_that_it_states(seed):
    rng = random.Random(seed)
    bits, channels = rng.choice([2, 8, 16, 24]), rng.choice([1, 1, 2, 3])
    jitter = rng.choice([0, 0, 30])
    nodes = random_nodes(rng, bits)
    timing = Timing.of(rng.choice(["ecp5", "ice40"]), Fraction(rng.choice([10, 140]) * 10**6))
    anywhere = Setting(timing, Fraction(1), Fraction(1), 0, channels)
    variant = rng.choice(list(variants(nodes, anywhere, rng.choice([0, 1, 1, 2]), math.inf)))
    program = variant.program
    spacing = program.least_spacing * rng.choice([1, 1, Fraction(9, 8), 3])
    setting = Setting(timing, spacing, spacing, jitter, channels)
    block = SequencerBlock(nodes, Design(variant, rng.random() < 0.5, bits, setting))

    count = max(int(min(50, 1000 / spacing / channels)), program.frame.inputs + 3)
    rails = Word.of_bits(bits).low, Word.of_bits(bits).high
    beats = [rng.choice([*rails, rng.randint(*rails)]) for _ in range(count * channels)]
    due = [0]
    for index in range(1, len(beats)):
        due.append(max(int(index * spacing) + rng.choice([0, jitter]), due[-1] + block.least_gap))
    frames = np.reshape(beats, (count, channels))
    expected = np.column_stack([Chain(nodes).push(column) for column in frames.T]).ravel()

    values, clocks = zip(
        *played(block, beats, due, due[-1] + program.clocks * channels + 99), strict=True
    )
    assert list(values) == expected.tolist()
    lateness = [
        clock - k * spacing / program.frame.levels[-1].rate for k, clock in enumerate(clocks)
    ]
    assert max(lateness) - min(lateness) <= block.jitter
    assert min(np.diff(clocks), default=block.gap) >= block.gap
    assert clocks[0] == block.latency if channels == 1 else clocks[0] <= block.latency + jitter
