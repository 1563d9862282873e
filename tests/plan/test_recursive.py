"""The recursive design methods from a spec, judged by SciPy on the quantized impulse response."""

import json
from fractions import Fraction
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

import hdlgen
from hdlgen.errors import InputError, UnmetError
from tests.building import RATE, build, response, stage, table, taps, unrounded, white_noise
from tests.plan.response import assert_meets_its_response

ELLIPTIC = signal.ellip(6, 0.5, 60, 100, fs=RATE, output="sos")
EVERYWHERE = np.linspace(0, RATE / 2, 5003)


def iir(**keys):
    return stage("iir", **json.loads(json.dumps(keys, default=np.ndarray.tolist)))


def core_of(*stages, **keys):
    return build(table(*stages, bits=(16, 16), **keys))


@cache
def example(name):
    return hdlgen.build(hdlgen.Spec.load(Path(__file__).parents[2] / f"examples/{name}.toml"))


def gain(core, hertz):
    rate = float(core.spec.input.rate) * core.spec.up
    return signal.freqz(core.manifest.impulse(), worN=hertz, fs=rate)[1] / core.spec.up


def decibels(gains):
    return 20 * np.log10(np.abs(gains))


def delay(h, hertz, rate=RATE):
    return signal.group_delay((h, 1), hertz, fs=rate)[1]


def biquads(nodes):
    return [node for node in nodes if node.kind == "biquad"]


def reached(core, key="tolerance"):
    (error,) = (each for each in core.manifest.achieved.tolerances if each.key == key)
    return pytest.approx(error.reached, rel=0.03, abs=1e-4)


def assert_like(core, sos, tolerance=0.05):
    ideal = signal.sosfreqz(sos, EVERYWHERE, fs=RATE * core.spec.up)[1]
    allowed = np.maximum((10 ** (tolerance / 20) - 1) * np.abs(ideal), 2.0**-core.spec.output.bits)
    assert np.all(np.abs(gain(core, EVERYWHERE) - ideal) <= allowed * 1.01)
    errors = np.abs(gain(core, EVERYWHERE) - ideal)
    shows = errors > 2.0**-core.spec.output.bits
    share = (errors[shows] / np.abs(ideal[shows])).max(initial=0)
    (error,) = core.manifest.achieved.tolerances
    assert -0.97 * decibels(1 - share) <= error.reached <= tolerance
    for node in biquads(core.manifest.nodes):
        a0, a1, a2 = node.a
        assert abs(a2) < a0
        assert abs(a1) < a0 + a2


DESIGNED = {
    "bessel": ([iir(family="bessel")], response(20, 150)),
    "bessel high-pass": ([iir(family="bessel")], response(200, 25, gain="free")),
    "transitional band-stop": ([iir(family="transitional")], response([100, 300], [150, 230])),
    "sampled band-pass": (
        [iir(family="butterworth", mapping="impulse_invariance")],
        response([100, 130], [60, 200], gain=-6),
    ),
    "modified": ([iir(mapping="modified_impulse_invariance")], response(100, 150, 0.5, 50)),
    "matched interpolator": ([iir(mapping="matched_z", interpolate=3)], response(100, 600)),
    "after a cic": (
        [stage("cic", decimate=4), iir(family="transitional", decimate=2)],
        response(15, 50),
    ),
    "before a fir": (
        [iir(family="bessel", decimate=2), stage("fir", decimate=2)],
        response(20, 100),
    ),
    "given": ([iir(coefficients=ELLIPTIC, decimate=2)], response(100, 200, 0.6, 59)),
    "given, with a fir": (
        [iir(coefficients=ELLIPTIC, decimate=2), stage("fir", decimate=2)],
        response(50, 100, 0.8),
    ),
}


@pytest.mark.parametrize("name", DESIGNED)
def test_the_chain_meets_its_response(name):
    stages, asked = DESIGNED[name]
    assert_meets_its_response(core_of(*stages, response=asked))


def test_a_bessel_filter_keeps_its_flat_delay():
    delays = delay(example("pulse_bessel").manifest.impulse(), np.linspace(0, 20e3, 200), 1e6)
    assert np.ptp(delays) < 0.025 * delays.mean()


def test_impulse_invariance_keeps_the_samples_of_an_analog_butterworth():
    core = example("servo_impulse_invariance")
    poles = np.concatenate([part.poles for part in core.manifest.ideal if part.kind == "section"])
    poles = np.log(poles[poles != 0])
    analog = signal.butter(len(poles), np.abs(poles).mean(), analog=True)
    # The first sample is 0, and the core does not wait for it.
    samples = signal.impulse(analog, T=np.arange(41.0))[1][1:]
    h = core.manifest.impulse()[:40]
    assert np.abs(h / h.sum() - samples / samples.sum()).max() < 0.03 * samples.max()


@pytest.mark.parametrize(
    "sos",
    [
        ELLIPTIC,
        ELLIPTIC[::-1] * 3,
        signal.butter(9, 5, "highpass", fs=RATE, output="sos"),
        signal.cheby2(8, 70, [100, 140], "bandstop", fs=RATE, output="sos"),
        np.array([[0, -0.31, 0.77, 1, -0.4, 0], [0.01, 0.3, 0.2, 1, 0.5, 0.9]]),
        np.array([[0.3, 0.2, 0.1, 1, 0, 0]]),
    ],
    ids=["elliptic", "reversed", "high-pass", "band-stop", "late and inverted", "no poles"],
)
def test_given_sections_keep_their_gain_and_phase(sos):
    core = core_of(iir(coefficients=sos))
    assert_like(core, sos / sos[:, 3:4])
    samples = white_noise(core, 2000) // 8
    assert np.std(core.run(samples) - unrounded(core, samples)) < 0.55


@pytest.mark.parametrize(("hertz", "quality", "bits"), [(365, 2, 48), (407, 10, 24)])
def test_a_notch_keeps_its_tolerance_right_beside_its_null(hertz, quality, bits):
    notch = np.concatenate(signal.iirnotch(hertz, quality, fs=RATE))[None]
    assert_like(build(table(iir(coefficients=notch), bits=(16, bits))), notch)


def test_a_looser_tolerance_takes_fewer_adders():
    loose, tight = (core_of(iir(coefficients=ELLIPTIC, tolerance=dB)) for dB in (0.5, 0.001))
    assert_like(loose, ELLIPTIC, 0.5)
    assert_like(tight, ELLIPTIC, 0.001)
    (error,) = loose.manifest.achieved.tolerances
    assert (error.stage, error.asked) == (1, 0.5)
    assert loose.manifest.cost.adders < tight.manifest.cost.adders


def test_an_interpolator_keeps_the_gain_of_its_sections():
    assert_like(core_of(iir(coefficients=ELLIPTIC, interpolate=3)), ELLIPTIC)


def test_short_binary_fractions_are_kept_exactly():
    (node,) = biquads(core_of(iir(coefficients=[[731, -731, 0, 1024, -877, 0]])).manifest.nodes)
    assert [Fraction(value, node.a[0]) for value in node.a] == [1, Fraction(-877, 1024), 0]
    assert node.linear().b == (731 / 1024, -731 / 1024, 0)


@pytest.mark.parametrize(
    ("btype", "edges"),
    [("lowpass", 30), ("highpass", 300), ("bandpass", [200, 260]), ("bandstop", [100, 180])],
)
def test_a_moved_lowpass_is_the_direct_design(btype, edges):
    lowpass = signal.cheby1(3, 1, 100, fs=RATE, output="sos")
    core = core_of(iir(coefficients=lowpass, edge=100, transform=btype, new_edges=edges))
    assert_like(core, signal.cheby1(3, 1, edges, btype, fs=RATE, output="sos"))


def test_pade_recovers_a_filter_from_more_samples_than_it_needs():
    core = core_of(iir(impulse_response=signal.sosfilt(ELLIPTIC, signal.unit_impulse(30))))
    assert_like(core, ELLIPTIC)
    assert len(biquads(core.manifest.nodes)) == 3


def test_the_pade_example_starts_as_stated():
    core = example("ringing_pade")
    stated = core.spec.stages[0].definition.impulse_response
    assert core.manifest.impulse()[:5] == pytest.approx(stated, abs=0.002)


def test_the_a_weighting_example_follows_the_standard_curve():
    hertz = np.geomspace(20, 16e3, 1500)
    corners = np.array([20.598997, 20.598997, 107.65265, 737.86223, 12194.217, 12194.217])
    curve = signal.freqs_zpk([0] * 4, -corners, 1, np.append(hertz, 1000))[1]
    errors = decibels(gain(example("a_weighting"), hertz) / curve[:-1] * curve[-1])
    assert np.abs(errors).max() < 0.2


@pytest.mark.parametrize("mapping", [{}, {"mapping": "bilinear"}, {"mapping": "matched_z"}])
def test_an_analog_curve_with_complex_roots_is_followed(mapping):
    poles, hertz = [-30 + 90j, -30 - 90j, -70], np.linspace(0, 25, 500)
    keys = {"analog_poles": [str(pole) for pole in poles], "analog_gain": 630e3, "band": [0, 25]}
    core = core_of(iir(**keys, **mapping, tolerance=0.15))
    curve = signal.freqs_zpk([], poles, 630e3, 2 * np.pi * hertz)[1]
    assert reached(core) == np.abs(decibels(gain(core, hertz) / curve)).max() <= 0.15


def test_a_table_in_decibels_is_followed_between_its_points():
    hertz = np.geomspace(160, 16e3, 1000)
    errors = decibels(gain(example("pink_table"), hertz)) + 10 * np.log10(hertz / 160)
    assert reached(example("pink_table")) == np.abs(errors).max() <= 0.251


def test_a_table_holds_its_weights_and_its_delay():
    core, passed = example("flat_delay_table"), np.linspace(0, 1000, 300)
    allowed = 0.2 * np.log(10) / 20
    assert np.abs(np.abs(gain(core, passed)) - 1).max() <= allowed
    assert np.abs(gain(core, np.linspace(2200, 5000, 900))).max() <= allowed / 2
    spread = np.ptp(delay(core.manifest.impulse(), passed, 10e3))
    assert reached(core, "delay_tolerance") == spread <= 0.25


def test_a_table_keeps_a_stated_order():
    core = core_of(iir(frequencies=[0, 200, 500], magnitude=[1, 0.5, 0.7], order=3, norm=2))
    assert (
        sum(np.count_nonzero(np.abs(node.linear().poles)) for node in biquads(core.manifest.nodes))
        == 3
    )
    assert np.abs(gain(core, np.array([0.0, 200, 500]))) == pytest.approx([1, 0.5, 0.7], rel=0.06)


def test_the_equalizer_example_leaves_a_fifth_of_the_variation():
    core, hertz = example("elliptic_equalized"), np.linspace(0, 4000, 801)
    lowpass, equalizer = (biquads(each.nodes) for each in core.manifest.stages)
    sos = [(*node.linear().b, *node.linear().a) for node in lowpass]
    before = np.ptp(delay(signal.sosfilt(sos, signal.unit_impulse(2000)), hertz, 32e3))
    after = np.ptp(delay(core.manifest.impulse(), hertz, 32e3))
    assert reached(core, "delay_tolerance") == after <= min(before / 5, 0.9)
    assert_meets_its_response(core)
    for section in (node.linear() for node in equalizer):
        assert section.b in (section.a[::-1], (*section.a[1::-1], 0))


def test_an_equalizer_counts_samples_at_its_own_rate():
    equalizer = iir(equalize_delay=True, band=[0, 80], delay_tolerance=0.25)
    core = core_of(taps(3, 2, 1), iir(coefficients=ELLIPTIC, decimate=2), equalizer)
    assert 0.25 < np.ptp(delay(core.manifest.impulse(), np.linspace(0, 80, 400))) <= 0.501


@pytest.mark.parametrize(
    ("stages", "asked", "words"),
    [
        ([iir(mapping="impulse_invariance")], response(250, 100), "cannot make a high-pass"),
        ([iir(family="bessel")], response(100, 150), "need a ratio of 5.57"),
        ([iir(family="transitional", order=6)], response(100, 150), "order 5 does"),
        ([iir(coefficients=ELLIPTIC)], response(100, 110), "defined by its own keys"),
        (
            [iir(coefficients=ELLIPTIC, edge=100, transform="lowpass", new_edges=1e-8)],
            None,
            "all but reaches the unit circle",
        ),
        ([iir(impulse_response=[1, 2, 4])], None, "unstable"),
        (
            [iir(analog_poles=[-2000], analog_gain=2000, band=[0, 400], mapping="bilinear")],
            None,
            'mapping = "bilinear" reaches',
        ),
        (
            [iir(frequencies=[0, 99, 100, 500], magnitude=[1, 1, 0, 0], order=2, tolerance=0.1)],
            None,
            "order 2 reaches",
        ),
        (
            [iir(coefficients=ELLIPTIC), iir(equalize_delay=True, order=2, band=[0, 400])],
            None,
            "have a null near",
        ),
        (
            [iir(order=4), iir(equalize_delay=True, order=1, delay_tolerance=0.01)],
            response(100, 200),
            "out of reach",
        ),
    ],
)
def test_what_cannot_be_met_is_refused_with_the_reason(stages, asked, words):
    with pytest.raises(UnmetError, match=words):
        core_of(*stages, response=asked)


def test_a_gain_out_of_all_proportion_is_refused():
    with pytest.raises(InputError, match="peaks at 400 dB"):
        core_of(iir(analog_poles=[-1], analog_gain=1e20, band=[0, 100]))
