"""What a built core promises of its rounding errors, its inner words and its silence."""

import math
from fractions import Fraction

import numpy as np
import pytest

from hdlgen import UnmetError
from hdlgen.blocks.impulse import Path
from hdlgen.model import Chain
from tests.building import (
    build,
    centred,
    cic,
    furthest,
    port_range,
    response,
    stage,
    table,
    taps,
    unrounded,
    white_noise,
)
from tests.catalogue import SPECS

_LONG = [round(900 * math.sin(k * k)) for k in range(1, 41)]
CASES = SPECS | {
    "a tight budget": table(taps(*_LONG, fraction_bits=14), noise=0.3),
    "a loose budget": table(taps(*_LONG, fraction_bits=14), noise=4),
    "gain after loss": table(taps(3, 5, fraction_bits=9), taps(7, -3, fraction_bits=-2)),
    "a long cic": table(cic(5, decimate=32), bits=(16, 16)),
    "poles near 1": table(stage("iir"), response=response(2, 6, 1, 30)),
    "floored iir": table(stage("iir"), response=response(100, 200), rounding="floor"),
    "floored iir decimator": SPECS["iir decimator"] | {"output": {"bits": 12, "rounding": "floor"}},
}
SILENT = [
    name
    for name, spec in CASES.items()
    if not any(each["type"].endswith("cic") and "decimate" in each for each in spec["stage"])
]
every_core = pytest.mark.parametrize("name", CASES)


def errors(core, samples):
    """Return the error of each output in LSB, less the offset that `floor` is allowed."""
    output, half = core.spec.output, 2 ** (core.spec.output.bits - 1)
    ideal = unrounded(core, samples) - (output.rounding == "floor") / 2
    given = core.run(samples)[: len(ideal)]
    if output.overflow == "wrap":
        return (given - ideal + half) % (2 * half) - half
    return given - np.clip(ideal, -half, half - 1)


@every_core
def test_noise_and_bias_on_white_noise(name):
    core = build(CASES[name])
    error = errors(core, white_noise(core, 30_000 * core.spec.down // core.spec.up, seed=1))
    assert np.sqrt(np.mean(error**2)) <= core.spec.output.noise
    assert abs(error.mean()) <= core.spec.output.noise / 5


@every_core
def test_no_sample_is_further_off_than_the_manifest_says(name):
    core = build(CASES[name])
    spec, h, (low, high) = core.spec, core.manifest.impulse(), port_range(core)
    small = np.clip((low + high + 1) // 2 + np.array([1, -1, 2, -3, 5, -16, 31, 0]), low, high)
    constants = np.repeat([*small, high, low, high], len(h) + 40 * spec.down)
    samples = np.r_[constants, furthest(core, h, spec.up, spec.down), white_noise(core, 5000)]
    stated = core.manifest.achieved.worst_error
    # The published impulse response lacks a tail of up to 2^-8 LSB.
    assert np.abs(errors(core, samples)).max() <= stated + 2**-8
    assert stated <= 10 * spec.output.noise


@every_core
def test_every_node_stays_in_its_word_when_driven_furthest(name):
    core = build(CASES[name])
    nodes = core.manifest.nodes
    for count, node in enumerate(nodes, 1):
        path = Path.through([each.linear() for each in nodes[:count]])
        samples = np.r_[furthest(core, path.h, path.up, path.down), white_noise(core, 500)]
        values = Chain(nodes[:count]).push(centred(core, samples))
        assert node.output.low <= values.min() <= values.max() <= node.output.high


@pytest.mark.parametrize("name", SILENT)
def test_silence_in_gives_exactly_zero_out(name):
    core = build(CASES[name])
    spec, (low, high) = core.spec, port_range(core)
    zero, grace = (low + high + 1) // 2, 2 * len(core.manifest.impulse())
    silence = np.full(grace + 300 * spec.down, zero)
    sounds = [white_noise(core, 50 + seed, seed) for seed in range(20)]
    for sound in [*sounds, *([value] * 500 for value in (low, high, zero - 1, zero + 1, zero))]:
        outputs = core.run(np.r_[sound, silence])
        assert not outputs[-(-(len(sound) * spec.up + grace) // spec.down) :].any()


@pytest.mark.parametrize("overflow", ["saturate", "wrap"])
@pytest.mark.parametrize(("rounding", "rule"), [("even", round), ("floor", math.floor)])
def test_rounding_and_overflow_of_every_input(rounding, rule, overflow):
    gain = taps(3, fraction_bits=1)
    core = build(table(gain, bits=(8, 5), rounding=rounding, overflow=overflow, noise=0.291))
    rounded = np.array([rule(Fraction(3 * x, 16)) for x in range(-128, 128)])
    expected = np.clip(rounded, -16, 15) if overflow == "saturate" else (rounded + 16) % 32 - 16
    assert core.run(range(-128, 128)).tolist() == expected.tolist()


@pytest.mark.parametrize("dropped", [1, 2, 4])
def test_ties_leave_no_bias_even_where_half_the_samples_are_ties(dropped):
    core = build(table(taps(1), bits=(10, 10 - dropped)))
    samples = np.arange(-256, 256)
    assert abs(np.mean(core.run(samples) - samples / 2**dropped)) <= 0.1


def test_negating_the_most_negative_input():
    narrow = build(table(taps(-1), bits=(8, 8)))
    assert narrow.run([-128, -127, 127]).tolist() == [127, 127, -127]
    halved = build(table(taps(-1, fraction_bits=1), bits=(8, 9)))
    assert halved.run([-128, -127, 127]).tolist() == [128, 127, -127]


def test_a_half_band_s_overshoot_saturates():
    core = build(SPECS["half-band interpolator"])
    step = np.repeat([-2048, 2047], 40)
    ideal, outputs = unrounded(core, step), core.run(step)
    assert set(outputs[ideal > 2060]) == {2047}
    assert set(outputs[ideal < -2060]) == {-2048}


def test_a_budget_under_one_rounding_is_met_only_by_an_exact_output():
    core = build(table(taps(1, 2, 1), bits=(8, 10), noise=0.01))
    assert not errors(core, white_noise(core, 100)).any()
    with pytest.raises(UnmetError, match=r"output.noise: asked 0.2 .*reached 0\.[23]"):
        build(table(taps(11, 23, 5), bits=(8, 8), noise=0.2))


@pytest.mark.parametrize("gain_bits", [6, 7, 8, 11, 14, 15])
def test_a_sum_of_nearly_64_bits_is_measured_truly(gain_bits):
    loud = taps((32 << gain_bits) + 1, 3, 5, fraction_bits=5)
    assert build(table(loud, bits=(48, 48))).manifest.achieved.noise <= 0.5
