from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from scipy import signal

from hdlgen.blocks.adders import signed_digits
from hdlgen.design.recursive import Bands, least_order
from hdlgen.quantize.goal import Goal
from hdlgen.quantize.sections import IntegerSection, search_sections
from hdlgen.quantize.sections.cascade import digit_counts, fewest_digits

FAMILIES = ["butterworth", "chebyshev1", "chebyshev2", "elliptic"]
LOW_PASS = Bands((0.05,), (0.135,), 0.6, 60)
SHAPES = {
    "low-pass": Bands((0.1,), (0.25,), 0.5, 45),
    "high-pass": Bands((0.35,), (0.15,), 1, 45),
    "band-pass": Bands((0.15, 0.18), (0.12, 0.22), 1, 35),
    "band-stop": Bands((0.1, 0.25), (0.15, 0.19), 0.5, 40),
}
HARD = {
    "near dc": (Bands((50 / 48e3,), (200 / 48e3,), 0.5, 40), "butterworth"),
    "rumble": (Bands((30 / 48e3,), (5 / 48e3,), 1, 30), "butterworth"),
    "near half the rate": (Bands((0.4999,), (0.4996,), 0.01, 80), "chebyshev2"),
    "narrow band": (Bands((0.2, 0.2001), (0.1998, 0.2003), 0.1, 60), "chebyshev1"),
    "deep and flat": (Bands((0.1,), (0.12,), 0.001, 180), "elliptic"),
    "order 39": (Bands((0.1,), (0.125,), 0.1, 65), "butterworth"),
    "order 1": (Bands((0.01,), (0.4,), 3, 10), "elliptic"),
}


def gains(sections, frequencies):
    return np.abs(signal.sosfreqz([s.b + s.a for s in sections], frequencies, fs=1)[1])


def judge(bands, gain=1.0, free_gain=False):
    """Return an `accept` that measures with SciPy."""
    edges = [0, *sorted(bands.passband + bands.stopband), 0.5]
    crowded = (1 - np.cos(np.linspace(0, np.pi, 3000))) / 2

    def accept(sections, constant):
        passed, between, stopped = [], [], []
        for index, (low, high) in enumerate(pairwise(edges)):
            band = passed if {low, high} & set(bands.passband) else stopped
            measured = constant * gains(sections, low + (high - low) * crowded)
            (between if index % 2 else band).append(measured)
        nominal = (np.min(passed) + np.max(passed)) / 2 if free_gain else gain
        extremes = np.array([np.min(passed), np.max(passed + between), np.max(stopped)])
        low, high, leak = 20 * np.log10(extremes / nominal)
        flat = max(high - low, high, -low) <= bands.ripple
        return flat and leak <= -bands.attenuation and gain / 2 <= nominal <= gain

    return accept


def search(bands, family, order=None, gain=1.0, free_gain=False, **goal):
    """Search, and check what every result must satisfy."""
    accept = judge(bands, gain, free_gain)
    goal = Goal(**{"effort": "quick", "adders_per_clock": 8, **goal})
    found = search_sections(bands, family, order, gain, free_gain, goal, accept)
    assert accept(linear(found), found.gain / 2**found.gain_fraction_bits)
    assert accept(found.ideal, 1.0)
    for section in found.sections:
        a0, a1, a2 = section.a
        assert a0.bit_count() == 1
        assert abs(a2) < a0 and abs(a1) < a0 + a2
    return found


def linear(found):
    return [section.linear() for section in found.sections]


def digits(*values):
    return sum(len(signed_digits(value)) for value in values)


def all_digits(found):
    return sum(digits(*section.b, *section.a[1:]) for section in found.sections)


def order_of(found):
    return sum(2 if section.a[2] or section.b[2] else 1 for section in found.sections)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("shape", SHAPES)
def test_every_family_and_band_type(family, shape):
    bands = SHAPES[shape]
    found = search(bands, family)
    assert 0 <= order_of(found) - least_order(bands, family) <= 2 * bands.sides
    assert all_digits(found) <= 5.5 * order_of(found)


@pytest.mark.parametrize("case", HARD)
def test_hard_filters(case):
    found = search(*HARD[case])
    assert all_digits(found) <= 9 * order_of(found)


@pytest.mark.parametrize(("gain", "free_gain"), [(0.003, False), (37.5, False), (3.0, True)])
def test_gains(gain, free_gain):
    found = search(LOW_PASS, "elliptic", gain=gain, free_gain=free_gain)
    assert found.gain == 1 or not free_gain


def test_reaches_the_digits_of_an_exhaustive_search():
    found = search(LOW_PASS, "elliptic", 4, effort="normal", minimize="adders")
    assert (order_of(found), all_digits(found), found.gain) == (4, 21, 1)


def test_a_fast_clock_gets_shallow_loops():
    found = search(LOW_PASS, "elliptic", effort="normal", adders_per_clock=2)
    assert all_digits(found) <= 20
    for section in found.sections:
        assert digits(section.a[1], section.b[0]) < 4
        assert digits(section.a[2], section.b[1]) < 4


@pytest.mark.parametrize("order", [5, 16])
def test_a_stated_order_is_kept(order):
    assert order_of(search(LOW_PASS, "elliptic", order)) == order


def test_an_order_with_almost_no_slack():
    zeros, poles, gain = signal.cheby1(4, 1, 0.1, fs=1, output="zpk")
    reached = -20 * np.log10(abs(signal.freqz_zpk(zeros, poles, gain, [0.2], fs=1)[1][0]))
    search(Bands((0.1,), (0.2,), 1, reached - 0.002), "chebyshev1", 4)


@pytest.mark.parametrize(
    ("bands", "order"),
    [(LOW_PASS, 3), (SHAPES["band-pass"], 11), (Bands((0.1,), (0.101,), 0.1, 80), None)],
)
def test_none_when_no_allowed_order_works(bands, order):
    assert search_sections(bands, "butterworth", order, 1, False, Goal(), judge(bands)) is None


def test_the_judge_has_the_last_word():
    goal = Goal(effort="quick")
    assert search_sections(LOW_PASS, "elliptic", 4, 1, False, goal, lambda *_: False) is None
    stricter = judge(Bands((0.05,), (0.135,), 0.3, 64))
    found = search_sections(LOW_PASS, "elliptic", None, 1, False, goal, stricter)
    assert stricter(linear(found), found.constant)


def test_butterworth_stays_flat_with_its_zeros_in_place():
    found = search(Bands((0.1,), (0.16,), 1, 50), "butterworth")
    assert np.ptp(20 * np.log10(gains(linear(found), np.linspace(0, 0.06, 200)))) < 0.3
    assert {tuple(Fraction(b, s.b[0]) for b in s.b) for s in found.sections} <= {
        (1, 2, 1),
        (1, 1, 0),
    }


def test_partial_cascades_peak_near_one():
    found = search(Bands((3.7 / 32,), (4 / 32,), 0.4, 65), "elliptic")
    frequencies = np.linspace(0, 0.5, 20000)
    for count in range(1, len(found.sections) + 1):
        assert 0.6 < found.constant * gains(linear(found)[:count], frequencies).max() < 1.7


def test_the_same_result_every_time():
    assert search(LOW_PASS, "chebyshev2") == search(LOW_PASS, "chebyshev2")


@pytest.mark.parametrize(
    ("a", "stable"),
    [((4, -7, 3), False), ((4, 0, 4), False), ((4, 4, 0), False), ((1 << 60, 1, -1), True)],
)
def test_a_pole_on_the_circle_is_not_stable(a, stable):
    assert IntegerSection((1, 0, 0), 0, a).stable == stable


def test_digit_counts():
    values = range(-2048, 2049)
    assert digit_counts(np.array(values) / 1024).tolist() == [digits(value) for value in values]


def test_fewest_digits_beats_every_number_in_the_range():
    rng = np.random.default_rng(1)
    for low, span in rng.integers((1, 0), (4000, 60), (300, 2)).tolist():
        value = fewest_digits(low, low + span)
        assert low <= value <= low + span
        assert digit_counts(np.array(value / 4096)) == min(map(digits, range(low, low + span + 1)))
