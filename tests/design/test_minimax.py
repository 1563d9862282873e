import numpy as np
import pytest
from scipy import signal

from hdlgen.design.mask import ripple_deviation
from hdlgen.design.minimax import minimax, shortest
from tests.masks import band_mask

HALFBAND_EDGES = (0.05, 0.1, 0.15, 0.2, 0.21, 0.22, 0.23, 0.24, 0.245)
HALFBAND_ORDERS = {
    60: (6, 10, 18, 34, 42, 54, 82, 166, 326),
    90: (10, 18, 26, 54, 66, 90, 134, 266, 534),
}


def gains(taps, low, high):
    return np.abs(signal.freqz(taps, worN=np.linspace(low, high, 4001), fs=1)[1])


def halfband_mask(edge, attenuation):
    leak = 10 ** (-attenuation / 20)
    ripple = 20 * np.log10((1 + leak) / (1 - leak))
    return band_mask([(0, edge)], [(0.5 - edge, 0.5)], ripple, attenuation, 1 << 14)


@pytest.mark.parametrize(
    ("attenuation", "edge", "order"),
    [
        (attenuation, edge, order)
        for attenuation, orders in HALFBAND_ORDERS.items()
        for edge, order in zip(HALFBAND_EDGES, orders, strict=True)
    ],
)
def test_least_half_band_orders(attenuation, edge, order):
    taps = shortest(halfband_mask(edge, attenuation), 1000, halfband=True).taps
    assert len(taps) - 1 == order
    assert taps[order // 2] == 0.5
    assert np.count_nonzero(taps[1::2]) == 1
    assert gains(taps, 0.5 - edge, 0.5).max() <= 10 ** (-attenuation / 20)


@pytest.mark.parametrize("length", [30, 31])
def test_flat_bands_give_scipys_taps(length):
    leak = 0.01
    mask = band_mask([(0, 0.15)], [(0.22, 0.5)], 20 * np.log10((1 + leak) / (1 - leak)), 40)
    expected = signal.remez(length, [0, 0.15, 0.22, 0.5], [1, 0], fs=1, grid_density=128)
    np.testing.assert_allclose(minimax(mask, length).taps, expected, atol=1e-5)


@pytest.mark.parametrize("attenuation", [40, 47, 55, 60])
def test_the_least_length_is_the_least_that_scipy_finds(attenuation):
    deviation, leak = ripple_deviation(0.4), 10 ** (-attenuation / 20)

    def stops(length):
        bands, weight = [0, 0.05, 0.1, 0.5], [1 / deviation, 1 / leak]
        taps = signal.remez(length, bands, [1, 0], weight=weight, fs=1, grid_density=64)
        return gains(taps, 0.1, 0.5).max() <= leak

    fit = shortest(band_mask([(0, 0.05)], [(0.1, 0.5)], 0.4, attenuation), 1000)
    assert len(fit.taps) == next(filter(stops, range(30, 60)))


def test_a_high_pass_is_never_of_even_length():
    for attenuation in range(30, 60, 4):
        fit = shortest(band_mask([(0.3, 0.5)], [(0, 0.2)], 1, attenuation), 100)
        assert fit.margin >= 0
        assert len(fit.taps) % 2 == 1


@pytest.mark.parametrize(
    ("passband", "stopband", "length", "halfband"),
    [
        pytest.param((0, 0.01), (0.49, 0.5), 101, False, id="a very wide transition"),
        pytest.param((0, 0.005), (0.495, 0.5), 43, True, id="a narrow half-band"),
        pytest.param((0.05, 0.050575), (0.2, 0.5), 101, False, id="a sliver of a passband"),
        pytest.param((0, 0.1), (0.107, 0.5), 601, False, id="long"),
    ],
)
def test_cases_that_break_scipys_remez(passband, stopband, length, halfband):
    fit = minimax(band_mask([passband], [stopband], 0.1, 70, 1 << 15), length, halfband)
    assert fit.margin > 0
    assert np.abs(20 * np.log10(gains(fit.taps, *passband))).max() <= 0.051
    assert gains(fit.taps, *stopband).max() <= 10 ** (-70 / 20)


def test_unequal_transitions_do_not_peak():
    mask = band_mask([(0.2, 0.25)], [(0, 0.18), (0.4, 0.5)], 0.5, 60)
    fit = shortest(mask, 400)
    assert fit.margin >= 0
    assert gains(fit.taps, 0, 0.5).max() <= 10 ** (0.25 / 20)


def test_a_mask_out_of_reach_gives_a_negative_margin():
    fit = shortest(band_mask([(0, 0.1)], [(0.11, 0.5)], 0.1, 80), 21)
    assert len(fit.taps) <= 21
    assert fit.margin < 0
