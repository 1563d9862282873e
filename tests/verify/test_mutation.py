"""The measure of the bench tells the fates of mutants apart."""

import random

import pytest

from hdlgen.verify import present
from sim.mutation import judge
from sim.mutation.__main__ import report
from sim.mutation.judge import Fate, Judged, fates_of
from sim.mutation.mutants import KINDS, Mutant, drawn
from tests.building import build
from tests.verify.cores import FIR

pytestmark = pytest.mark.skipif(len(present()) < 2, reason="it takes both simulators")


@pytest.fixture(scope="module")
def core():
    return build(FIR)


def test_mutants_are_seeded_and_of_every_kind_and_keep_their_lines(core):
    source = core.verilog()
    mutants = list(drawn(source, 5, random.Random(1)))
    assert mutants == list(drawn(source, 5, random.Random(1)))
    assert {each.kind for each in mutants} == set(KINDS)
    texts = {each.applied(source) for each in mutants}
    assert len(texts - {source}) == len(mutants)
    assert {text.count("\n") for text in texts} == {source.count("\n")}


def test_each_fate_is_told_from_the_others(core, tmp_path, monkeypatch):
    source = core.verilog()
    place = source.index("assign m_axis_tvalid = ") + len("assign m_axis_tvalid = ")
    line = source.rindex("assign", 0, place)
    counter = "reg [39:0] n = 0; always @(posedge clk) n <= n + 1; "
    fates = {
        Mutant("enable", "", (((line, line), counter), ((place, place), f"{term} || "))): fate
        for term, fate in {
            "n > 900": Fate.CAUGHT,
            "n > 90000": Fate.MISSED,
            "n != n": Fate.EQUIVALENT,
            "n[39]": Fate.UNDECIDED,
            "(": Fate.NO_VERDICT,
        }.items()
    }
    monkeypatch.setattr(judge, "_LONG_CLOCKS", 300_000)
    found = fates_of(core, source, list(fates), 1, tmp_path)
    assert {mutant: fate for mutant, (fate, _) in found.items()} == fates


def test_the_shares_leave_out_the_equivalent_and_never_round_up():
    counts = {Fate.CAUGHT: 2, Fate.MISSED: 1, Fate.EQUIVALENT: 5, Fate.UNDECIDED: 1}
    results = [Judged("dut", "sign", fate, "") for fate in counts for _ in range(counts[fate])]
    assert "| all | 2 | 1 | 5 | 1 | 0 | 66.6% | 50.0% |" in report(results)
