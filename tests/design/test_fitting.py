import numpy as np
import pytest
from scipy import signal

from hdlgen import design

A_CORNERS = np.array([20.598997, 20.598997, 107.65265, 737.86223, 12194.217, 12194.217])
CURVES = {
    "A-weighting": ([0] * 4, -2 * np.pi * A_CORNERS, 7.39e9),
    "RIAA playback": ([-1 / 318e-6], [-1 / 3180e-6, -1 / 75e-6], 1.32e4),
    "RIAA recording": ([-1 / 3180e-6, -1 / 75e-6], [-1 / 318e-6], 1 / 1.32e4),
    "elliptic": signal.ellip(6, 0.5, 60, 6e4, analog=True, output="zpk"),
    "resonance": ([0], [-20 + 9e4j, -20 - 9e4j], 40),
    "differentiator": ([0], [], 1e-4),
    "poles beyond half the rate": signal.butter(4, 3e5, analog=True, output="zpk"),
}
LOWPASS_GRID = np.append(np.linspace(0, 0.1, 60), np.linspace(0.15, 0.5, 100))
LOWPASS = 1.0 * (LOWPASS_GRID <= 0.1)


def gain(sos, frequencies, fs=1):
    return np.abs(signal.sosfreqz(sos, frequencies, fs=fs)[1])


def delay(sos, frequencies):
    later, earlier = (signal.sosfreqz(sos, frequencies + step, fs=1)[1] for step in (1e-7, -1e-7))
    return -np.angle(later / earlier) / (4e-7 * np.pi)


def is_stable(sos):
    return bool(np.all((np.abs(sos[:, 5]) < 1) & (np.abs(sos[:, 4]) < 1 + sos[:, 5])))


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize("fs", [44100, 48000, 192000])
def test_analog_curves_are_followed(curve, fs):
    sos = design.fit_analog(*CURVES[curve], [20, 20000], fs=fs)
    frequencies = np.geomspace(20, 20000, 10000)
    expected = np.abs(signal.freqs_zpk(*CURVES[curve], 2 * np.pi * frequencies)[1])
    assert np.abs(20 * np.log10(gain(sos, frequencies, fs) / expected)).max() < 0.05
    assert is_stable(sos)


def test_a_weighting_needs_no_more_order_and_blocks_dc():
    sos = design.fit_analog(*CURVES["A-weighting"], [20, 16000], fs=48000, tolerance=0.005)
    assert len(sos) == 3
    assert gain(sos, [0.0]) < 1e-12


@pytest.mark.parametrize("order", [3, 6])
def test_a_known_magnitude_is_recovered(order):
    known = signal.zpk2sos(*signal.ellip(order, 1, 30, 0.3, output="zpk"))
    known[:, :3] *= [1, 0.9, 0.81]
    frequencies = np.linspace(0, 0.5, 150)
    sos = design.fit_magnitude(frequencies, gain(known, frequencies), order, relative=True, fs=1)
    assert gain(sos, frequencies) == pytest.approx(gain(known, frequencies), rel=1e-6)


def test_a_weighted_minimax_low_pass_nears_the_elliptic_optimum():
    weight = np.where(LOWPASS, 1, 10)
    sos = design.fit_magnitude(LOWPASS_GRID, LOWPASS, 5, weight=weight, norm=np.inf, fs=1)
    error = (weight * np.abs(gain(sos, LOWPASS_GRID) - LOWPASS)).max()

    def elliptic_order(error):
        ripple, leak = (1 + error) / (1 - error), (1 + error) / (error / 10)
        return signal.ellipord(0.1, 0.15, 20 * np.log10(ripple), 20 * np.log10(leak), fs=1)[0]

    assert elliptic_order(error / 1.1) > 5
    assert gain(sos, np.linspace(0.1, 0.15, 200)).max() < 1 + error


def test_a_pink_slope_over_three_decades_is_the_same_on_every_run():
    frequencies = np.geomspace(20, 20000, 100)
    first, second = (
        design.fit_magnitude(frequencies, frequencies**-0.5, 6, relative=True, fs=48000)
        for _ in range(2)
    )
    assert np.array_equal(first, second)
    assert gain(first, frequencies, 48000) == pytest.approx(frequencies**-0.5, rel=0.005)


def test_the_delay_term_flattens_the_passband():
    plain = design.fit_magnitude(LOWPASS_GRID, LOWPASS, 8, fs=1)
    flat = design.fit_magnitude(
        LOWPASS_GRID, LOWPASS, 8, delay=0, delay_weight=0.05 * LOWPASS, fs=1
    )
    passband = np.linspace(0, 0.1, 300)
    assert np.ptp(delay(flat, passband)) < np.ptp(delay(plain, passband)) / 10
    assert np.abs(gain(flat, LOWPASS_GRID) - LOWPASS).max() < 0.05


@pytest.mark.parametrize("seed", range(2))
def test_a_fit_to_noise_is_stable(seed):
    magnitude = np.random.default_rng(seed).exponential(size=40)
    assert is_stable(design.fit_magnitude(np.linspace(0, 1, 40), magnitude, 7, norm=8))


@pytest.mark.parametrize(
    ("edges", "btype", "band"),
    [
        (0.1, "lowpass", (0, 0.1)),
        (0.002, "lowpass", (0, 0.0018)),
        (0.3, "highpass", (0.31, 0.5)),
        ([0.15, 0.2], "bandpass", (0.152, 0.198)),
    ],
)
def test_the_equalizer_cuts_an_elliptic_delay_to_a_fifth(edges, btype, band):
    sos = signal.ellip(5, 0.5, 50, edges, btype, output="sos", fs=1)
    frequencies = np.linspace(*band, 2000)
    tolerance = np.ptp(delay(sos, frequencies)) / 5
    equalizer = design.equalize_delay(sos, band, tolerance=tolerance, fs=1)
    assert np.ptp(delay(np.vstack([sos, equalizer]), frequencies)) < tolerance
    assert gain(equalizer, 512) == pytest.approx(1)
    assert is_stable(equalizer)
    order = np.count_nonzero(equalizer[:, 4:])
    with pytest.raises(ValueError, match="tolerance"):
        design.equalize_delay(sos, band, order=order - 1, tolerance=tolerance, fs=1)


@pytest.mark.parametrize(
    ("b", "a"),
    [
        signal.ellip(5, 1, 40, 0.3),
        signal.butter(2, [0.2, 0.5], "bandpass"),
        ([0, 0, 1, 0.5], [1, -0.5]),
        ([-2], [1, -0.9, 0.5, -0.1]),
    ],
)
def test_pade_recovers_a_known_filter(b, a):
    impulse = signal.unit_impulse(200)
    h = signal.lfilter(b, a, impulse)
    sos = design.pade(h[: len(a) + len(b) - 1], len(a) - 1, numerator_order=len(b) - 1)
    assert signal.sosfilt(sos, impulse) == pytest.approx(h, abs=1e-9)


def test_pade_with_order_to_spare():
    h = 0.5 ** np.arange(60)
    assert signal.sosfilt(design.pade(h, 4), signal.unit_impulse(60)) == pytest.approx(h, abs=1e-9)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: design.pade([1, 2, 4], 1), "unstable.*radius 2"),
        (lambda: design.pade([1, 1, 1], 1), "unstable"),
        (lambda: design.pade([1, 0, 1], 1), "no filter"),
        (lambda: design.pade([0, 0, 0], 1), "no filter"),
        (lambda: design.pade([1, 0.5], 2), "h must have 5"),
        (lambda: design.fit_analog([], [5], 1, [1, 2], fs=10), "p must"),
        (lambda: design.fit_analog([], [-5], 1, [1, 6], fs=10), "band"),
        (lambda: design.fit_analog([], [-5], 1, [0, 5], fs=10, tolerance=1e-9), "tolerance"),
        (lambda: design.fit_magnitude([0, 0.5, 0.4], 1, 1), "frequencies"),
        (lambda: design.fit_magnitude([0, 0.5, 1], 1, 2), "frequencies"),
        (lambda: design.fit_magnitude([0, 0.5, 1], [1, 2], 1), "magnitude"),
        (lambda: design.fit_magnitude([0, 0.5, 1], [1, 1, 0], 1, relative=True), "magnitude"),
        (lambda: design.fit_magnitude([0, 0.5, 1], 1, 1, weight=-1), "weight"),
        (lambda: design.fit_magnitude([0, 0.5, 1], 1, 1, norm=1), "norm"),
        (lambda: design.equalize_delay([1, 0, 0, 1, 0.5, 0], [0, 0.5]), "order or tolerance"),
        (
            lambda: design.equalize_delay([1, 0, 0, 1, 2, 0], [0, 0.5], order=2),
            "sos must be stable",
        ),
    ],
)
def test_refusals_say_why(call, message):
    with pytest.raises(ValueError, match=message):
        call()
