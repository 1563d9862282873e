"""Recursive filters whose poles crowd z = 1 or z = -1."""

from fractions import Fraction
from math import floor

import numpy as np
import pytest
from scipy import signal

from hdlgen.blocks.adders import signed_digits
from hdlgen.blocks.nodes import Biquad
from hdlgen.model.biquad import BiquadModel
from hdlgen.model.chain import Chain
from tests.building import build, furthest, response, stage, table, taps, unrounded, white_noise
from tests.hardware.simulation import placed, simulate


def iir(family, *edges, bits=(16, 16)):
    return table(stage("iir", family=family), bits=bits, response=response(*edges, 0.5, 40))


NEAR = {
    "low-pass near 1": iir("butterworth", 2, 8),
    "high-pass near -1": iir("chebyshev1", 498, 494),
    "wider than 64 bits": iir("butterworth", 1, 10, bits=(48, 48)),
}
SPECS = NEAR | {
    "rumble": iir("butterworth", 3, 0.5, bits=(24, 24)),
    "sharp": iir("elliptic", 100, 104),
}


def sections(core):
    return [node for node in core.manifest.nodes if isinstance(node, Biquad)]


def by_the_definition(node, samples):
    """Return a delta section's outputs and sums, in fractions of full scale and digit by digit."""
    step, coarse = (Fraction(1, 2**word.fraction_bits) for word in (node.delta, node.output))

    def times(coefficient, fraction_bits, value):
        terms = signed_digits(coefficient)
        return (
            sum(s * floor(value * Fraction(2) ** (e - fraction_bits) / step) for s, e in terms)
            * step
        )

    (one, a1, a2), bits = node.a, node.a[0].bit_length() - 1
    x = [0, 0] + [sample * Fraction(2) ** -node.input.fraction_bits for sample in samples]
    delta = y = 0
    for n in range(2, len(x)):
        delta = times(node.side * a2, bits, delta) + times(-a1 - node.side * (one + a2), bits, y)
        delta += sum(times(b, node.b_fraction_bits, x[n - k]) for k, b in enumerate(node.b))
        y = node.side * y + floor(delta / coarse) * coarse
        yield y / coarse, delta / step


@pytest.mark.parametrize("name", NEAR)
def test_the_delta_form_is_exact_and_its_sum_stays_in_its_word(name):
    node = next(node for node in sections(build(SPECS[name])) if node.delta)
    h = np.diff(build(SPECS[name]).manifest.impulse()[:600] * node.side ** np.arange(600))
    signs = np.sign(h[::-1]) * node.side ** np.arange(599)
    samples = [node.input.high if sign > 0 else node.input.low for sign in signs]
    outputs, sums = zip(*by_the_definition(node, samples), strict=True)
    assert Chain([node]).push(np.array(samples, object)).tolist() == list(outputs)
    assert node.delta.low <= min(sums) <= max(sums) <= node.delta.high


@pytest.mark.parametrize("name", [name for name in SPECS if "64" not in name])
def test_the_filter_is_not_muted_and_keeps_to_its_budget(name):
    core = build(SPECS[name])
    samples = np.concatenate(
        [white_noise(core, 30_000), furthest(core, core.manifest.impulse(), 1, 1)]
    )
    half = 2 ** (core.spec.output.bits - 1)
    output = core.run(samples)
    error = output - np.clip(unrounded(core, samples), -half, half - 1)
    assert np.sqrt(np.mean(error**2)) <= 0.5
    assert np.abs(error).max() <= core.manifest.achieved.worst_error + 0.01
    assert output.max() == half - 1


@pytest.mark.parametrize("name", SPECS)
def test_silence_follows_from_random_states(name):
    core, rng = build(SPECS[name]), np.random.default_rng(5)
    quiet = np.zeros(2 * len(core.manifest.impulse()) + 200, np.int64)
    for _ in range(3 if "64" in name else 20):
        chain = Chain(core.manifest.nodes)
        models = [model for model in chain._models if isinstance(model, BiquadModel)]
        for model, node in zip(models, sections(core), strict=True):
            reach = min(node.summed.high, node.output.high, 2**62) >> rng.integers(8, 24)
            model._state[:] = rng.integers(-reach, reach + 1, 2).tolist()
        assert not chain.push(quiet)[-200:].any()


@pytest.mark.parametrize("target", ["ice40", "ecp5"])
@pytest.mark.parametrize("name", NEAR)
def test_the_component_gives_the_model_s_bits(name, target):
    core = placed(build(SPECS[name]), target, clock=10**8)
    swing = furthest(core, core.manifest.impulse()[:300], 1, 1)
    *_, last = simulate(core, swing, ready=lambda clock: clock % 7 > 1, resets=[40])
    assert last.outputs == core.run(last.inputs).tolist()
    assert any(last.outputs)


def test_silence_comes_in_time_although_a_zero_hides_the_pole():
    cancelled = stage("iir", coefficients=[[1, 0, 0, 1, -255 / 256, 0]])
    core = build(table(taps(256, -255, fraction_bits=8), cancelled, bits=(16, 8)))
    length = len(core.manifest.impulse())
    for seed in range(10):
        samples = np.pad(white_noise(core, 3000, seed), (0, 2 * length + 2000))
        assert not core.run(samples)[-2000:].any()


def test_a_pole_slower_than_the_measurement_of_noise_is_not_refused():
    leak = 2.0**-16
    core = build(table(stage("iir", coefficients=[[leak, 0, 0, 1, leak - 1, 0]])))
    x = white_noise(core, 200_000)
    error = core.run(x) - signal.lfilter([leak], [1, leak - 1], x)
    assert abs(error.mean()) <= 0.1
    assert np.sqrt(np.mean(error**2)) <= 0.5
