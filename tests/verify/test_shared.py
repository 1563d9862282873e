"""Cores whose taps and channels take turns: their faults are found, and within the budget."""

import re
import shutil

import numpy as np
import pytest

from hdlgen.errors import UnmetError
from hdlgen.verify import check, present, verify
from hdlgen.verify.bench.source import stores_of
from hdlgen.verify.stimulus.schedule import Schedule
from tests.netlist import replace_by_ice40_netlist
from tests.verify.cores import STEREO, build, miswire

LOGIC = """
  integer sent = 0;
  reg odd = 0;
  always @(posedge clk) begin
    sent <= rst ? 0 : sent + (s_axis_tvalid && ready);
    if (valid && m_axis_tready) odd <= !odd;
  end
"""
BROKEN = {
    "last a beat early": (
        {"m_axis_tlast": "!last"},
        "m_axis_tlast was high with output sample 0 of channel 0",
    ),
    "last missing, late": (
        {"m_axis_tlast": "last && taken != 41"},
        "m_axis_tlast was low with output sample 20 of channel 1",
    ),
    "a channel count that outlives a reset": (
        {"m_axis_tlast": "odd"},
        r"m_axis_tlast was high.*\nRun: noise after a reset",
    ),
    "a reset ignored within a frame": ({"rst": "rst && sent != 1"}, "Run: noise after a reset"),
}


@pytest.fixture(scope="module")
def core():
    core = build(STEREO)
    assert core.manifest.folding.folds
    return core


@pytest.fixture(scope="module")
def sound(core, tmp_path_factory):
    return core.save(tmp_path_factory.mktemp("stereo"))


@pytest.fixture
def manifest(sound, tmp_path, monkeypatch):
    monkeypatch.setattr(check, "_affordable_clocks", lambda *_: 8000)
    for path in sound[:2]:
        shutil.copy(path, tmp_path)
    return tmp_path / "dut.json"


def test_a_sound_core_passes_inside_the_wrapper(manifest, icarus):
    miswire(manifest, LOGIC)
    assert not verify(manifest, icarus).left_out


@pytest.mark.parametrize(("wiring", "message"), BROKEN.values(), ids=BROKEN)
def test_a_broken_promise_is_named(manifest, icarus, wiring, message):
    miswire(manifest, LOGIC, **wiring)
    with pytest.raises(UnmetError, match=message):
        verify(manifest, icarus)


def test_swapped_channels_are_found(manifest, icarus):
    # Each frame's first sample is held back until the second has gone in.
    logic = """reg [15:0] first = 0; reg [1:0] state = 0;
        always @(posedge clk) begin
          if (state == 0) first <= s_axis_tdata;
          if (rst || state == 2 && ready) state <= 0;
          else if (s_axis_tvalid && state != 2 && ready) state <= state + 1;
        end
        wire offered = state == 2 || state == 1 && s_axis_tvalid;"""
    miswire(
        manifest,
        logic,
        s_axis_tdata="state == 2 ? first : s_axis_tdata",
        s_axis_tvalid="offered",
        s_axis_tready="state != 2 && ready",
    )
    samples = np.array([[1000, -300]])
    (left, right), *_ = build(STEREO).run(samples)
    with pytest.raises(UnmetError, match=f"channel 0 differs: expected {left}, got {right}"):
        verify(manifest, icarus, samples)


def test_a_ram_that_is_not_cleared_is_found_even_by_silence(manifest, simulator):
    verilog = manifest.with_suffix(".v")
    source, count = re.subn(r"(\w+_ram_\w+\[\w+\] <= )", r"if (!clear) \1", verilog.read_text())
    assert count == sum(each.depth > 0 for each in stores_of(source, "dut")) > 0
    verilog.write_text(source)
    with pytest.raises(UnmetError, match=r"differs: expected 0.*\nRun: the given samples, with"):
        verify(manifest, simulator, np.zeros((4, 2), int))


def test_a_read_in_the_clock_that_writes_its_word_is_garbled(manifest, icarus):
    # Rewriting a word with itself as it is read is harmless, but for `no_rw_check`.
    verilog = manifest.with_suffix(".v")
    ram, address = re.search(r"<= (\w+_ram_block)\[(\w+)\];", verilog.read_text()).groups()
    rewriting = rf"\g<0> else {ram}[{address}] <= {ram}[{address}] | 0;"
    write = rf"{ram}\[\w+\] <= [^;]*;(\s*end(?=\s*end\b))?"
    source, count = re.subn(write, rewriting, verilog.read_text())
    assert count == 1
    verilog.write_text(source.replace(", no_rw_check", ""))
    assert verify(manifest, icarus, budget=0.5).outputs
    verilog.write_text(source)
    with pytest.raises(UnmetError, match="differs"):
        verify(manifest, icarus, budget=0.5)


def test_a_flag_that_outlives_a_reset_is_found_wherever_the_cuts_fall(manifest, icarus):
    # No stream sets this flag, so it stands for one that is set at a moment that no cut meets.
    logic = "reg stray;\n  initial stray = 0;\n  always @(posedge clk) stray <= stray;"
    miswire(manifest, logic, m_axis_tdata="data ^ stray")
    with pytest.raises(UnmetError, match="Run: noise after a reset with every flag set"):
        verify(manifest, icarus)


def test_a_reset_ignored_during_the_clearing_is_found(manifest, icarus):
    logic = """reg began = 0, missed = 0;
        always @(posedge clk) begin
          began <= !rst && (began || ready);
          if (rst) missed <= !began;
        end"""
    miswire(manifest, logic, m_axis_tdata="data ^ missed")
    with pytest.raises(UnmetError, match=r"Run: noise after a reset at clock \d+ of the clearing"):
        verify(manifest, icarus)


def test_no_run_gives_two_channels_the_same_signal(core):
    for run in Schedule(core, 20_000).runs:
        assert not np.array_equal(run.samples[::2], run.samples[1::2]), run.name


def test_taps_out_of_the_budget_s_reach_are_owned_up_to(core):
    assert re.match(r"noise past the first \d of the 10 samples", Schedule(core, 100).left_out[0])


def test_verilator_takes_over_what_icarus_cannot_afford(manifest, monkeypatch):
    if len(present()) < 2:
        pytest.skip("it takes both simulators")
    monkeypatch.setattr(check, "_affordable_clocks", lambda *_: 500)
    result = verify(manifest)
    assert (result.simulator, result.left_out) == ("Verilator", ())
    assert "too long to try: " in str(verify(manifest, "icarus"))


def test_the_netlist_has_the_stated_hard_blocks_and_the_same_bits(core, manifest, icarus):
    cells, cost = replace_by_ice40_netlist(manifest), core.manifest.cost
    assert (cells["SB_MAC16"], cells["SB_RAM40_4K"]) == (cost.multipliers, cost.rams)
    assert min(cost.multipliers, cost.rams) > 0
    samples = np.random.default_rng(0).integers(-2048, 2048, (40, 2))
    assert verify(manifest, icarus, samples).outputs >= samples.size


def test_a_reg_that_is_only_logic_gets_no_junk():
    source = """module top;
  reg held;
  reg shown;
  always @(posedge clk) held <= valid;
  always @* shown = held;
endmodule
"""
    assert [store.path for store in stores_of(source, "top")] == ["held"]
