"""Stages that are designed from a response."""

import numpy as np
import pytest

from hdlgen.blocks.nodes import Biquad, Fir
from tests.building import build, cic, response, stage, table, taps
from tests.catalogue import SPECS
from tests.plan.response import assert_meets_its_response

BANDS = {
    "low-pass": (100, 200),
    "high-pass": (350, 250),
    "band-pass": ([200, 250], [120, 400]),
    "band-stop": ([100, 400], [220, 280]),
}


def nodes_of(core, kind):
    return [node for node in core.manifest.nodes if isinstance(node, kind)]


def built_to_response(*stages, response):
    core = build(table(*stages, response=response))
    assert_meets_its_response(core)
    return core


@pytest.mark.parametrize("name", [name for name, spec in SPECS.items() if "response" in spec])
def test_each_structure_and_chain_meets_its_response(name):
    assert_meets_its_response(build(SPECS[name]))


@pytest.mark.parametrize("edges", BANDS.values(), ids=BANDS)
@pytest.mark.parametrize("kind", ["fir", "iir"])
def test_all_four_band_types(kind, edges):
    core = built_to_response(stage(kind), response=response(*edges, 1, 30))
    assert all(node.taps == node.taps[::-1] for node in nodes_of(core, Fir))


@pytest.mark.parametrize("gain", [-20, 6, "free"])
@pytest.mark.parametrize("kind", ["fir", "iir"])
def test_any_gain(kind, gain):
    built_to_response(stage(kind), response=response(100, 250, 1, 30, gain=gain))


def test_a_rational_fir_stops_the_images():
    built_to_response(stage("fir", interpolate=3, decimate=2), response=response(200, 600, 1, 30))


def test_a_half_band_keeps_its_zeros_and_its_centre():
    (node,) = nodes_of(build(SPECS["half-band decimator"]), Fir)
    h = np.array(node.linear().taps)
    assert len(h) % 4 == 3
    assert np.count_nonzero(h[1::2]) == 1
    assert h[len(h) // 2] == 0.5


def test_stated_taps_and_bits_are_kept():
    stated = stage("fir", taps=18, coefficient_bits=7)
    (node,) = nodes_of(built_to_response(stated, response=response(100, 200, 1, 30)), Fir)
    assert len(node.taps) == 18
    assert -64 <= min(node.taps) <= max(node.taps) < 64


def test_far_more_taps_than_are_needed_still_meet_the_response():
    core = built_to_response(stage("fir", taps=101), response=response(50, 300, 0.1, 70))
    assert len(nodes_of(core, Fir)[0].taps) == 101


def test_a_stated_order_and_stretch_are_kept():
    core = built_to_response(stage("iir", order=5), response=response(100, 200))
    assert sum(1 + bool(node.a[2]) for node in nodes_of(core, Biquad)) == 5
    assert [node.stretch for node in nodes_of(build(SPECS["ifir"]), Fir)] == [3, 1]


@pytest.mark.parametrize(("attenuation", "order"), [(30, 1), (40, 2), (90, 3)])
def test_a_cic_takes_the_least_order_that_meets_the_response(attenuation, order):
    # From 493 Hz on, each order of a two-sample mean at 1 kHz gives 33 dB.
    core = built_to_response(stage("cic", decimate=2), response=response(10, 493, 1, attenuation))
    assert len(np.trim_zeros(core.manifest.impulse())) == order + 1


def test_a_gain_is_added_only_where_no_stage_can_set_it():
    def types(gain):
        asked = response(5, 190, 0.5, 30, gain=gain)
        core = built_to_response(cic(3, decimate=5, delay=2), response=asked)
        return [each.type for each in core.manifest.stages]

    assert types(-3) == ["cic", "gain"]
    assert types("free") == ["cic"]


def test_a_designed_stage_makes_up_for_given_taps():
    core = built_to_response(taps(1, 2, 1), stage("fir"), response=response(150, 300, 0.2, 30))
    assert core.manifest.nodes[0].taps == (1, 2, 1)


@pytest.mark.parametrize("edge", [240, 250, 260])
def test_a_fir_stops_what_a_half_band_folds_from_its_transition(edge):
    stages = stage("halfband", decimate=2), stage("fir")
    built_to_response(*stages, response=response(50, edge, 0.2, 50))


@pytest.mark.parametrize(
    ("stages", "asked"),
    [
        ([stage("ifir", stretch=3), stage("allpass_pair", order=1)], response(31.25, 125, 8, 20)),
        (
            [stage("allpass_pair", decimate=2, order=5, family="butterworth"), stage("iir")],
            response(62.5, 218.75, 8, 20),
        ),
        ([stage("sharpened", taps=3), stage("fir")], response(281.25, 375, 8, 20)),
    ],
    ids=["pair", "half-band pair", "sharpened"],
)
def test_the_others_make_up_for_a_stage_held_too_small_for_its_share(stages, asked):
    built_to_response(*stages, response=asked)
