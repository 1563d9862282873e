"""CICs with shared combs, delays in RAM, and several channels, against the model."""

from fractions import Fraction

import numpy as np
import pytest

from hdlgen.hardware.layout import Layout
from hdlgen.plan.forms.cic_usage import cic_usage
from hdlgen.quantize.words import CicPart
from hdlgen.timing import Timing
from tests.building import build, cic, stage, table, white_noise
from tests.hardware.simulation import clocks_per_sample, evenly, modelled, placed, simulate

WHOLE = {"target": "ecp5"}
COLUMNS = {"target": "ice40", "clock": 10**9}


def sharpened(order, **keys):
    return stage("sharpened_cic", order=order, **keys)


def core_of(each, channels=1, bits=(10, 10), hardware=None, **setting):
    return placed(build(table(each, bits=bits, channels=channels, hardware=hardware)), **setting)


def layout_of(core):
    return Layout(core.spec, core.manifest.stages, core.manifest.folding)


def block_of(core):
    return next(block for name, block in layout_of(core).blocks.items() if "cic" in name)


def assert_stalls_and_a_reset_change_no_bit(core, frames):
    """The reset comes with the state full, and at the end of a frame, as the source goes on."""
    rng, channels = np.random.default_rng(0), core.spec.input.channels
    samples = white_noise(core, frames + frames // 3).ravel()
    due = np.cumsum(rng.choice([0, 0, 0, 0, 1, 4], len(samples))) + core.manifest.clearing
    cut = frames // 3 * channels
    reset = int(due[cut] + cut * max(2, clocks_per_sample(core)[0]))
    due[cut:] += reset + 1 - due[cut]
    first, second = simulate(core, samples, due, lambda _: rng.random() < 0.85, [reset])
    assert first.outputs
    assert first.outputs == modelled(core, first.inputs)[: len(first.outputs)]
    assert second.outputs == modelled(core, second.inputs)


@pytest.mark.parametrize(
    ("each", "setting", "adders"),
    [
        (cic(6, decimate=6), WHOLE, 7),
        (cic(6, decimate=9), COLUMNS | {"clock": 2 * 10**8}, 7),
        (cic(5, decimate=6, delay=2), WHOLE, 6),
        (cic(7, interpolate=7), WHOLE, 7),
        (sharpened(3, decimate=7), WHOLE, 15),
    ],
)
def test_combs_share_an_adder_where_the_clocks_allow(each, setting, adders):
    core = core_of(each, **setting)
    assert block_of(core).adders == adders
    assert_stalls_and_a_reset_change_no_bit(core, 14 * core.spec.down)


def test_combs_keep_their_own_adders_with_a_clock_too_few():
    assert block_of(core_of(cic(6, decimate=5))).adders == 11


@pytest.mark.parametrize("setting", [WHOLE, COLUMNS], ids=["whole words", "columns"])
@pytest.mark.parametrize(
    ("each", "channels"),
    [
        (cic(3, decimate=3), 5),
        (cic(2, decimate=3, delay=2), 2),
        (cic(3, interpolate=3), 2),
        (cic(2, interpolate=2, delay=2), 9),
        (cic(1, interpolate=3), 3),
        (cic(2, delay=3), 3),
        (sharpened(2, decimate=2), 3),
        (sharpened(1, decimate=5), 2),
        (sharpened(2, interpolate=3), 3),
    ],
)
def test_channels_do_not_mix(each, channels, setting):
    core = core_of(each, channels, **setting)
    assert_stalls_and_a_reset_change_no_bit(core, 9 * core.spec.down)


@pytest.mark.parametrize("each", [cic(3, interpolate=3), sharpened(1, interpolate=3)])
def test_an_interpolator_spaces_the_outputs_of_its_channels_evenly(each):
    core = core_of(each, 4, spare=Fraction(7, 5), backpressure=False)
    samples = white_noise(core, 6).ravel()
    due = evenly(len(samples), clocks_per_sample(core)[0], core.manifest.clearing + 1)
    (run,) = simulate(core, samples, due)
    assert (run.input_clocks, run.outputs) == (due, modelled(core, samples))
    assert run.output_clocks[0] - due[0] <= layout_of(core).ends[0].latency
    lateness = [clock - beat * Fraction(7, 5) for beat, clock in enumerate(run.output_clocks)]
    assert max(lateness) - min(lateness) < 2


@pytest.mark.parametrize(("allowed", "used"), [({}, 1), ({"rams": 0}, 0)])
def test_a_long_moving_average_keeps_only_its_inputs_in_the_rams_allowed(allowed, used):
    core = core_of(cic(1, delay=100), bits=(14, 14), hardware=allowed, target="ice40")
    assert block_of(core).usage.rams == used
    assert_stalls_and_a_reset_change_no_bit(core, 150)


@pytest.mark.parametrize("target", ["ice40", "ecp5"])
@pytest.mark.parametrize(("up", "down", "channels"), [(1, 32, 1), (8, 1, 1), (1, 16, 4)])
def test_the_estimate_before_words_are_chosen_is_near_the_block(up, down, channels, target):
    each = cic(4, interpolate=up, decimate=down)
    core = core_of(each, channels, bits=(16, 16), target=target)
    timing = Timing.of(target, core.spec.hardware.clock)
    usage, _ = cic_usage(CicPart(4, 1, up, down), 16, 19, timing, channels)
    built = block_of(core).usage.size(timing.fabric)
    assert usage.size(timing.fabric) == pytest.approx(built, rel=0.1)
