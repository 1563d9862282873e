import subprocess
import sys

import numpy as np
import pytest
from scipy import signal

from hdlgen import design

SHAPES = {
    "low-pass": ([0.1], [0.15]),
    "high-pass": ([0.35], [0.2]),
    "band-pass": ([0.15, 0.2], [0.12, 0.26]),
    "band-stop": ([0.1, 0.3], [0.15, 0.2]),
}
WIDE_SHAPES = {
    "low-pass": ([0.02], [0.2]),
    "high-pass": ([0.2], [0.02]),
    "band-pass": ([0.19, 0.21], [0.08, 0.35]),
    "band-stop": ([0.08, 0.35], [0.19, 0.21]),
}
HALFBAND_RIPPLE = -10 * np.log10(1 - 1e-4)
# Živaljević and Stojanović, Tables 1 and 2, at 40 dB: the first half of b, and a.
TRANSITIONAL = {
    (5, 1): ([0.0815, 0.1965, 0.3115], [1, -0.9085, 1.6970, -1.0745, 0.6981, -0.2329]),
    (7, 1): (
        [0.0383, 0.1396, 0.2689, 0.3766],
        [1, -1.0498, 2.3681, -1.8235, 1.7065, -0.8419, 0.3444, -0.0569],
    ),
    (9, 1): (
        [0.0142, 0.0765, 0.1989, 0.3483, 0.4585],
        [1, -1.0976, 2.8300, -2.3505, 2.6835, -1.5623, 0.9342, -0.3147, 0.0781, -0.0079],
    ),
    (5, HALFBAND_RIPPLE): ([0.1055, 0.3428, 0.5723], [1, 0, 0.8966, 0, 0.1447, 0]),
    (7, HALFBAND_RIPPLE): (
        [0.0542, 0.2328, 0.5023, 0.7221],
        [1, 0, 1.4197, 0, 0.5526, 0, 0.0504, 0],
    ),
    (9, HALFBAND_RIPPLE): (
        [0.0224, 0.1312, 0.3690, 0.6793, 0.9098],
        [1, 0, 1.8641, 0, 1.1150, 0, 0.2326, 0, 0.0117, 0],
    ),
}


def assert_meets(sos, passband, stopband, ripple, attenuation):
    edges = [0, *sorted(passband + stopband), 0.5]
    passed, stopped = [], []
    for low, high in zip(edges[::2], edges[1::2], strict=True):
        gains = np.abs(signal.sosfreqz(sos, np.linspace(low, high, 5000), fs=1)[1])
        (passed if {low, high} & set(passband) else stopped).extend(20 * np.log10(gains + 1e-300))
    assert np.ptp(passed) < ripple
    assert np.abs(passed).max() < ripple
    assert max(stopped) < -attenuation
    assert all(np.abs(np.roots(row[3:])).max() < 1 for row in sos)


def assert_has_roots(roots, published, tolerance):
    published = np.append(published, np.conj(published))
    distances = np.abs(roots[:, None] - published)
    assert max(distances.min(axis=0).max(), distances.min(axis=1).max()) < tolerance


def test_public_names_load_lazily():
    code = "import sys, hdlgen.design.mask; assert 'scipy.signal' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)
    assert all(callable(getattr(design, name)) for name in design.__all__)


@pytest.mark.parametrize(("order", "ripple"), TRANSITIONAL)
def test_transitional_tables(order, ripple):
    analog = design.transitional_prototype(order, ripple, 40)
    b, a = signal.zpk2tf(*signal.bilinear_zpk(*analog, fs=0.5))
    half, published = TRANSITIONAL[order, ripple]
    assert b == pytest.approx(half + half[::-1], abs=5e-5)
    assert a == pytest.approx(published, abs=5e-5)


@pytest.mark.parametrize("order", [5, 11, 39])
@pytest.mark.parametrize(("ripple", "attenuation"), [(2, 20), (0.001, 150)])
def test_transitional_is_equiripple_in_both_bands(order, ripple, attenuation):
    analog = design.transitional_prototype(order, ripple, attenuation)
    offsets = np.geomspace(1e-5, 4, 20000)
    below, above = (
        -20 * np.log10(np.abs(signal.freqs_zpk(*analog, np.exp(side * offsets))[1]))
        for side in (-1, 1)
    )
    peaks = signal.find_peaks(below, prominence=ripple / 2)[0]
    assert below[peaks] == pytest.approx([ripple] * 2, rel=1e-3)
    assert above[signal.argrelmin(above)] == pytest.approx([attenuation] * 2, rel=1e-3)


def test_transitional_order_lies_between_elliptic_and_butterworth():
    families = ["elliptic", "transitional", "butterworth"]
    sizes = [len(design.iir(0.2, 0.25, 0.1, 60, family=family)) for family in families]
    assert sizes == sorted(set(sizes))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("own_order", [None, 19])
def test_transitional_meets_every_band_type(shape, own_order):
    order = own_order and own_order * len(SHAPES[shape][0])
    sos = design.iir(*SHAPES[shape], 0.5, 50, family="transitional", order=order, fs=1)
    assert_meets(sos, *SHAPES[shape], 0.499, 50.001)


@pytest.mark.parametrize("shape", WIDE_SHAPES)
def test_bessel_meets_every_band_type(shape):
    sos = design.iir(*WIDE_SHAPES[shape], 1, 40, family="bessel", fs=1)
    assert_meets(sos, *WIDE_SHAPES[shape], 0.999, 40.001)


def test_bessel_is_scipys():
    poles = signal.sos2zpk(design.iir(0.02, 0.2, 1, 40, family="bessel", order=6, fs=1))[1]
    expected = design.pole_q(signal.besselap(6, norm="delay")[1], analog=True)
    assert np.sort(design.pole_q(poles)) == pytest.approx(np.sort(expected))


def test_textbook_pole_q():
    butterworth = design.pole_q(signal.butter(5, 0.3, output="zpk")[1])
    assert np.sort(butterworth)[::2] == pytest.approx([0.5, 0.61803, 1.61803], abs=1e-5)
    poles = signal.cheb1ap(4, 1)[1]
    assert_has_roots(poles, [-0.33687 + 0.40733j, -0.13954 + 0.98338j], 1e-5)
    qs = np.sort(design.pole_q(poles, analog=True))
    assert qs[::2] == pytest.approx([0.78455, 3.55904], abs=1e-5)


def test_textbook_elliptic_low_pass():
    analog = signal.lp2lp_zpk(*signal.ellipap(5, 0.25, 30), wo=2 * np.pi * 1591.55)
    zeros, poles, _ = design.discretize(*analog, fs=1e4, prewarp=1591.55)
    assert_has_roots(zeros, [-1, 0.400513 + 0.916291j, 0.104163 + 0.994560j], 5e-4)
    assert_has_roots(poles, [0.484108, 0.495389 + 0.811452j, 0.485407 + 0.577101j], 5e-4)


def test_textbook_high_pass_orders():
    families = ["butterworth", "chebyshev1", "chebyshev2", "elliptic"]
    designs = [design.iir(3500, 1500, 1, 45, family=family, fs=1e4) for family in families]
    assert [np.count_nonzero(sos[:, 4:]) for sos in designs] == [5, 4, 4, 3]


def test_textbook_elliptic_band_pass():
    lowpass = signal.ellip(7, 1, 45, 500, output="zpk", fs=6000)
    _, poles, _ = design.transform_lowpass(*lowpass, 500, [900, 1100], btype="bandpass", fs=6000)
    real = [0.406134, 0.411070, 0.431553, 0.586917, 0.577913, 0.548131, 0.485863]
    imaginary = [0.912064, 0.903232, 0.877324, 0.807897, 0.807730, 0.811657, 0.834711]
    assert_has_roots(poles, np.array(real) + 1j * np.array(imaginary), 1e-3)


@pytest.mark.parametrize(
    ("mapping", "family", "passband", "stopband"),
    [
        ("impulse_invariance", "chebyshev1", [0.1], [0.25]),
        ("impulse_invariance", "butterworth", [1e-4], [1.4e-4]),
        ("impulse_invariance", "butterworth", [0.1, 0.101], [0.0995, 0.1015]),
        ("impulse_invariance", "bessel", [0.01], [0.12]),
        ("modified_impulse_invariance", "elliptic", [0.1], [0.13]),
        ("modified_impulse_invariance", "chebyshev1", [0.1, 0.12], [0.08, 0.15]),
        ("modified_impulse_invariance", "butterworth", [0.05], [0.01]),
        ("matched_z", "elliptic", [0.05], [0.07]),
        ("matched_z", "chebyshev2", [0.02, 0.1], [0.04, 0.05]),
        ("matched_z", "butterworth", [0.05], [0.01]),
    ],
)
def test_aliasing_mappings_meet_the_response(mapping, family, passband, stopband):
    sos = design.iir(passband, stopband, 0.5, 45, family=family, mapping=mapping, fs=1)
    assert_meets(sos, passband, stopband, 0.5, 45)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"passband": 0.6, "mapping": "impulse_invariance"}, "high-pass.*aliases"),
        ({"mapping": "matched_z", "family": "butterworth"}, "tilts the passband.*dB of ripple"),
        ({"mapping": "impulse_invariance", "order": 6}, "more poles than zeros"),
        ({"mapping": "impulse_invariance", "order": 1}, "least order is"),
        ({"family": "bessel"}, "edges need a ratio of"),
        ({"family": "transitional", "order": 6}, "orders that do are 5, 7, 9"),
        ({"family": "butterworth", "stopband": 0.201}, "limit is 40"),
        ({"family": "cauer"}, "family"),
        ({"mapping": "euler"}, "mapping"),
        ({"order": 2.5}, "order"),
        ({"stopband": 0.2}, "passband and stopband"),
        ({"passband": [0.1, 0.3], "stopband": [0.2, 0.4]}, "passband and stopband"),
        ({"stopband": [0.1, 0.3]}, "stopband"),
        ({"stopband": 1}, "stopband"),
        ({"ripple": 60}, "attenuation must be above ripple"),
        ({"ripple": float("nan")}, "ripple"),
        ({"fs": 0}, "fs"),
    ],
)
def test_refusals_say_why(changes, message):
    arguments = {"passband": 0.2, "stopband": 0.5, "ripple": 0.5, "attenuation": 45}
    with pytest.raises(ValueError, match=message):
        design.iir(**arguments | changes)
