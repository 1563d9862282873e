"""A sound core passes, and trouble with a tool or a file is never taken for a verdict."""

import os
import shutil
import tempfile
from pathlib import Path

import numpy as np
import pytest

from hdlgen import Core
from hdlgen.errors import InputError, UnmetError
from hdlgen.progress import listening
from hdlgen.verify import check, present, verify
from hdlgen.verify.bench import harness
from hdlgen.verify.simulators import running
from hdlgen.verify.stimulus import given
from tests.building import build
from tests.netlist import replace_by_ice40_netlist
from tests.verify.cores import FIR, STEREO, lone_cic, miswire, saved


def test_a_sound_core_passes_and_leaves_its_folder_clean(
    manifest, simulator, monkeypatch, tmp_path
):
    scratch = tmp_path / "my scratch"
    scratch.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    monkeypatch.setenv("PATH", os.pathsep.join(_system_folders()))
    monkeypatch.setenv("COCOTB_TEST_FILTER", "one of the user's own")
    files = {path: path.read_bytes() for path in manifest.parent.iterdir()}
    manifest.with_name("dut.failure.vcd").write_text("from an earlier failure")
    activities = []
    with listening(activities.append):
        result = verify(manifest, simulator)
    assert str(result).startswith(f"dut.v is bit-exact in {simulator.title()}: ")
    assert result.outputs > 4000
    assert not result.left_out
    assert any("simulating" in activity for activity in activities)
    assert {path: path.read_bytes() for path in manifest.parent.iterdir()} == files
    assert not list(scratch.iterdir())


def _system_folders():
    tools = filter(None, map(shutil.which, ("c++", "as", "ld", "iverilog")))
    return {str(Path(tool).parent) for tool in tools}


def test_given_samples_are_all_played(manifest):
    samples = np.arange(-2048, 2048).reshape(-1, 1)
    assert verify(manifest, samples=samples).outputs >= len(samples)


def test_samples_past_those_in_memory_are_compared_too(manifest, icarus, monkeypatch):
    def blocks():
        return iter(np.arange(-1500, 1500).reshape(6, -1, 1))

    monkeypatch.setattr(given, "_HELD_SAMPLES", 100)
    monkeypatch.setattr(check, "_affordable_clocks", lambda *_: 500)
    miswire(manifest, m_axis_tdata="data ^ (taken == 2999)")
    expected = Core.load(manifest).run(np.arange(-1500, 1500))[-1]
    with pytest.raises(UnmetError, match=f"2999 differs: expected {expected}, got {expected ^ 1}"):
        verify(manifest, icarus, blocks())


@pytest.mark.parametrize(
    ("samples", "message"), [([], "no samples"), ([1, 2048], "2048"), ([0.5], "whole")]
)
def test_bad_samples_are_refused(manifest, samples, message):
    with pytest.raises(InputError, match=message):
        verify(manifest, samples=np.array(samples))


@pytest.mark.parametrize(
    "table",
    [
        lone_cic(clock="100 MHz", decimate=4),
        lone_cic(clock=10_500, backpressure=False, interpolate=3),
    ],
    ids=["a clock far above the rate", "outputs spaced by a fraction of clocks"],
)
def test_an_unusual_pace_passes_in_a_bounded_number_of_clocks(table, tmp_path):
    result = verify(saved(table, tmp_path))
    assert result.outputs > 1000
    assert result.clocks < 500_000


def test_verilog_that_does_not_compile_is_named_with_its_line(manifest, simulator):
    verilog = manifest.with_suffix(".v")
    verilog.write_text("\n\nthis is not Verilog\n" + verilog.read_text())
    with pytest.raises(InputError, match=r"(?s)dut\.v: does not compile.*dut\.v:3"):
        verify(manifest, simulator)


def test_missing_verilog_is_not_written_again(manifest):
    manifest.with_suffix(".v").unlink()
    with pytest.raises(InputError, match=r"dut\.v: no such file"):
        verify(manifest)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        (None, "No simulator can run"),
        ("icarus", "apt install iverilog"),
        ("verilator", r"needs a C\+\+ compiler"),
        ("questa", "not a known simulator"),
    ],
)
def test_a_missing_simulator_is_named(manifest, monkeypatch, name, message):
    monkeypatch.setenv("PATH", str(manifest.parent))
    monkeypatch.delenv("CXX", raising=False)
    with pytest.raises(InputError, match=message):
        verify(manifest, name)


def test_a_core_may_have_the_name_of_the_harness(tmp_path, icarus):
    name = harness.TOP.strip("_")
    build(FIR, name).save(tmp_path)
    assert verify(tmp_path / f"{name}.json", icarus, budget=0.005).outputs


def test_a_compiler_that_cannot_be_parsed_is_passed_over(monkeypatch):
    monkeypatch.delenv("CXX", raising=False)
    usual = present()
    monkeypatch.setenv("CXX", '"g++')
    assert present() == usual


def test_a_compiler_and_a_cache_may_have_relative_paths(manifest, tmp_path, monkeypatch):
    # It stands in for the compiler: it needs the objects that it is given, and makes an empty one.
    script = 'for f; do case $f in *.o) cat "$f" || exit 1;; esac; done; : > runtime.o'
    (tmp_path / "compiler").write_text(f"#!/bin/sh\n{script}\n")
    (tmp_path / "compiler").chmod(0o755)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CXX", "./compiler")
    monkeypatch.setenv("XDG_CACHE_HOME", "cache")
    for _ in ("fills the cache", "reads it"):
        with pytest.raises(InputError, match=r"^sim cannot be started"):
            verify(manifest, "verilator", budget=0.005)
        assert len(list(tmp_path.glob("cache/hdlgen/*.o"))) == 1


def test_a_smaller_budget_takes_fewer_clocks(manifest, icarus):
    assert verify(manifest, icarus, budget=0.005).clocks < verify(manifest, icarus).clocks / 3


def test_verilator_takes_over_what_icarus_cannot_afford(stereo, monkeypatch):
    if len(present()) < 2:
        pytest.skip("it takes both simulators")
    monkeypatch.setattr(check, "_affordable_clocks", lambda *_: 500)
    result = verify(stereo)
    assert (result.simulator, result.left_out) == ("Verilator", ())
    assert "too long to try: " in str(verify(stereo, "icarus"))


def test_the_netlist_has_the_stated_hard_blocks_and_the_same_bits(stereo, icarus):
    cells, cost = replace_by_ice40_netlist(stereo), build(STEREO).manifest.cost
    assert (cells["SB_MAC16"], cells["SB_RAM40_4K"]) == (cost.multipliers, cost.rams)
    assert min(cost.multipliers, cost.rams) > 0
    samples = np.random.default_rng(0).integers(-2048, 2048, (40, 2))
    assert verify(stereo, icarus, samples).outputs >= samples.size


def test_a_simulation_that_ends_early_is_no_pass(manifest, simulator):
    miswire(manifest, "always @(posedge clk) if (taken == 5) $finish;")
    with pytest.raises(InputError, match="stopped before the end"):
        verify(manifest, simulator)


def test_a_combinational_loop_is_no_pass(manifest, simulator, monkeypatch):
    monkeypatch.setattr(running, "HANG_SECONDS", 2 if simulator == "icarus" else 60)
    miswire(manifest, "wire ring = taken == 5 && !ring;", m_axis_tdata="data ^ (ring && !valid)")
    with pytest.raises(InputError, match="vvp hung" if simulator == "icarus" else "converge"):
        verify(manifest, simulator)


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("exit 0", "stopped before the end"),
        ("echo no licence; exit 3", "vvp failed with exit status 3:\nno licence"),
        ("kill -KILL $$", r"vvp crashed \(Killed"),
        ("exec sleep 60", "vvp hung"),
    ],
    ids=["silent", "failing", "crashing", "hung"],
)
def test_a_broken_simulator_is_no_pass(manifest, icarus, tmp_path, monkeypatch, script, message):
    (tmp_path / "vvp").write_text(f"#!/bin/sh\n{script}\n")
    (tmp_path / "vvp").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setattr(running, "HANG_SECONDS", 1 if "sleep" in script else 60)
    with pytest.raises(InputError, match=message):
        verify(manifest, icarus)
