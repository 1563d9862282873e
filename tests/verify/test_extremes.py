"""No word leaves its range, `verify` comes close to each, and so finds one that is too narrow."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from hdlgen import Core, UnmetError
from hdlgen.blocks.adders import signed_digits
from hdlgen.blocks.word import Word
from hdlgen.verify import verify
from hdlgen.verify.stimulus import schedule
from hdlgen.verify.stimulus.extremes import Extremes
from tests import catalogue, programmable
from tests.building import build, cic, table, taps
from tests.ranges import reaches, words_on

SPECS = catalogue.SPECS | catalogue.NESTED
LOOSE = {
    # The port, which wraps.
    "fir interpolator": {"stages.0.nodes.1.output"},
    # A delta form's sum is bounded from its own section's input, and not from the core's.
    "delta form": {"stages.0.nodes.2.delta"},
    "iir interpolator": {"stages.0.nodes.2.delta"},
    # A range adds the positive taps of one phase to the negative ones of another.
    "interpolating chain": {"stages.1.nodes.0.output", "stages.1.nodes.1.output"},
}
ROUGH = np.random.default_rng(0).integers(-99, 100, 41).tolist()


def rails(core, affordable=20_000):
    return np.where(Extremes(core.manifest.stages, affordable).high, 1.0, -1.0)


@pytest.mark.parametrize("name", SPECS)
def test_each_word_stays_in_its_range_and_comes_close_to_it(name):
    core = build(SPECS[name])
    found, text = reaches(core), core.manifest.to_json()
    assert len(found) == text.count('"low"') - text.count('"input": {"low"')
    assert [each for each in found if not each.fits] == []
    assert {each.name for each in found if each.share < 0.95} == LOOSE.get(name, set())


@pytest.mark.parametrize("name", ["iir interpolator", "interpolating chain"])
def test_where_a_range_is_loose_no_input_gets_further(name):
    core = build(SPECS[name])
    stages, found = core.manifest.stages, {each.name: each for each in reaches(core)}
    impulse = signal.unit_impulse(300, dtype=int) * 2047
    responses = {place: values for place, _, values in words_on(stages, impulse)}
    for place in LOOSE[name]:
        phases = responses[place].reshape(-1, core.spec.up)
        # Less what rounding leaves in silence.
        bound = np.abs(phases - phases[-1])[:40].sum(axis=0).max()
        assert found[place].high == pytest.approx(bound, rel=0.02)


@pytest.mark.parametrize("name", ["decimator with a delay", "interpolator with a delay"])
def test_a_programmable_cic_is_driven_at_the_ratio_of_its_highest_gain(name):
    core = build(programmable.SPECS[name])
    assert all(each.fits and each.share > 0.8 for each in reaches(core))
    runs = schedule.Schedule(core, 20_000).runs
    assert any(run.name.startswith("the worst cases at ratio") for run in runs)


@pytest.mark.parametrize(("up", "down"), [(1, 1), (1, 5), (4, 1), (2, 3), (7, 4)])
@pytest.mark.parametrize("length", [23, 24])
def test_every_polyphase_branch_reaches_its_l1_bound_both_ways(up, down, length):
    h = np.array(ROUGH[:length])
    core = build(table(taps(*h.tolist(), interpolate=up, decimate=down)))
    x = rails(core)
    y = signal.upfirdn(h, x, up, down)[: -(-len(x) * up // down)]
    for first in range(up):
        bound = np.abs(h[first * down % up :: up]).sum()
        assert (y[first::up].min(), y[first::up].max()) == (-bound, bound)


@pytest.mark.parametrize("rates", [{}, {"decimate": 2}, {"interpolate": 2}])
def test_the_partial_sums_of_a_later_fir_use_every_bit_that_any_input_can_give_them(rates):
    core = build(table(taps(1, 4, 6, 4, 1), taps(*ROUGH, **rates)))
    first, second = (node.linear() for node in core.manifest.nodes if node.kind == "fir")
    up, down = second.up, second.down
    between = np.convolve(rails(core), first.taps)
    for start in range(len(ROUGH)):
        # The register of a tap sums that tap and the later ones of its branch.
        own = np.zeros(len(ROUGH))
        own[start::up] = second.taps[start::up]
        bound = np.abs(np.convolve(own[start::up], first.taps)).sum()
        reached = np.abs(signal.upfirdn(own, between, up, down)).max()
        assert np.ceil(np.log2(reached)) == np.ceil(np.log2(bound)), start


def test_the_registers_of_a_cic_interpolator_reach_their_bounds():
    x = rails(build(table(cic(4, interpolate=3))))
    impulse = signal.unit_impulse(len(x))
    for _ in range(4):
        x, impulse = (np.diff(each, prepend=0) for each in (x, impulse))
        assert np.abs(x).max() == np.abs(impulse).sum()
    x, impulse = (signal.upfirdn([1], each, 3) for each in (x, impulse))
    for _ in range(4):
        x, impulse = np.cumsum(x), np.cumsum(impulse)
        assert np.abs(x).max() == max(np.abs(impulse[phase::3]).sum() for phase in range(3))


def test_the_largest_sum_of_low_digits_in_an_engine_reaches_its_bound():
    core = build(table(taps(*(127 * tap for tap in ROUGH)), hardware={"clock": 400_000}))
    assert [fold.kind for fold in core.manifest.folding.folds] == ["sequencer"]
    digits = [signed_digits(tap) for tap in core.manifest.nodes[0].taps]
    sums = (
        [sum(sign * 2.0 ** (e - top) for sign, e in tap if e <= top) for tap in digits]
        for top in range(16)
    )
    largest = max(sums, key=lambda row: np.abs(row).sum())
    assert np.convolve(rails(core), largest).max() == np.abs(largest).sum()


def test_the_same_drive_is_played_once():
    assert len(rails(build(table(taps(*ROUGH))))) == 2 * len(ROUGH)
    assert len(rails(build(table(cic(1, interpolate=64))))) < 10


@pytest.mark.parametrize(
    ("name", "affordable", "words"),
    [
        ("masking", 300, "some worst cases inside stage 1"),
        ("delta form", 600, "the worst cases of stage 1 past"),
    ],
)
def test_a_small_budget_is_kept_and_what_it_costs_is_told(name, affordable, words):
    stages = build(SPECS[name]).manifest.stages
    tight = Extremes(stages, affordable)
    assert affordable / 2 < len(tight.high) <= affordable
    assert words in tight.left_out[0]
    assert not Extremes(stages, 100_000).left_out


def narrowed(core):
    """Return the core with its first stage's output a bit too narrow."""
    first, second = core.manifest.stages
    wide = first.nodes[-1].output
    word = replace(Word.of_bits(wide.width - 1), fraction_bits=wide.fraction_bits)
    first = replace(first, nodes=(*first.nodes[:-1], replace(first.nodes[-1], output=word)))
    second = replace(second, nodes=(replace(second.nodes[0], input=word), *second.nodes[1:]))
    return Core(replace(core.manifest, stages=(first, second)))


def test_an_inner_word_one_bit_too_narrow_is_found_by_its_own_worst_case_alone(
    tmp_path, icarus, monkeypatch
):
    core = build(table(taps(*ROUGH), taps(1, 4, 6, 4, 1)))
    manifest = tmp_path / "dut.json"
    manifest.write_text(core.manifest.to_json())
    manifest.with_suffix(".v").write_text(narrowed(core).verilog())
    with pytest.raises(UnmetError, match="Run: the worst cases"):
        verify(manifest, icarus, budget=0.03)

    monkeypatch.setattr(schedule, "Extremes", lambda stages, _: Extremes(stages, 0))
    assert verify(manifest, icarus, budget=0.03).outputs > 1000
