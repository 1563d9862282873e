import pytest

from hdlgen.blocks.cic import cic_boxcars, cic_growth


@pytest.mark.parametrize(
    ("order", "length", "up", "bits"),
    [
        (4, 25, 1, 19),
        (3, 8, 1, 9),
        (3, 64, 1, 18),
        (4, 8, 8, 9),
        (1, 5, 5, 0),
        pytest.param(5, 5, 1, 12, id="rounding up each stage would give 15"),
        pytest.param(1, 2**53 + 1, 1, 54, id="a float logarithm would give 53"),
    ],
)
def test_growth_is_exact(order, length, up, bits):
    assert cic_growth(order, length, up) == bits


@pytest.mark.parametrize(
    ("order", "delay", "up", "down", "gain"),
    [(4, 1, 1, 25, 25**4 / 2**19), (3, 2, 1, 32, 1), (3, 2, 5, 1, 10**3 / 5 / 2**8)],
)
def test_a_power_of_two_brings_the_gain_above_one_half(order, delay, up, down, gain):
    assert cic_boxcars(order, delay, up, down).impulse().sum() / up == pytest.approx(gain)
