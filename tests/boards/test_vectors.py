"""The self-test's tables use the RAM that there is, and the run is long enough to show a fault."""

import pytest

import hdlgen
from boards.catalogue import BOARDS
from boards.selftest import spare_rams, vectors_for
from tests.building import build, cic, table, taps

FIR = table(taps(1, 2, 1), bits=(16, 16))


@pytest.mark.parametrize(
    ("family", "rams", "rows"),
    [("ice40", 30, 15 * 256), ("ice40", 3, 256), ("ecp5", 32, 16 * 1024)],
)
def test_both_tables_share_the_rams(family, rams, rows):
    vectors = vectors_for(build(FIR), family, rams)
    assert len(vectors.inputs) == len(vectors.expected) == vectors.beats_out == rows
    assert vectors.checksum is None


def test_with_no_ram_the_tables_are_small_enough_for_logic():
    vectors = vectors_for(build(FIR), "ice40", 0)
    assert len(vectors.inputs) == len(vectors.expected) == 64


def test_a_decimator_that_outlasts_the_table_gets_held_samples():
    vectors = vectors_for(build(table(cic(2, decimate=65_536), bits=(16, 16))), "ice40", 30)
    assert vectors.hold > 1 and vectors.checksum is None
    assert len(set(vectors.expected)) >= 12


def test_an_interpolator_that_outlasts_the_table_gets_a_checksum():
    vectors = vectors_for(build(table(cic(2, interpolate=8192), bits=(16, 16))), "ice40", 30)
    assert vectors.beats_in >= 16 and vectors.beats_out == 8192 * vectors.beats_in
    assert len(vectors.expected) == 30 * 256 and vectors.checksum is not None


def test_the_ratio_port_gets_values_past_both_clamps():
    vectors = vectors_for(build(table(cic(2, decimate=20, programmable=True))), "ice40", 8)
    assert {word >> 12 for word in vectors.inputs} == {20, 11, 0, 31}
    assert vectors.checksum is None


def test_a_test_in_which_nothing_comes_out_is_refused(monkeypatch):
    core = build(FIR)
    model = type(core.stream())
    push = model.push
    monkeypatch.setattr(model, "push", lambda *arguments: 0 * push(*arguments))
    with pytest.raises(hdlgen.UnmetError, match="stays 0"):
        vectors_for(core, "ice40", 2)


def test_the_core_keeps_its_own_rams(tmp_path):
    core = build(table(cic(1, delay=200), hardware={"target": "ice40"}))
    assert core.manifest.cost.rams == 1
    assert spare_rams(core, tmp_path / "dut.v", BOARDS["icebreaker"]) == 29
