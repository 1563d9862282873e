import math

import pytest

from hdlgen.blocks.cic import cic_growth
from hdlgen.quantize.words import CicPart
from tests.building import build, cic, table


@pytest.mark.parametrize(
    ("order", "ratio", "delay", "bits", "full_width", "dropped"),
    [
        (4, 25, 1, (16, 16), 35, [1, 6, 9, 13, 14, 15, 16, 17, 19]),
        (3, 8, 1, (12, 12), 21, [0, 3, 4, 5, 6, 7, 9]),
        (3, 32, 2, (8, 10), 26, [0, 5, 10, 12, 13, 14, 16]),
    ],
)
def test_our_variance_gains_give_hogenauer_s_table(order, ratio, delay, bits, full_width, dropped):
    assert bits[0] + cic_growth(order, ratio * delay, 1) == full_width
    at_output = full_width - bits[1]
    # Each of the 2N sources may add an equal share of the variance that the output's cut adds.
    share = 4**at_output / (2 * order)
    gains = [entry.norms().power for entry in CicPart(order, delay, down=ratio).entries()[:-1]]
    inner = [max(math.floor(math.log2(share / gain) / 2), 0) for gain in gains]
    assert [*inner, at_output] == dropped


def test_a_decimator_is_pruned_further_for_a_looser_budget():
    tight, loose = (
        build(table(cic(4, decimate=25), bits=(16, 16), noise=noise)).manifest.nodes[0].drops
        for noise in (0.35, 3)
    )
    assert 0 < sum(tight) < sum(loose)


def test_an_interpolator_is_never_pruned():
    assert not any(build(table(cic(4, interpolate=8), noise=5)).manifest.nodes[0].drops)


@pytest.mark.parametrize("rail", [-32768, 32767])
def test_a_pruned_cic_at_full_scale_stays_on_its_own_rail(rail):
    core = build(table(cic(4, decimate=16), bits=(16, 16)))
    assert any(core.manifest.nodes[0].drops)
    assert abs(core.run([rail] * 20_000)[6:] - rail).max() <= 5
