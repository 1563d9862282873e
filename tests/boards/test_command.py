"""`python -m boards`, with its errors. Those that place and route are slow."""

from fractions import Fraction

import pytest

import hdlgen
from boards.catalogue import BOARDS, Board
from boards.command import main
from boards.microphone import SPEC
from boards.selftest import SelfTest, spare_rams, vectors_for
from tests.boards.simulation import Simulation, needs_icarus, uart_lines
from tests.building import build, cic, table, taps

ICE40 = {"target": "ice40"}
PREAMBLES = {".bin": b"\x7e\xaa\x99\x7e", ".bit": b"\xff\xff\xbd\xb3"}


def saved(spec, folder):
    core = build(spec)
    (folder / "dut.json").write_text(core.manifest.to_json())
    (folder / "dut.v").write_text(core.verilog())
    return ["--core", str(folder / "dut.json"), "-o", str(folder / "out"), "--board", "icebreaker"]


@pytest.mark.parametrize("missing", ["dut.json", "dut.v"])
def test_a_missing_file_is_named(missing, tmp_path, capsys):
    arguments = saved(table(taps(1, 2)), tmp_path)
    (tmp_path / missing).unlink()
    assert main(arguments) == 2
    assert missing in capsys.readouterr().err


def test_the_microphone_refuses_another_kind_of_core(tmp_path, capsys):
    assert main([*saved(table(taps(1, 2)), tmp_path), "--design", "microphone"]) == 2
    assert "needs PDM input" in capsys.readouterr().err


@pytest.mark.slow
def test_all_four_bitstreams_meet_their_clocks(tmp_path, capsys):
    assert main(["-o", str(tmp_path)]) == 0
    rows = [line.split() for line in capsys.readouterr().out.splitlines()[1:]]
    assert [float(row[6]) for row in rows] == [12, 12, 25, 25]
    assert all(float(row[5]) >= float(row[6]) for row in rows)
    files = list(tmp_path.glob("*.bi[nt]"))
    assert len(files) == 4
    assert all(PREAMBLES[file.suffix] in file.read_bytes()[:200] for file in files)


@pytest.mark.slow
def test_a_core_of_another_target_gets_the_rams_that_it_leaves(tmp_path, capsys):
    assert main(saved(table(cic(1, delay=600), bits=(16, 16)), tmp_path)) == 0
    assert 28 <= int(capsys.readouterr().out.splitlines()[1].split()[3]) <= 30
    assert (tmp_path / "out" / "icebreaker_selftest_dut.bin").is_file()


@pytest.mark.slow
def test_ram_in_luts_for_an_ecp5_becomes_block_ram_on_an_ice40(tmp_path):
    arguments = saved(table(cic(1, delay=300), hardware={"rams": 0}), tmp_path)
    assert 'ram_style = "distributed"' in (tmp_path / "dut.v").read_text()
    assert main(arguments) == 0


@pytest.mark.slow
def test_a_missed_clock_gives_no_bitstream(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(Board, "clock", Fraction(200_000_000))
    assert main(saved(table(taps(1, 2), hardware=ICE40), tmp_path)) == 1
    assert "the board's clock is 200 MHz" in capsys.readouterr().err
    assert not list(tmp_path.glob("out/*"))


@pytest.mark.slow
def test_a_design_that_does_not_fit_gives_no_bitstream(tmp_path, capsys):
    assert main(saved(table(cic(1, delay=9000), bits=(16, 16), hardware=ICE40), tmp_path)) == 1
    assert "RAMs, of 30" in capsys.readouterr().err
    assert not list(tmp_path.glob("out/*"))


@pytest.mark.slow
@needs_icarus
@pytest.mark.parametrize("name", ["icebreaker", "ulx3s-12f"])
def test_the_self_test_passes_with_the_full_tables_of_its_bitstream(name, tmp_path):
    core, board = hdlgen.build(hdlgen.Spec.load(SPEC)), BOARDS[name]
    verilog = tmp_path / "microphone.v"
    verilog.write_text(core.verilog())
    vectors = vectors_for(core, board.family, spare_rams(core, verilog, board))
    top = SelfTest(board, core.manifest, verilog.read_text(), vectors)
    simulation = Simulation(top, board, tmp_path)
    pins = simulation.run("initial #1000 @(negedge tx) #4e6 stop;\ninitial #1e8 stop;")
    assert uart_lines(pins["tx"], 115_200) == [f"PASS {vectors.beats_out} samples"]
    assert simulation.lit(pins["good"]) and not simulation.lit(pins["bad"])
