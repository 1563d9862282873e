"""Windowed and least-squares designs, against SciPy's and against direct arithmetic."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from hdlgen.design.mask import ripple_deviation
from hdlgen.design.textbook import shortest_textbook, textbook
from tests.masks import band_mask

# Passbands, stopbands, and the middles of the transitions.
BANDS = {
    "low-pass": ([(0, 0.1)], [(0.2, 0.5)], [0.15]),
    "high-pass": ([(0.3, 0.5)], [(0, 0.2)], [0.25]),
    "band-pass": ([(0.2, 0.3)], [(0, 0.1), (0.4, 0.5)], [0.15, 0.35]),
    "band-stop": ([(0, 0.1), (0.4, 0.5)], [(0.2, 0.3)], [0.15, 0.35]),
}


def test_the_kaiser_half_band_of_60_db_has_41_taps_of_which_the_outer_two_are_zero():
    mask = band_mask([(0, 0.2)], [(0.3, 0.5)], 0.1, 60)
    taps = shortest_textbook(mask, "kaiser", 1000, halfband=True).taps
    expected = 0.5 * np.sinc(np.arange(-20, 21) / 2) * np.kaiser(41, 5.6533)
    np.testing.assert_allclose(np.pad(taps, 1), expected, atol=1e-6)


@pytest.mark.parametrize("window", ["hann", "hamming", "blackman"])
@pytest.mark.parametrize("name", BANDS)
def test_a_fixed_window_gives_scipys_taps(name, window):
    passbands, stopbands, cutoffs = BANDS[name]
    taps = textbook(band_mask(passbands, stopbands, 0.5, 40), window, 61).taps
    kind = name.replace("-", "")
    expected = signal.firwin(61, cutoffs, window=window, pass_zero=kind, scale=False, fs=1)
    np.testing.assert_allclose(taps, expected, atol=1e-12)


def test_kaisers_beta_follows_the_ripple_where_that_is_tighter():
    taps = textbook(band_mask([(0, 0.1)], [(0.2, 0.5)], 0.01, 30), "kaiser", 71).taps
    # The formula's own filter misses here, by a little.
    betas = map(signal.kaiser_beta, -20 * np.log10(ripple_deviation(0.01)) + np.arange(0, 5, 0.5))
    designs = [signal.firwin(71, 0.15, window=("kaiser", b), scale=False, fs=1) for b in betas]
    assert np.abs(designs - taps).max(axis=1).min() < 1e-9
    passed = np.abs(signal.freqz(taps, worN=np.linspace(0, 0.1, 500), fs=1)[1])
    assert np.abs(passed - 1).max() <= ripple_deviation(0.01)


@pytest.mark.parametrize(
    ("name", "length"), [*((name, 41) for name in BANDS), ("low-pass", 40), ("band-pass", 40)]
)
def test_least_squares_minimizes_the_weighted_error(name, length):
    passbands, stopbands, _ = BANDS[name]
    taps = textbook(band_mask(passbands, stopbands, 0.5, 40), "least_squares", length).taps
    nodes, weights = np.polynomial.legendre.leggauss(100)
    rows, wanted = [], []
    for bands, gain, room in ((passbands, 1, ripple_deviation(0.5)), (stopbands, 0, 0.01)):
        for low, high in bands:
            scale = np.sqrt(weights * (high - low)) / room
            phases = np.outer(low + (nodes + 1) / 2 * (high - low), np.arange(length))
            turned = phases - phases[:, -1:] / 2
            rows.append(np.cos(2 * np.pi * turned) * scale[:, None])
            wanted.append(gain * scale)
    expected = np.linalg.lstsq(np.vstack(rows), np.concatenate(wanted))[0]
    np.testing.assert_allclose(taps, expected, atol=1e-7)


def test_a_least_squares_half_band_is_scipys():
    mask = band_mask([(0, 0.15)], [(0.3, 0.5)], 0.1, 50)
    expected = signal.firls(39, [0, 0.2, 0.3, 0.5], [1, 1, 0, 0], fs=1)
    np.testing.assert_allclose(textbook(mask, "least_squares", 39, True).taps, expected, atol=1e-9)


def test_a_window_follows_a_passband_that_rises():
    flat = band_mask([(0, 0.1)], [(0.2, 0.5)], 0.1, 50)
    rise = 1 + 2 * flat.frequencies * ~flat.stopping
    mask = replace(flat, lower=flat.lower * rise, upper=flat.upper * rise)
    expected = signal.firwin2(
        81, [0, 0.15, 0.15, 0.5], [1, 1.3, 0, 0], nfreqs=(1 << 17) + 1, window="hamming", fs=1
    )
    np.testing.assert_allclose(textbook(mask, "hamming", 81).taps, expected, atol=2e-5)
