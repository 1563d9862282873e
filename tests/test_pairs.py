"""All-pass pairs, from the spec to the Verilog."""

import numpy as np
import pytest
from scipy import signal

import hdlgen
from hdlgen.cli import main
from hdlgen.verify import verify
from tests.building import build, furthest, response, stage, table, taps, white_noise
from tests.hardware.simulation import placed, simulate
from tests.plan.response import assert_meets_its_response


def pair(**keys):
    return stage("allpass_pair", **keys)


SPECS = {
    "low-pass": table(pair(), response=response(100, 160, 0.1, 50)),
    "high-pass": table(pair(family="chebyshev2"), response=response(300, 200, 0.5, 40)),
    "first order": table(pair(family="butterworth"), response=response(20, 450, 1, 20)),
    "transitional": table(pair(family="transitional"), response=response(170, 330, 0.01, 40)),
    "decimator": table(pair(decimate=2), response=response(200, 300, 0.01, 70)),
    "high-pass decimator": table(pair(decimate=2), response=response(320, 180, 0.1, 40)),
    "interpolator": table(pair(interpolate=2), response=response(400, 600, 0.01, 60)),
    "high-pass interpolator": table(pair(interpolate=2), response=response(650, 350, 0.1, 40)),
    "two decimators": table(*[pair(decimate=2)] * 2, response=response(100, 150, 0.1, 50)),
    "behind a CIC": table(stage("cic", decimate=5), pair(decimate=2), response=response(15, 80)),
    "wide": table(pair(), bits=(48, 48), response=response(20, 40, 0.1, 40)),
}
BOTH_BANDS = {
    name: SPECS[name] | {"output": {"bits": 12, "complement": True}}
    for name in ("low-pass", "decimator", "interpolator")
} | {
    "after taps": table(
        taps(1, 200, 1), pair(), response=response(30, 60, 0.5, 40, gain="free"), complement=True
    )
}
ALL = SPECS | {f"{name}, both bands": spec for name, spec in BOTH_BANDS.items()}


def gains(core, frequencies, output=0):
    h = core.manifest.impulse(output)
    return np.abs(signal.freqz(h, worN=frequencies, fs=1)[1]) / core.spec.up


def errors(core, samples):
    """Return each band's output less SciPy's, in LSB."""
    spec, outputs = core.spec, core.run(samples[:, None])
    half = 2.0 ** (spec.output.bits - 1)
    ideal = [
        signal.upfirdn(core.manifest.impulse(band), samples, spec.up, spec.down)[: len(outputs)]
        for band in range(outputs.shape[1])
    ]
    return outputs - np.clip(np.transpose(ideal), -half, half - 1)


@pytest.mark.parametrize("name", SPECS)
def test_the_quantized_pair_meets_its_response(name):
    assert_meets_its_response(build(SPECS[name]))


@pytest.mark.parametrize(
    ("keys", "asked"),
    [
        ({"family": "butterworth"}, response(260, 212, 0.01, 70)),
        ({"family": "butterworth", "decimate": 2}, response(240, 260, 3, 20)),
        ({"decimate": 2}, response(200, 300, 0.1, 170)),
    ],
)
def test_high_orders_and_deep_stopbands(keys, asked):
    assert_meets_its_response(build(table(pair(**keys), response=asked)))


@pytest.mark.parametrize("name", SPECS)
def test_the_quantized_poles_are_inside_the_circle_in_integers(name):
    for node in build(SPECS[name]).manifest.nodes:
        for section in (each for branch in getattr(node, "branches", ()) for each in branch):
            one, a1, a2 = (*section.a, 0)[:3]
            assert abs(a2) < one
            assert abs(a1) < one + a2


@pytest.mark.parametrize("name", ["low-pass", "decimator", "interpolator"])
def test_the_two_bands_powers_sum_to_one(name):
    core, frequencies = build(BOTH_BANDS[name]), np.linspace(0, 0.5, 500)
    powers = gains(core, frequencies, 0) ** 2 + gains(core, frequencies, 1) ** 2
    assert powers == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("name", [name for name in ALL if name not in ("wide", "behind a CIC")])
def test_the_error_of_every_band_keeps_to_the_budget_and_ends_in_silence(name):
    core = build(ALL[name])
    spec, h = core.spec, core.manifest.impulse()
    noise = errors(core, white_noise(core, 40_000))
    assert np.sqrt(np.mean(noise**2, axis=0)).max() <= 0.5
    assert np.abs(noise.mean(axis=0)).max() <= 0.1
    hard = np.concatenate([furthest(core, h, spec.up, spec.down), np.full(len(h), -3)])
    assert np.abs(errors(core, hard)).max() <= core.manifest.achieved.worst_error + 0.01
    assert not core.run(np.pad(hard, (0, 2 * len(h) + 40)))[-8:].any()


@pytest.mark.parametrize(("target", "spare"), [("ice40", 1), ("ecp5", 2.5)])
@pytest.mark.parametrize("name", SPECS)
def test_the_component_gives_the_model_s_bits_through_stalls_and_a_reset(name, target, spare):
    core = placed(build(SPECS[name]), target, spare=spare, backpressure=spare == 1)
    spec, stalls = core.spec, np.random.default_rng(1).random(1000) < 0.6
    worst = furthest(core, core.manifest.impulse()[:40], spec.up, spec.down)
    samples = np.concatenate([white_noise(core, 60), worst])
    *_, last = simulate(core, samples, ready=lambda clock: stalls[clock % 1000], resets=[31])
    assert last.outputs == core.run(last.inputs).tolist()
    assert last.output_clocks[0] - last.input_clocks[0] >= core.manifest.latency


@pytest.mark.parametrize("name", ["decimator", "interpolator"])
def test_verify_checks_tuser_and_run_writes_it(name, tmp_path):
    core = build(BOTH_BANDS[name])
    core.save(tmp_path)
    manifest, verilog = tmp_path / "dut.json", tmp_path / "dut.v"
    samples = white_noise(core, 200)
    assert verify(manifest, samples=samples).outputs > 0
    assert np.array_equal(
        np.loadtxt(tmp_path / "dut.complement.impulse.txt"), core.manifest.impulse(1)
    )

    np.savetxt(tmp_path / "in.txt", samples, fmt="%d")
    assert (
        main(["run", str(manifest), str(tmp_path / "in.txt"), "-o", str(tmp_path / "out.txt")]) == 0
    )
    assert np.array_equal(np.loadtxt(tmp_path / "out.txt"), core.run(samples))

    text = verilog.read_text().replace("output wire [15:0] m_axis_tuser", "output wire [15:0] USER")
    text = text.replace("m_axis_tuser", "inner").replace("USER", "m_axis_tuser")
    broken = ");\n  wire [15:0] inner;\n  assign m_axis_tuser = inner ^ 1;\n"
    verilog.write_text(text.replace("\n);\n", "\n" + broken, 1))
    with pytest.raises(hdlgen.UnmetError, match="output sample 0 differs"):
        verify(manifest, samples=samples)


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        (table(pair(order=3), response=response(100, 120)), "attenuation: asked 40 dB, reached"),
        (table(pair(decimate=2), response=response(100, 200)), "either side of a quarter"),
        (table(pair(decimate=2, family="chebyshev1"), response=response(200, 300)), "Chebyshev"),
    ],
)
def test_a_pair_that_cannot_work_says_why(spec, words):
    with pytest.raises(hdlgen.UnmetError, match=words):
        build(spec)
