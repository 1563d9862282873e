import math

import numpy as np
import pytest
from scipy import signal

from hdlgen.design.recursive import Bands, design_sections, least_order

SCIPY_ORDERS = {
    "butterworth": signal.buttord,
    "chebyshev1": signal.cheb1ord,
    "chebyshev2": signal.cheb2ord,
    "elliptic": signal.ellipord,
}
SHAPES = {
    "low-pass": ((0.1,), (0.15,)),
    "high-pass": ((0.35,), (0.2,)),
    "band-pass": ((0.15, 0.2), (0.12, 0.26)),
    "band-stop": ((0.1, 0.3), (0.15, 0.2)),
}


def analog_edges(passband, stopband, ripple, attenuation):
    """Return the digital bands whose prewarped edges are the given ones."""
    edges = ((math.atan(edge) / math.pi,) for edge in (passband, stopband))
    return Bands(*edges, ripple, attenuation)


def decibels(sections, frequencies):
    response = signal.sosfreqz([s.b + s.a for s in sections], frequencies, fs=1)[1]
    return 20 * np.log10(np.abs(response) + 1e-300)


def figures(sections, bands):
    """Return the passband's lowest and highest gain, and the stopband's highest, in dB."""
    edges = [0, *sorted(bands.passband + bands.stopband), 0.5]
    passed, stopped = [], []
    for low, high in zip(edges[::2], edges[1::2], strict=True):
        gains = decibels(sections, np.linspace(low, high, 2000))
        (passed if {low, high} & set(bands.passband) else stopped).extend(gains)
    return min(passed), max(passed), max(stopped)


def pole_qs(sections):
    """Return the Q of each complex pair of analog poles behind `sections`."""
    poles = np.array([s.poles[0] for s in sections if s.a[2]])
    analog = (poles - 1) / (poles + 1)
    return sorted(np.abs(analog) / (-2 * analog.real))


def test_textbook_orders():
    bands = analog_edges(1, 1.5, 0.5, 50)
    assert [least_order(bands, family) for family in SCIPY_ORDERS] == [17, 8, 8, 5]


def test_textbook_band_pass_needs_a_prototype_of_order_four():
    bands = Bands((900 / 6000, 1100 / 6000), (800 / 6000, 1200 / 6000), 1, 45)
    assert least_order(bands, "elliptic") == 8


def test_butterworth_pole_q():
    sections = design_sections(analog_edges(1, 4, 1, 45), "butterworth", 5)
    assert pole_qs(sections) == pytest.approx([0.61803, 1.61803], abs=1e-5)


def test_chebyshev_pole_q_with_no_slack():
    reached = 10 * math.log10(1 + (10**0.1 - 1) * math.cosh(4 * math.acosh(2)) ** 2)
    sections = design_sections(analog_edges(1, 2, 1, reached), "chebyshev1", 4)
    assert pole_qs(sections) == pytest.approx([0.78455, 3.55904], abs=1e-5)


@pytest.mark.parametrize("family", SCIPY_ORDERS)
@pytest.mark.parametrize("shape", SHAPES)
def test_least_order_is_scipys(family, shape):
    rng = np.random.default_rng(1)
    passband, stopband = SHAPES[shape]
    for _ in range(10):
        bands = Bands(passband, stopband, 10 ** rng.uniform(-2, 0.4), rng.uniform(20, 100))
        order, _ = SCIPY_ORDERS[family](passband, stopband, bands.ripple, bands.attenuation, fs=1)
        assert least_order(bands, family) == order * len(passband)


@pytest.mark.parametrize("family", SCIPY_ORDERS)
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("extra", [0, 2, 20])
def test_design_has_room_on_every_side(family, shape, extra):
    bands = Bands(*SHAPES[shape], 0.5, 50)
    order = least_order(bands, family) + extra
    sections = design_sections(bands, family, order)
    low, high, leak = figures(sections, bands)
    assert high - low < 0.499
    assert -0.5 < low < high < 0.25
    assert leak < -50.001
    assert sum(np.count_nonzero(section.poles) for section in sections) == order
    assert all(np.abs(section.poles).max() < 1 for section in sections)


def test_gain_survives_a_high_order_near_dc():
    sections = design_sections(Bands((1e-5,), (1.3e-5,), 1, 80), "butterworth", 40)
    assert abs(decibels(sections, [0.0])[0]) < 0.5


@pytest.mark.parametrize("order", [2, 9])
def test_an_order_too_low_or_odd_for_a_band_pass_is_refused(order):
    with pytest.raises(ValueError, match=f"order {order}"):
        design_sections(Bands(*SHAPES["band-pass"], 0.5, 50), "elliptic", order)
