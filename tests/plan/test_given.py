"""Taps that the spec gives."""

import pytest

from hdlgen import InputError
from tests.building import build, cic, table, taps


@pytest.mark.parametrize(
    ("given", "integers", "fraction_bits"),
    [
        (taps(1, 4, 6, 4, 1), (1, 4, 6, 4, 1), 4),
        (taps(1, -2, 1), (1, -2, 1), 2),
        (taps(1, 2, 1, interpolate=2), (1, 2, 1), 1),
        (taps(0, 3, 0, fraction_bits=7), (0, 3, 0), 7),
        (taps(0.3, -0.1, coefficient_bits=8), (77, -26), 8),
        (taps(-0.5, 0.2, coefficient_bits=8), (-128, 51), 8),
        (taps(0.4999, 0.2, coefficient_bits=8), (64, 26), 7),
        (taps(0.3, -0.1, fraction_bits=4), (5, -2), 4),
        (taps(0.3), (4915,), 14),
    ],
)
def test_whole_taps_are_kept_and_reals_fill_their_bits(given, integers, fraction_bits):
    manifest = build(table(given)).manifest
    assert manifest.nodes[0].taps == integers
    assert manifest.impulse().tolist() == [tap / 2**fraction_bits for tap in integers]


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (taps(0.01, 0.02, fraction_bits=2), "every tap rounds to 0"),
        (taps(0.9, fraction_bits=9, coefficient_bits=8), "coefficient_bits = 8.* take 10"),
        (taps(1e-30), "the largest is 1e-30"),
        (taps(*[1] * 4100), "4,099 adders; the limit is 4,096"),
        (cic(40, decimate=1024), "order = 40: at this ratio the limit is 25"),
    ],
)
def test_a_stage_past_a_limit_is_refused(given, words):
    with pytest.raises(InputError, match=f"dut: stage 1: .*{words}"):
        build(table(given))
