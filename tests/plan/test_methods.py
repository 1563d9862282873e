"""FIRs and half-bands by each `method`, built whole."""

import numpy as np
import pytest
from scipy import signal

import hdlgen
from hdlgen.design.mask import ripple_deviation
from hdlgen.plan.filters import taps
from tests.building import build, response, stage, table
from tests.plan.response import assert_meets_its_response

METHODS = ("remez", "kaiser", "least_squares", "hann", "hamming", "blackman")
CHAINS = {
    "high-pass": ([stage("fir")], response(300, 200, 1, 50, gain="free")),
    "band-stop": ([stage("fir")], response([100, 400], [200, 320], 0.5, 45, gain=-3)),
    "3/2, stated and even": (
        [stage("fir", interpolate=3, decimate=2, taps=48)],
        response(300, 550, 0.5, 50),
    ),
    "behind a CIC": (
        [stage("cic", decimate=8, order=4), stage("fir", decimate=2)],
        response(15, 31, 0.1, 50),
    ),
    "half-bands": ([stage("halfband", interpolate=2)] * 3, response(400, 600, 0.1, 50)),
}


def assert_near_its_design(core):
    """Each stage's taps lie within two steps of its ideal's, but for a free gain."""
    for fixed in core.manifest.stages:
        if fixed.type in ("fir", "halfband"):
            node = fixed.nodes[0]
            design = np.array(fixed.ideal[0].taps) * np.prod([p.taps for p in fixed.ideal[1:]])
            taps = np.pad(node.linear().taps, (len(design) - len(node.taps)) // 2)
            steps = 2.001 if core.spec.response.gain is not None else 3
            assert np.abs(taps - design).max() <= steps * 2.0**-node.fraction_bits


@pytest.mark.parametrize("method", ["kaiser", "least_squares"])
@pytest.mark.parametrize("name", CHAINS)
def test_the_taps_meet_the_response_and_stay_near_the_design(name, method):
    stages, asked = CHAINS[name]
    stages = [each if each["type"] == "cic" else each | {"method": method} for each in stages]
    core = build(table(*stages, response=asked))
    assert_meets_its_response(core)
    assert_near_its_design(core)


def test_the_ideal_of_a_kaiser_half_band_is_the_windowed_sinc():
    halfband = stage("halfband", method="kaiser", interpolate=2)
    core = build(table(halfband, response=response(400, 600, 0.1, 60)))
    expected = 2 * signal.firwin(41, 0.5, window=("kaiser", 5.6533), scale=False)[1:-1]
    np.testing.assert_allclose(core.manifest.ideal[0].taps, expected, atol=1e-6)
    np.testing.assert_allclose(core.manifest.impulse(), expected, atol=1e-3)


def test_stated_taps_and_bits_are_kept():
    fir = stage("fir", method="least_squares", taps=31, coefficient_bits=9)
    core = build(table(fir, response=response(100, 200, 0.5, 45)))
    weight = [ripple_deviation(0.5) ** -2, 10**4.5]
    expected = signal.firls(31, [0, 100, 200, 500], [1, 1, 0, 0], weight=weight, fs=1000)
    np.testing.assert_allclose(core.manifest.ideal[0].taps, expected, atol=1e-9)
    np.testing.assert_allclose(core.manifest.impulse(), expected, atol=10 ** (-45 / 20) / 2)
    assert max(map(abs, core.manifest.nodes[0].taps)) < 256


@pytest.mark.parametrize("method", METHODS)
def test_a_band_pass_with_unequal_transitions_does_not_peak(method):
    asked = response([200, 250], [160, 450], 0.5, 42)
    core = build(table(stage("fir", method=method), response=asked))
    assert_meets_its_response(core)
    for h in (core.manifest.impulse(), core.manifest.ideal[0].taps):
        assert np.abs(np.fft.rfft(h, 1 << 14)).max() <= 10 ** (0.5 / 20)


@pytest.mark.parametrize(
    ("method", "words"), [("hann", '44 dB.*"blackman", "kaiser"'), ("hamming", '53 dB.*"kaiser"')]
)
def test_a_window_that_cannot_reach_names_a_method_that_can(method, words):
    asked = response(100, 200, 0.01, 70)
    with pytest.raises(hdlgen.UnmetError, match=f"(?s)reached.*{words}"):
        build(table(stage("fir", method=method), response=asked))
    assert_meets_its_response(build(table(stage("fir", method="blackman"), response=asked)))


@pytest.mark.parametrize("method", ["remez", "kaiser"])
@pytest.mark.parametrize(
    ("edge", "attenuation", "lengths"),
    [(1, 100, range(3, 4)), (2, 140, range(7, 16)), (246, 140, range(1100, 1200))],
)
def test_half_bands_from_three_taps_to_over_a_thousand(method, edge, attenuation, lengths):
    asked = response(edge, 500 - edge, 0.01, attenuation)
    core = build(table(stage("halfband", method=method, decimate=2), response=asked))
    h = core.manifest.impulse()
    assert_meets_its_response(core)
    assert len(h) in lengths
    assert h[1::2].tolist() == [0] * (len(h) // 4) + [0.5] + [0] * (len(h) // 4)


@pytest.mark.parametrize("keys", [{}, {"taps": 31}, {"method": "kaiser", "taps": 31}])
def test_a_half_band_that_must_stop_below_its_middle_is_told_so(keys):
    spec = table(stage("halfband", decimate=2, **keys), response=response(150, 240, 0.1, 60))
    with pytest.raises(hdlgen.UnmetError, match=r"passes half at .* stops only beyond.*fir") as e:
        build(spec)
    assert "response.ripple" not in str(e.value)


def test_the_least_length_of_a_lone_filter_is_searched_once(monkeypatch):
    calls, search = [], taps.shortest
    monkeypatch.setattr(taps, "shortest", lambda *args: calls.append(1) or search(*args))
    build(table(stage("fir"), response=response(101, 303, 1, 31)))
    assert len(calls) == 1
