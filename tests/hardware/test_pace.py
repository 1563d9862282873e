"""When samples pass the ports."""

import math
from fractions import Fraction

import numpy as np
import pytest

from tests.building import build, table, taps, white_noise
from tests.catalogue import SPECS
from tests.hardware.simulation import clocks_per_sample, evenly, placed, simulate

RAISING = ["fir interpolator", "fir 5/3", "cic interpolator", "interpolating chain"]
RAISING += ["cic interpolator of order 1", "rational chain"]
OTHERS = ["fir", "fir decimator", "fir 2/3", "cic decimator", "iir decimator"]
at_any_clock = pytest.mark.parametrize("spare", [1, Fraction(11, 10), 2, Fraction(7, 3)], ids=str)


def samples_for(core):
    return white_noise(core, max(60 // core.spec.up, 6 * core.spec.down))


@at_any_clock
@pytest.mark.parametrize("name", RAISING + OTHERS)
def test_the_core_is_ready_whenever_a_sample_is_due(name, spare):
    core = placed(build(SPECS[name]), spare=spare)
    samples = samples_for(core)
    due = evenly(len(samples), clocks_per_sample(core)[0], start=Fraction(12, 7))
    (run,) = simulate(core, samples, due)
    assert run.input_clocks == due
    assert run.outputs == core.run(samples).tolist()


@at_any_clock
@pytest.mark.parametrize("name", RAISING)
def test_a_converter_is_never_starved(name, spare):
    core = placed(build(SPECS[name]), spare=spare)
    samples = samples_for(core)
    expected = core.run(samples).tolist()
    beats = evenly(len(expected), clocks_per_sample(core)[1], start=Fraction(200, 7))
    (run,) = simulate(core, samples, ready=lambda clock: clock in beats or clock > beats[-1])
    assert run.output_clocks == beats
    assert run.outputs == expected


@pytest.mark.parametrize("spare", [1, Fraction(21, 20), Fraction(4, 3)], ids=str)
@pytest.mark.parametrize(("up", "down"), [(4, 5), (10, 11), (3, 4), (2, 5)])
def test_a_converter_is_not_starved_where_its_gaps_and_the_cores_differ(up, down, spare):
    stages = taps(1, 2, 1, interpolate=7), taps(1, 2, 1, interpolate=up, decimate=down)
    core = placed(build(table(*stages, hardware={"clock": 7000})), spare=spare)
    samples = white_noise(core, 3 * down)
    expected = core.run(samples).tolist()
    beats = evenly(len(expected), clocks_per_sample(core)[1], start=Fraction(200, 7))
    (run,) = simulate(core, samples, ready=lambda clock: clock in beats or clock > beats[-1])
    assert (run.output_clocks, run.outputs) == (beats, expected)


@at_any_clock
@pytest.mark.parametrize("burst", [False, True], ids=["even input", "waiting input"])
@pytest.mark.parametrize("name", RAISING)
def test_without_back_pressure_outputs_are_evenly_spaced(name, burst, spare):
    core = placed(build(SPECS[name]), spare=spare, backpressure=False)
    samples, (input_period, period) = samples_for(core), clocks_per_sample(core)
    due = evenly(len(samples), input_period, start=Fraction(12, 7))
    (run,) = simulate(core, samples, None if burst else due)
    assert burst or run.input_clocks == due
    assert set(np.diff(run.output_clocks)) <= {math.floor(period), math.ceil(period)}
    assert run.outputs == core.run(samples).tolist()


def with_hardware(spec, **hardware):
    return spec | {"hardware": spec["hardware"] | hardware}


@pytest.mark.parametrize(
    "spec",
    [
        *(pytest.param(spec, id=name) for name, spec in SPECS.items()),
        *(
            pytest.param(with_hardware(SPECS[name], clock=10**9, target="ice40"), id=f"fast {name}")
            for name in RAISING + OTHERS[:-1]
        ),
    ],
)
def test_the_stated_latency_is_the_simulated_one(spec):
    core = build(spec)
    (run,) = simulate(placed(core, core.spec.hardware.target, core.spec.hardware.clock), [1])
    assert run.output_clocks[0] - run.input_clocks[0] == core.manifest.latency
