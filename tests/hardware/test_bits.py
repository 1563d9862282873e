"""The Amaranth component gives the model's bits, whatever the traffic, target and clock."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from hdlgen import Core
from hdlgen.blocks.stage import FixedStage
from tests.building import build, cic, furthest, table, taps, white_noise
from tests.catalogue import SPECS
from tests.hardware.simulation import clocks_per_sample, placed, simulate

# So fast that every adder gets a register of its own, and every CIC is cut into columns.
FAST = 10**9
SETTINGS = {
    "slow ecp5": {"target": "ecp5", "clock": 10**4},
    "slow ice40": {"target": "ice40", "clock": 10**4, "spare": Fraction(7, 3)},
    "fast ecp5": {"target": "ecp5", "clock": FAST, "spare": Fraction(5, 2), "backpressure": False},
    "fast ice40": {"target": "ice40", "clock": FAST},
}


def stimulus(core, count):
    spec = core.spec
    extremes = furthest(core, core.manifest.impulse()[:30], spec.up, spec.down)[: count // 2]
    noise = white_noise(core, count - len(extremes))
    return np.concatenate([noise[::2], extremes, noise[1::2]])


def assert_matches_the_model(core, runs):
    for run in runs[:-1]:
        assert run.outputs == core.run(run.inputs).tolist()[: len(run.outputs)]
    assert runs[-1].outputs == core.run(runs[-1].inputs).tolist()
    assert any(runs[-1].outputs)


@pytest.mark.parametrize("setting", SETTINGS.values(), ids=SETTINGS)
@pytest.mark.parametrize("spec", SPECS.values(), ids=SPECS)
def test_gaps_stalls_and_resets_change_no_bit(spec, setting):
    core, rng = placed(build(spec), **setting), np.random.default_rng(0)
    samples = stimulus(core, 130 // core.spec.up + 10 * core.spec.down)
    # At first all flows freely. Stalls then come singly and in runs.
    ready = np.r_[np.ones(30), np.repeat(rng.random(200) < 0.6, rng.choice([1, 1, 1, 4], 200))]
    gaps = np.r_[np.zeros(20, int), rng.choice([0, 0, 1, 2, 5], len(samples) - 20)]
    runs = simulate(core, samples, np.cumsum(gaps), lambda t: ready[t % len(ready)], {61, 66, 67})
    assert len(runs) == 4
    assert_matches_the_model(core, runs)


@pytest.mark.parametrize("name", ["rational chain", "interpolating chain", "iir decimator"])
def test_one_clock_of_reset_is_enough_in_any_phase_even_while_stalled(name):
    core = placed(build(SPECS[name]), "ice40", FAST)
    resets = set(np.cumsum(range(20, 36)).tolist())
    samples = white_noise(core, int(330 / clocks_per_sample(core)[0]) + 100)
    runs = simulate(core, samples, ready=lambda t: t % 7 > 2, resets=resets)
    assert len(runs) == len(resets) + 1
    assert_matches_the_model(core, runs)


@pytest.mark.parametrize("megahertz", range(180, 300, 20))
def test_a_cic_in_columns_whose_inputs_are_unevenly_spaced(megahertz):
    spec = table(cic(2, delay=5), taps(1, 2, 3, 4, 5, interpolate=5, decimate=2), bits=(24, 24))
    core = placed(build(spec), "ice40", megahertz * 10**6)
    assert_matches_the_model(core, simulate(core, white_noise(core, 30)))


@pytest.mark.parametrize(
    "spec",
    [
        table(taps(2**45 - 1, -(2**44) - 3, 5), bits=(48, 48)),
        table(cic(6, decimate=7), bits=(48, 48)),
        table(cic(5, interpolate=3, delay=9), bits=(48, 48)),
        table(taps(3, -5, 3), bits=(1, 4)),
        table(taps(3, -5, 3), bits=(8, 1)),
    ],
    ids=["wide fir", "wide decimator", "wide interpolator", "one bit in", "one bit out"],
)
def test_the_widest_and_narrowest_words(spec):
    core = placed(build(spec), "ice40", 10**8)
    assert_matches_the_model(core, simulate(core, stimulus(core, 50)))


@pytest.mark.parametrize("overflow", ["saturate", "wrap"])
@pytest.mark.parametrize("rounding", ["nearest", "even", "floor"])
@pytest.mark.parametrize("fraction_bits", [-1, 0, 1])
def test_every_input_through_every_rounding(fraction_bits, rounding, overflow):
    gain = taps(-3, fraction_bits=fraction_bits)
    core = build(table(gain, bits=(6, 5), rounding=rounding, overflow=overflow, noise=0.6))
    assert_matches_the_model(core, simulate(core, range(-32, 32)))


def test_two_nodes_of_one_kind_in_a_stage_are_both_built():
    core = build(table(taps(1, 2), taps(3, -1), bits=(4, 16), noise=0.01))
    first, second, *rest = core.manifest.nodes
    assert (first.kind, second.kind) == ("fir", "fir")
    stages = (FixedStage("ifir", (), (first, second)), FixedStage("gain", (), tuple(rest)))
    core = Core(replace(core.manifest, stages=stages))
    assert_matches_the_model(core, simulate(core, white_noise(core, 20)))
