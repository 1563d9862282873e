import numpy as np
import pytest
from scipy import signal

from hdlgen import design


def digital(zpk, frequencies):
    return signal.freqz_zpk(*zpk, frequencies, fs=1)[1]


def analog(zpk, frequencies):
    return signal.freqs_zpk(*zpk, 2 * np.pi * np.asarray(frequencies))[1]


def decibels(response):
    return 20 * np.log10(np.abs(response))


def prototype(family, order, edges, btype="lowpass"):
    return signal.iirfilter(
        order, 2 * np.pi * np.array(edges), 0.5, 60, btype, True, family, output="zpk"
    )


def test_textbook_impulse_invariance():
    z, p, k = design.discretize(*signal.cheb1ap(5, 0.25), fs=1, mapping="impulse_invariance")
    upper = np.sort(p[p.imag >= 0])
    assert upper == pytest.approx([0.443875 + 0.75254j, 0.562644 + 0.420181j, 0.646003], abs=2e-6)
    b, a = signal.zpk2tf(z, p, k)
    assert len(z) == 4
    assert b == pytest.approx([0.007671, 0.058656, 0.044393, 0.003292, 0], abs=1e-6)
    assert a == pytest.approx([1, -2.659042, 3.555866, -2.753766, 1.214122, -0.243168], abs=2e-6)


@pytest.mark.parametrize(
    ("family", "order", "edges", "btype"),
    [
        ("butter", 20, 0.2, "lowpass"),
        ("butter", 20, 1e-5, "lowpass"),
        ("cheby1", 40, 0.1, "lowpass"),
        ("cheby1", 10, [0.1, 0.1001], "bandpass"),
        ("butter", 10, [1e-4, 2e-4], "bandpass"),
        ("ellip", 19, 1e-3, "lowpass"),
        ("ellip", 9, [0.2, 0.201], "bandpass"),
    ],
)
def test_impulse_invariance_is_the_sum_of_the_aliases(family, order, edges, btype):
    zpk = prototype(family, order, edges, btype)
    frequencies = np.concatenate(
        [np.linspace(0.011, 0.49, 9), np.linspace(0.9 * np.min(edges), np.max(edges), 9)]
    )
    frequencies = np.append(frequencies, np.mean(edges))
    shifted = frequencies + np.arange(-2000, 2001)[:, None]
    aliases = analog(zpk, shifted.ravel()).reshape(shifted.shape).sum(axis=0)
    mapped = digital(design.discretize(*zpk, fs=1, mapping="impulse_invariance"), frequencies)
    # With one pole more than zeros, the sum converges slowly.
    slack = 1e-2 if family == "ellip" else 1e-6
    assert mapped / aliases == pytest.approx(1, rel=slack)


def test_impulse_invariance_samples_repeated_poles():
    system = [-100], [-900, -900, -900], 5e5
    z, p, k = design.discretize(*system, fs=8000, mapping="impulse_invariance")
    samples = signal.dimpulse((z, p, k, 1), n=50)[1][0].ravel()
    expected = signal.impulse(system, T=np.arange(50) / 8000)[1] / 8000
    assert samples == pytest.approx(expected, abs=1e-9)


def test_modified_invariance_keeps_the_stopband_that_plain_invariance_loses():
    zpk = prototype("ellip", 7, 0.2)
    passband, stopband = np.linspace(0, 0.2, 200), np.linspace(0.25, 0.5, 200)
    plain = design.discretize(*zpk, fs=1, mapping="impulse_invariance")
    modified = design.discretize(*zpk, fs=1, mapping="modified_impulse_invariance")
    assert decibels(digital(plain, stopband)).max() > -57
    assert decibels(digital(modified, stopband)).max() < -59.5
    assert np.abs(decibels(digital(modified, passband) / analog(zpk, passband))).max() < 0.1
    assert np.abs(modified[1]).max() < 1


@pytest.mark.parametrize("mapping", ["modified_impulse_invariance", "matched_z"])
@pytest.mark.parametrize(
    ("family", "order", "edges", "btype"),
    [
        ("ellip", 20, 1e-4, "lowpass"),
        ("butter", 19, 1e-4, "highpass"),
        ("cheby1", 9, [0.01, 0.0101], "bandpass"),
    ],
)
def test_narrow_filters_of_high_order_keep_their_shape(mapping, family, order, edges, btype):
    zpk = prototype(family, order, edges, btype)
    mapped = design.discretize(*zpk, fs=1, mapping=mapping)
    frequencies = np.linspace(0.99 * np.min(edges), 1.01 * np.max(edges), 300)
    assert np.abs(decibels(digital(mapped, frequencies) / analog(zpk, frequencies))).max() < 0.01
    assert np.abs(mapped[1]).max() < 1


def test_matched_z_roots():
    z, p, k = design.discretize([-50], [-100, -200, -300], 1e4, fs=1000, mapping="matched_z")
    assert np.sort(z) == pytest.approx([-1, -1, np.exp(-0.05)])
    assert np.sort(p) == pytest.approx(np.exp([-0.3, -0.2, -0.1]))
    assert digital((z, p, k), [0.0]) == pytest.approx(1e4 * 50 / 6e6)


@pytest.mark.parametrize("family", ["butter", "cheby2", "ellip"])
@pytest.mark.parametrize("order", [5, 12])
@pytest.mark.parametrize(
    ("btype", "edges"),
    [
        ("lowpass", 0.003),
        ("highpass", 0.4),
        ("bandpass", [0.1, 0.101]),
        ("bandpass", [0.05, 0.45]),
        ("bandstop", [0.1, 0.3]),
    ],
)
def test_transformation_equals_the_bilinear_design(family, order, btype, edges):
    def direct(edges, btype):
        return signal.iirfilter(order, edges, 0.5, 60, btype, ftype=family, output="zpk", fs=1)

    moved = design.transform_lowpass(*direct(0.15, "lowpass"), 0.15, edges, btype=btype, fs=1)
    frequencies = np.append(np.linspace(0, 0.5, 400), edges)
    expected = digital(direct(edges, btype), frequencies)
    assert digital(moved, frequencies) == pytest.approx(expected, abs=1e-7)


def test_transformation_keeps_a_delay():
    lowpass = [], [0.5], 0.5
    highpass = design.transform_lowpass(*lowpass, 0.1, 0.4, btype="highpass", fs=1)
    frequencies = np.linspace(0, 0.5, 20)
    assert digital(highpass, frequencies) == pytest.approx(digital(lowpass, frequencies + 0.5))


@pytest.mark.parametrize(
    ("zpk", "options", "message"),
    [
        (([], [1], 1), {}, "p must lie in the left"),
        (([], [-1 + 1j], 1), {}, "p must come in conjugate pairs"),
        (([0, 0], [-1], 1), {}, "p must have"),
        (([], [-1], 0), {}, "k must"),
        (([0], [-1], 1), {"mapping": "impulse_invariance"}, "more poles than zeros"),
        (([], [-1e9], 1), {"mapping": "impulse_invariance"}, "too far above"),
        (([], [-1], 1), {"mapping": "matched_z", "prewarp": 1}, "prewarp"),
        (([], [-1], 1), {"prewarp": 5}, "prewarp"),
    ],
)
def test_bad_arguments_are_named(zpk, options, message):
    with pytest.raises(ValueError, match=message):
        design.discretize(*zpk, fs=10, **options)
