"""A spec that cannot be met says what was asked, what was reached, and what to change."""

import re

import pytest

from hdlgen import HdlgenError, UnmetError
from tests.building import build, cic, response, stage, table, taps

LOWPASS = response(100, 150, 1, 50)


def refusal(*stages, response):
    with pytest.raises(UnmetError) as caught:
        build(table(*stages, response=response))
    assert str(caught.value).startswith("dut: ")
    return str(caught.value)


@pytest.mark.parametrize(
    ("stated", "asked", "key", "advice"),
    [
        (stage("fir", taps=9), LOWPASS, "attenuation", "taps = 9"),
        (stage("iir", order=2), LOWPASS, "attenuation", "order = 2"),
        (stage("iir", family="butterworth"), response(100, 101), "attenuation", "elliptic"),
        (taps(1, 2, 1), LOWPASS, "attenuation", "taps given"),
        (cic(2, decimate=4), response(10, 240, 1, 50), "attenuation", "raise its order"),
        (cic(6, decimate=4), response(60, 240, 0.1, 20), "ripple", "droop"),
        (stage("halfband", taps=7), response(200, 300, 1, 50), "attenuation", "taps = 7"),
        (stage("halfband", decimate=2), LOWPASS, "attenuation", "passes half at 250 Hz"),
    ],
)
def test_a_missed_response_gives_asked_and_reached(stated, asked, key, advice):
    message = refusal(stated, response=asked)
    figures = re.search(rf"response\.{key}: asked (\S+) dB, reached (\S+) dB", message)
    assert figures, message
    wanted, reached = map(float, figures.groups())
    assert wanted == asked[key]
    assert reached > wanted if key == "ripple" else reached < wanted
    assert advice in message


def test_too_few_coefficient_bits_are_named():
    message = refusal(stage("fir", coefficient_bits=3), response=response(100, 250, 1, 50))
    assert "coefficient_bits = 3" in message
    assert "reaches" in message


def test_a_transition_too_narrow_for_a_fir_names_the_limit():
    assert "4,096 adders" in refusal(stage("fir"), response=response(100, 100.2))


def test_a_stretch_too_large_names_the_largest():
    assert "at most 3" in refusal(stage("ifir", stretch=5), response=LOWPASS)


@pytest.mark.parametrize("order", [1, 3, 7])
def test_an_odd_order_for_a_band_pass_is_refused(order):
    with pytest.raises(HdlgenError, match=f"order = {order}"):
        build(table(stage("iir", order=order), response=response([200, 250], [120, 400])))


def test_stated_taps_past_the_limit_on_adders_are_refused():
    with pytest.raises(HdlgenError, match="4,096"):
        build(table(stage("fir", taps=20_001), response=LOWPASS))


def test_rounding_is_not_blamed_for_a_chain_that_misses_unrounded():
    stages = stage("cic", interpolate=4), stage("sharpened", taps=7)
    message = refusal(*stages, response=response(750, 1000, 8, 20))
    assert "response.ripple: asked 8 dB" in message
    assert "droops" in message


def test_a_miss_that_no_one_stage_causes_still_says_what_to_change():
    stages = stage("sharpened"), stage("fir", decimate=2, method="kaiser")
    assert "leave them out" in refusal(*stages, response=response(109.38, 125, 8, 9, gain="free"))
