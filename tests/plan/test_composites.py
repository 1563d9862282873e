"""IFIRs, masking filters and cascades of half-bands: their lengths, their savings, their limits."""

import numpy as np
import pytest
from scipy import signal
from threadpoolctl import threadpool_limits

import hdlgen
from hdlgen.blocks.nodes import Fir
from hdlgen.design.masking_lengths import Edge, first_fit, fitter_for
from hdlgen.plan import settling
from hdlgen.plan.chain import sweep
from tests.building import build, response, stage, table
from tests.masks import band_mask
from tests.plan.response import assert_meets_its_response

MASKING = stage("masking")


class Drafted(Exception):
    pass


@pytest.fixture
def drafted_lengths(monkeypatch):
    """Give the lengths of a spec's floating-point filters, with no search for integers."""

    def stop(draft):
        assert draft.fits
        raise Drafted([len(part.taps) for part in draft.chain])

    def lengths(spec):
        with pytest.raises(Drafted) as caught:
            hdlgen.build(hdlgen.Spec.parse(spec, "dut"))
        return caught.value.args[0]

    monkeypatch.setattr(settling, "settle_chain", stop)
    return lengths


@pytest.mark.parametrize(
    ("edges", "stretch", "textbook"),
    [
        ((50, 100), 3, (18, 15)),
        ((50, 100), 4, (13, 29)),
        ((90, 100), 3, (86, 20)),
        ((90, 100), 4, (65, 44)),
    ],
)
def test_an_ifir_is_no_longer_than_the_textbook_s(drafted_lengths, edges, stretch, textbook):
    asked = response(*edges, 0.4, 60)
    stated = drafted_lengths(table(stage("ifir", stretch=stretch), response=asked))
    assert stated[0] <= textbook[0]
    assert stated[1] <= textbook[1]
    assert sum(drafted_lengths(table(stage("ifir"), response=asked))) <= sum(stated)


def test_each_half_band_is_only_as_long_as_its_place_needs(drafted_lengths):
    spec = table(*[stage("halfband", interpolate=2)] * 3, response=response(400, 600, 0.02, 60))
    # Orders 38, 14 and 10 have room to spare, and 34, 10 and 6 leave a lobe at -49 dB.
    assert drafted_lengths(spec) == [35, 15, 7]


def test_a_half_band_is_shortened_where_a_fir_can_undo_its_ripple(monkeypatch):
    chain = stage("halfband", decimate=2), stage("fir", decimate=2)
    spec = table(*chain, response=response(80, 125, 0.01, 35))
    core = hdlgen.build(hdlgen.Spec.parse(spec, "dut"))
    assert_meets_its_response(core)
    monkeypatch.setattr(sweep, "refined", lambda shares, drafts, settled: settled)
    unrefined = hdlgen.build(hdlgen.Spec.parse(spec, "dut"))
    assert core.manifest.cost.adders < unrefined.manifest.cost.adders


@pytest.mark.parametrize(
    ("kind", "asked"),
    [("ifir", response(90, 100, 0.4, 60)), ("masking", response(300, 305, 0.2, 40))],
)
def test_a_composite_takes_at_most_half_the_adders_of_one_fir(kind, asked):
    core, plain = (build(table(stage(each), response=asked)) for each in (kind, "fir"))
    assert_meets_its_response(core)
    assert core.manifest.cost.adders <= plain.manifest.cost.adders / 2


@pytest.mark.parametrize(
    ("stated", "asked"),
    [
        ([stage("ifir")], response(450, 400, 1, 30)),
        ([MASKING], response(225, 200, 1, 35, gain="free")),
        ([MASKING], response(465, 480, 1, 30, gain=-7)),
        ([stage("cic", decimate=4), MASKING], response(60, 66, 1, 35)),
    ],
    ids=["high-pass ifir", "high-pass masking", "masking up to half the rate", "after a cic"],
)
def test_a_composite_meets_its_response(stated, asked):
    assert_meets_its_response(build(table(*stated, response=asked)))


@pytest.mark.parametrize(
    ("stretch", "attenuation", "most"),
    [(9, 40, 49 + 45 + 37), (6, 40, 49 + 45 + 37), (9, 120, 300)],
    ids=["the complement makes the edge", "the prototype makes it", "deep"],
)
def test_three_filters_fitted_together_meet_the_mask(stretch, attenuation, most):
    stopband = 0.305 if stretch == 9 else 0.306
    mask = band_mask([(0, 0.3)], [(stopband, 0.5)], 0.2, attenuation)
    edge = Edge.of(mask)
    with threadpool_limits(1):
        trio = first_fit(fitter_for(mask, stretch, 32 * edge.taps), edge, stretch, 0.05)
    frequencies, gains = signal.freqz(trio.whole(), worN=1 << 15, fs=1)
    decibels = 20 * np.log10(np.abs(gains))
    assert np.ptp(decibels[frequencies <= 0.3]) <= 0.2
    assert decibels[frequencies >= stopband].max() <= -attenuation
    assert sum(trio.lengths) <= most


def test_a_stated_stretch_is_kept():
    core = build(table(stage("masking", stretch=4), response=response(300, 325, 1, 30)))
    edge, _ = core.manifest.nodes[0].branches
    assert [node.stretch for node in edge if isinstance(node, Fir)] == [4, 1]


@pytest.mark.parametrize(
    ("stated", "edges", "why", "advice"),
    [
        (stage("ifir"), (300, 305), "take 0.305 of the stage's rate", 'type = "masking"'),
        (stage("ifir"), (205, 200), "take 0.3 of the stage's rate", 'type = "masking"'),
        (MASKING, (20, 30), "only 0.03 of the stage's rate", 'type = "ifir"'),
        (MASKING, (480, 470), "only 0.03 of the stage's rate", 'type = "ifir"'),
        (MASKING, (200, 300), "transition takes 0.1", 'type = "fir"'),
        (stage("masking", stretch=5), (295, 305), "multiple of 1/10", "State a stretch of"),
        (MASKING, (300, 300.01), "the limit is 8,000", "Widen the transition"),
    ],
)
def test_a_structure_that_does_not_suit_names_one_that_does(stated, edges, why, advice):
    with pytest.raises(hdlgen.UnmetError, match=f"(?s){why}.*{advice}"):
        build(table(stated, response=response(*edges)))
