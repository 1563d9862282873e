import numpy as np
import pytest
from scipy import signal

from hdlgen import design
from hdlgen.design.branches import design_branches, least_odd_order
from hdlgen.design.recursive import Bands

GRID = np.linspace(0, 0.5, 4001)


def allpass(branch):
    total = np.ones(len(GRID), complex)
    for denominator in branch:
        total *= signal.freqz(denominator[::-1], denominator, GRID, fs=1)[1]
    return total


def halfband(first, second):
    branches = [(1, 0, c) for c in first], [(1, 0), *((1, 0, c) for c in second)]
    return np.abs(sum(map(allpass, branches))) / 2


@pytest.mark.parametrize("family", ["butter", "cheby1", "cheby2", "ellip"])
@pytest.mark.parametrize("order", [1, 3, 9, 15])
@pytest.mark.parametrize(("btype", "sign"), [("lowpass", 1), ("highpass", -1)])
@pytest.mark.parametrize("edge", [0.01, 0.3])
def test_branches_make_the_filter_and_its_complement(family, order, btype, sign, edge):
    zpk = signal.iirfilter(order, edge, 0.1, 70, btype, ftype=family, output="zpk", fs=1)
    first, second = map(allpass, design.allpass_branches(*zpk))
    expected = signal.freqz_zpk(*zpk, GRID, fs=1)[1]
    assert np.abs((first + sign * second) / 2 - expected).max() < 1e-7
    assert np.abs(np.abs((first - sign * second) / 2) ** 2 + np.abs(expected) ** 2 - 1).max() < 1e-7


def test_published_transitional_branches():
    analog = design.transitional_prototype(5, -10 * np.log10(1 - 1e-4), 40)
    first, second = design.allpass_branches(*signal.bilinear_zpk(*analog, fs=0.5))
    assert np.concatenate(first) == pytest.approx([1, 0, 0.2110], abs=5e-5)
    assert np.concatenate(second) == pytest.approx([1, 0, 1, 0, 0.6856], abs=5e-5)


@pytest.mark.parametrize(
    "family", ["butterworth", "chebyshev1", "chebyshev2", "elliptic", "transitional"]
)
@pytest.mark.parametrize(("passband", "stopband"), [(0.17, 0.33), (0.05, 0.035)])
def test_branches_from_edges_meet_them(family, passband, stopband):
    bands = Bands((passband,), (stopband,), 0.01, 40)
    first, second = map(allpass, design_branches(bands, family, least_odd_order(bands, family)))
    sign = np.sign(stopband - passband)
    gains = np.abs(first + sign * second) / 2
    assert gains[sign * (GRID - passband) <= 0].min() > 10 ** (-0.01 / 20)
    assert gains[sign * (GRID - stopband) >= 0].max() < 0.01


@pytest.mark.parametrize(
    ("family", "edge", "attenuation"),
    [
        ("elliptic", 20 / 96, 90),
        ("elliptic", 0.24, 180),
        ("elliptic", 0.01, 10),
        ("butterworth", 0.15, 60),
        ("transitional", 0.22, 70),
        ("transitional", 0.1, 170),
    ],
)
def test_halfband_has_the_least_order_and_meets_its_edge(family, edge, attenuation):
    first, second = design.allpass_halfband(edge, attenuation, family=family, fs=1)
    gains = halfband(first, second)
    assert gains[GRID + edge >= 0.5].max() < 10 ** (-attenuation / 20)
    assert np.abs(gains**2 + gains[::-1] ** 2 - 1).max() < 1e-9
    order = 2 * (len(first) + len(second)) + 1
    if family != "transitional" and attenuation < 100:
        least = signal.ellipord if family == "elliptic" else signal.buttord
        ripple = -10 * np.log10(1 - 10 ** (-attenuation / 10))
        assert order == least(edge, 0.5 - edge, ripple, attenuation, fs=1)[0] | 1
    with pytest.raises(ValueError, match="order"):
        design.allpass_halfband(edge, attenuation, family=family, order=order - 2, fs=1)


@pytest.mark.parametrize("family", ["elliptic", "transitional"])
def test_halfband_with_no_slack_has_the_published_coefficients(family):
    edge = 0.5 - GRID[np.argmax(halfband([0.2110], [0.6856]) < 0.01)] - 1e-5
    first, second = design.allpass_halfband(edge, 40, family=family, fs=1)
    assert [*first, *second] == pytest.approx([0.2110, 0.6856], abs=2e-4)


@pytest.mark.parametrize(
    ("zpk", "message"),
    [
        (signal.butter(4, 0.3, output="zpk"), "odd order"),
        (signal.bessel(5, 0.3, output="zpk"), "not the sum"),
    ],
)
def test_a_filter_that_does_not_split_is_refused(zpk, message):
    with pytest.raises(ValueError, match=message):
        design.allpass_branches(*zpk)
