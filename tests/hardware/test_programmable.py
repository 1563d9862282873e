"""A programmable CIC's bits and pace, in Amaranth."""

import math
from fractions import Fraction

import numpy as np
import pytest

from tests.building import build, table, taps, white_noise
from tests.hardware.simulation import clocks_per_sample, evenly, modelled, placed, simulate
from tests.programmable import DESIGNED, SPECS, programmable, restless, stated_ratio

ALL = SPECS | DESIGNED
RAISING = ["interpolator with a delay", "after interpolators", "after 5/3"]
at_any_clock = pytest.mark.parametrize("spare", [1, Fraction(7, 5)], ids=str)


@pytest.mark.parametrize("name", ALL)
def test_stalls_and_a_reset_change_no_bit_at_the_deepest_pipelining(name):
    core, rng = placed(build(ALL[name]), "ice40", 10**9), np.random.default_rng(0)
    count = max(min(400 * core.spec.down // core.spec.up, 200), 20)
    samples, ratios = white_noise(core, count), restless(core, count)
    due = np.cumsum(rng.choice([0, 0, 0, 1, 5], count))
    first, second = simulate(core, samples, due, lambda _: rng.random() < 0.8, [60], ratios)
    cut = len(first.inputs)
    assert first.outputs == core.run(samples, ratios)[: len(first.outputs)].tolist()
    assert second.outputs == core.run(samples[cut:], ratios[cut:]).tolist()


@pytest.mark.parametrize("name", ["decimator with a delay", "between decimators"])
def test_a_decimator_takes_a_sample_every_clock_through_any_change(name):
    core = placed(build(SPECS[name]))
    samples, ratios, due = white_noise(core, 150), restless(core, 150), evenly(150, 1)
    (run,) = simulate(core, samples, due, ratios=ratios)
    assert run.input_clocks == due
    assert run.outputs == core.run(samples, ratios).tolist()
    assert run.output_clocks[0] - due[0] == core.manifest.latency


@at_any_clock
@pytest.mark.parametrize("ratio", [2, 3])
@pytest.mark.parametrize("name", RAISING)
def test_an_interpolator_keeps_its_output_rate_at_a_lower_ratio(name, ratio, spare):
    core = placed(build(SPECS[name]), spare=spare)
    samples, ratios = white_noise(core, 15), [ratio] * 15
    expected, (input_period, period) = core.run(samples, ratio).tolist(), clocks_per_sample(core)

    beats = evenly(len(expected), period, start=Fraction(200, 7))
    (run,) = simulate(core, samples, None, lambda t: t in beats or t > beats[-1], ratios=ratios)
    assert (run.output_clocks, run.outputs) == (beats, expected)

    core = placed(core, spare=spare, backpressure=False)
    due = evenly(len(samples), input_period * ratio / stated_ratio(core), start=Fraction(12, 7))
    (run,) = simulate(core, samples, due, ratios=ratios)
    assert (run.input_clocks, run.outputs) == (due, expected)


@at_any_clock
@pytest.mark.parametrize("name", [*RAISING, "before an interpolator"])
def test_without_back_pressure_outputs_stay_evenly_spaced_through_changes(name, spare):
    core = placed(build(SPECS[name]), spare=spare, backpressure=False)
    samples, ratios, period = white_noise(core, 24), restless(core, 24), clocks_per_sample(core)[1]
    (run,) = simulate(core, samples, ratios=ratios)
    assert set(np.diff(run.output_clocks)) <= {math.floor(period), math.ceil(period)}
    assert run.outputs == core.run(samples, ratios).tolist()


def with_channels(name, channels, **setting):
    spec = SPECS[name]
    return placed(build(spec | {"input": spec["input"] | {"channels": channels}}), **setting)


@pytest.mark.parametrize(
    ("name", "channels", "setting"),
    [
        ("decimator with a delay", 3, {"target": "ice40", "clock": 10**9}),
        ("pdm, then taps", 7, {}),
        ("between decimators", 2, {}),
        ("before an interpolator", 3, {}),
        ("interpolator with a delay", 2, {"target": "ice40", "clock": 10**9}),
        ("interpolator of order 1", 7, {}),
        ("after 5/3", 2, {}),
    ],
)
def test_the_ratio_of_channel_0_holds_for_its_whole_frame(name, channels, setting):
    core, rng = with_channels(name, channels, **setting), np.random.default_rng(0)
    frames = 14 if core.spec.up > core.spec.down else 40
    samples = white_noise(core, frames).ravel()
    ratios = rng.integers(stated_ratio(core), size=len(samples))
    ratios[::channels] = np.repeat(ratios[:frames], rng.choice([1, 2, 7], frames))[:frames]
    due = np.cumsum(rng.choice([0, 0, 0, 1, 5], len(samples)))
    due[4 * channels :] += 200
    first, second = simulate(core, samples, due, lambda _: rng.random() < 0.8, [199], ratios)
    cut = len(first.inputs)
    assert cut == 4 * channels
    assert first.outputs == modelled(core, samples, ratios)[: len(first.outputs)]
    assert second.outputs == modelled(core, samples[cut:], ratios[cut:])


@at_any_clock
@pytest.mark.parametrize("ratio", [2, 7])
def test_an_interpolator_of_several_channels_takes_each_input_when_it_is_due(ratio, spare):
    core = with_channels("interpolator with a delay", 3, spare=spare, backpressure=False)
    samples = white_noise(core, 7).ravel()
    ratios, due = [ratio] * len(samples), evenly(len(samples), ratio * spare, Fraction(12, 7))
    (run,) = simulate(core, samples, due, ratios=ratios)
    assert (run.input_clocks, run.outputs) == (due, modelled(core, samples, ratios))
    assert set(np.diff(run.output_clocks)) <= {math.floor(spare), math.ceil(spare)}


@pytest.mark.parametrize("start", [2, Fraction(7, 3), Fraction(8, 3)], ids=str)
@pytest.mark.parametrize(("up", "down"), [(2, 3), (2, 5), (3, 2)])
def test_inputs_that_come_due_while_earlier_stages_wait_are_taken(up, down, start):
    front = taps(1, 2, 1, decimate=down), taps(1, interpolate=up)
    core = placed(build(table(*front, programmable(1, interpolate=up), bits=(8, 8))))
    samples = white_noise(core, 8 * down)
    due, ratios = evenly(len(samples), clocks_per_sample(core)[0], start), [up] * len(samples)
    (run,) = simulate(core, samples, due, ratios=ratios)
    assert (run.input_clocks, run.outputs) == (due, core.run(samples).tolist())
