"""The stages that hdlgen chooses for a bare requirement."""

import math
import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache

import pytest

from hdlgen import Spec, UnmetError
from hdlgen.choose import explore
from hdlgen.choose.nearest import nothing_meets
from hdlgen.choose.search import rank
from hdlgen.choose.shortlist import shortlist
from hdlgen.core import Core
from tests.building import build, response, stage, table
from tests.plan.response import assert_meets_its_response


def bare(rate, asked, **keys):
    return Spec.parse(table(response=asked, rate=rate, **keys))


@cache
def explored(spec):
    with ThreadPoolExecutor(1) as executor:
        return explore(spec, executor)


def types(spec):
    return [each.type for each in spec.stages]


CASES = {
    "down by 40": ("25", response(5, 15, 0.5, 50, phase="linear")),
    "down by a prime": ("1000/13", response(15, 60, 0.5, 40, phase="linear")),
    "up by 8": ("8000", response(300, 700, 0.5, 40, phase="linear")),
    "up by 10, down by 7": ("10000/7", response(300, 700, 0.5, 40, phase="linear")),
    "band-pass, down by 4": ("250", response([50, 70], [10, 120], 1, 30, phase="linear")),
    "high-pass": ("1000", response(300, 200, 1, 40)),
}


@pytest.mark.parametrize("name", CASES)
def test_every_candidate_meets_the_response_and_the_cheapest_comes_first(name):
    spec = bare(*CASES[name])
    cores = explored(spec)
    assert [rank(core) for core in cores] == sorted(map(rank, cores))
    for core in cores:
        assert core.spec.output.rate == spec.output.rate
        assert_meets_its_response(Core(core))


def test_the_chosen_chain_is_far_smaller_than_one_filter():
    rate, asked = CASES["down by 40"]
    (best, *_) = explored(bare(rate, asked))
    single = build(table(stage("fir", decimate=40), response=asked)).manifest
    assert len(best.stages) > 1
    assert rank(best).cost < 0.7 * rank(single).cost


def test_recursive_stages_are_tried_only_where_the_phase_is_free():
    def tried(phase):
        spec = bare("500", response(200, 300, 0.5, 60, phase=phase))
        return {each for candidate in shortlist(spec, 24) for each in types(candidate)}

    assert "allpass_pair" in tried("any")
    assert not tried("linear") & {"iir", "allpass_pair"}


@pytest.mark.parametrize("ratio", [64, 1000, 4093, 65536])
def test_a_large_ratio_starts_with_a_cic(ratio):
    edges = (f"{share}/{ratio}" for share in (100, 700))
    (first,) = shortlist(bare(f"1000/{ratio}", response(*edges, 0.1, 80, phase="linear")), 1)
    assert types(first)[0] == "cic"
    assert math.prod(each.decimate for each in first.stages) == ratio


def test_a_requirement_that_nothing_meets_gets_the_nearest_that_has_a_chain():
    spec = bare("1000", response([100, 200], ["99.99", "200.01"], 0.01, 120, phase="linear"))
    with pytest.raises(UnmetError, match="no chain of stages") as caught:
        explored(spec)
    edges = re.search(r'response.stopband = \["?(.*?)"?, "?(.*?)"?\]', str(caught.value)).groups()
    eased = bare("1000", response([100, 200], list(edges), 0.01, 120, phase="linear"))
    assert shortlist(eased, 1)
    low, high = eased.response.stopband
    halfway = replace(eased.response, stopband=((low + 100) / 2, (high + 200) / 2))
    assert not shortlist(replace(eased, response=halfway), 1)


def test_advice_on_the_attenuation_stays_above_the_ripple():
    spec = bare("1000", response(100, "100.00001", 30, 170))
    advised = re.search(r"attenuation = (\d+) dB", str(nothing_meets(spec)))
    assert 30 < int(advised[1]) < 170


def test_a_complement_that_no_pair_can_give_is_named_as_the_cause():
    spec = bare("1000", response([100, 200], [50, 250]), complement=True)
    with pytest.raises(UnmetError, match=r"output\.complement = false"):
        explored(spec)


def test_a_band_pass_may_stop_beyond_half_the_lower_rate():
    assert shortlist(bare("500", response([100, 200], [50, 260])), 1)


def test_one_circuit_is_listed_once():
    # A CIC of order 2, a half-band and an FIR all come to the taps 1, 2, 1.
    (core,) = explored(bare("500", response(10, 480, 1, 30, phase="linear")))
    assert core.nodes[0].taps == (1, 2, 1)


def test_a_refusal_names_the_chain_that_it_speaks_of():
    with pytest.raises(UnmetError, match=r"output\.noise(?s:.*)likeliest chain: \w+ down 2"):
        explored(bare("500", response(10, 480, 1, 30, phase="linear"), noise=0.01))
