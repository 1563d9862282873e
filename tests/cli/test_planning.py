"""`hdlgen explore`, and `hdlgen build` when it chooses the stages or takes flags."""

import tomllib
from concurrent.futures import ThreadPoolExecutor
from dataclasses import fields
from functools import cache
from pathlib import Path

import pytest
import tomlkit

import hdlgen
from hdlgen import choose
from hdlgen.cli import main
from hdlgen.cli.flags import FLAGS
from hdlgen.errors import UnmetError
from hdlgen.spec.tables import Hardware, Input, Output, Response
from hdlgen.summary import outline
from hdlgen.synth.flow import Measurement
from tests.building import cic, stage
from tests.planning import OPEN, candidates

LINE = (
    "build --rate 1k --bits 6 --out-rate 250 --passband 40 --stopband 190Hz --ripple 1 "
    "--attenuation 25dB --effort QUICK --name dut"
)
POOL = ThreadPoolExecutor(1)


@cache
def searched(spec, search=choose.explore):
    return search(spec, POOL)


@pytest.fixture(autouse=True)
def in_one_process(tmp_path, monkeypatch):
    """Search for each spec once, and here: starting processes would take most of the time."""
    monkeypatch.setattr("hdlgen.workers._Workers", lambda: ThreadPoolExecutor(1))
    monkeypatch.setattr(choose, "explore", lambda spec, _: searched(spec))
    monkeypatch.setenv("COLUMNS", "160")
    monkeypatch.chdir(tmp_path)
    write(OPEN)


def write(table):
    Path("dut.toml").write_text(tomlkit.dumps(table))


def run(line):
    return main(line.split())


def rows(text):
    return [line.split() for line in text.splitlines() if line[:3].strip().isdigit()]


def test_explore_gives_each_candidate_s_figures_cheapest_first(capsys):
    assert run("explore dut.toml") == 0
    table = rows(capsys.readouterr().out)
    cells = [int(row[1]) for row in table]
    assert cells == sorted(cells)
    for row, core in zip(table, candidates(), strict=True):
        cost, achieved = core.manifest.cost, core.manifest.achieved
        assert list(map(int, row[1:5])) == [cost.cells, cost.multipliers, cost.rams, cost.adders]
        margins = [1 - achieved.ripple, achieved.attenuation - 25, 0.5 - achieved.noise]
        assert list(map(float, row[7:10])) == pytest.approx(margins, abs=0.006)
        assert " ".join(row[10:]) == outline(core.spec)


def test_the_table_fits_a_narrow_terminal(monkeypatch, capsys):
    monkeypatch.setenv("COLUMNS", "72")
    assert run("explore dut.toml") == 0
    text = capsys.readouterr().out
    assert max(map(len, text.splitlines())) <= 72
    assert all(outline(core.spec) in text for core in candidates())


def test_a_written_candidate_builds_that_same_core():
    for number, core in enumerate(candidates(), 1):
        assert run(f"explore dut.toml --pick {number} -o picked.toml") == 0
        again = hdlgen.build(hdlgen.Spec.load("picked.toml")).manifest
        assert vars(again) == vars(core.manifest) | {"runner_up": None}


@pytest.mark.parametrize(("own", "meets"), [(stage("fir", taps=21), True), (cic(1), False)])
def test_stated_stages_are_listed_if_they_meet_the_spec(own, meets, capsys):
    write(OPEN | {"stage": [own | {"decimate": 4}]})
    assert run("explore dut.toml") == 0
    out, err = capsys.readouterr()
    assert len(rows(out)) == len(candidates()) + meets
    assert out.count("fir down 4 (as stated)") == out.count("as stated") == meets
    assert ("own stages do not meet it" in err) != meets


def test_synth_measures_each_candidate_s_own_verilog_and_passes_a_misfit(monkeypatch, capsys):
    seen = []

    def measure(verilog, top, part):
        seen.append((verilog.read_text(), top, part))
        if len(seen) == 1:
            raise UnmetError("does not fit")
        return Measurement(cells=900 + len(seen), multipliers=0, rams=0, mhz=50.0)

    monkeypatch.setattr("hdlgen.synth.synthesis.measure", measure)
    monkeypatch.setattr(hdlgen.Core, "verilog", lambda core: outline(core.spec))
    assert run("explore dut.toml --synth --part up5k") == 0
    assert seen == [(outline(core.spec), "dut", "up5k") for core in candidates()]
    first, second, *_ = map(" ".join, rows(capsys.readouterr().out)[len(seen) :])
    assert first.endswith("does not fit the part")
    estimate = candidates()[1].manifest.cost.cells
    assert second == f"2 902 {estimate} 0 0 50.0 meets the clock on the iCE40 UP5K"


def test_flags_build_the_winner_and_save_their_spec(capsys):
    assert run(f"{LINE} --channels 1 --gain -0dB -o out") == 0
    best, second, *_ = (core.manifest for core in candidates())
    assert hdlgen.Core.load("out/dut.json").manifest.stages == best.stages
    for text in (capsys.readouterr().out, Path("out/dut.html").read_text()):
        assert outline(best.spec) in text
        assert outline(second.spec) in text.partition("runner-up")[2]
        assert f"about {second.cost.cells} cells" in text.partition("runner-up")[2]
        assert f"about {best.cost.cells} cells" in text or f"<td>{best.cost.cells}</td>" in text
    assert tomllib.loads(Path("out/dut.toml").read_text()) == {
        "name": "dut",
        "input": {"rate": "1 kHz", "bits": 6},
        "output": {"rate": "250 Hz", "bits": 6},
        "response": {
            "passband": "40 Hz",
            "stopband": "190 Hz",
            "ripple": "1 dB",
            "attenuation": "25 dB",
        },
        "hardware": {"effort": "quick"},
    }
    assert run(f"{LINE} -o out") == 0


def test_every_key_has_a_flag():
    tables = (Input, Output, Response, Hardware)
    keys = {f"{kind.__name__.lower()}.{key.name}" for kind in tables for key in fields(kind)}
    assert set(FLAGS) == keys | {"name"}


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("build", "give a spec, as a file or as flags"),
        ("build dut.toml --clock 1M", "--clock does not go with the file dut.toml"),
        ("build --rate 48k --format pdm", "needs --out-bits, --passband, --stopband, --ripple"),
        (f"{LINE} --rate 48q", 'error: --rate "48q": "q" is not a unit'),
        (f"{LINE} --out-bits 99", "--out-bits 99 is past the limit"),
        (f"{LINE} --gain -999dB", '--gain "-999dB" is too small'),
        (f"{LINE} --passband 40 60", '--passband ["40 Hz", "60 Hz"] and --stopband "190 Hz"'),
        (f"{LINE} --clock 10", "Set --clock to at least"),
        (f"{LINE} --name input.rate", '--name "input.rate" must be a letter'),
        (f"{LINE} -o .", "dut.toml: was not written from flags"),
        ("explore dut.toml -o ./dut.toml", "would overwrite dut.toml"),
        ("explore dut.toml -o .", "is a folder"),
        ("explore dut.toml --pick 2", "Add -o"),
        ("explore dut.toml --pick 0 -o a.toml", "numbered from 1"),
        ("explore dut.toml --pick 99 -o a.toml", "--pick 99 is no candidate"),
        ("explore dut.toml --part up5k", "Add --synth"),
        ("explore dut.json", "is not a spec"),
    ],
)
def test_bad_input_is_named_and_changes_no_file(line, words, tmp_path, capsys):
    before = Path("dut.toml").read_text()
    assert run(line) == 2
    assert words in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == [before]


def test_there_is_nothing_to_explore_without_a_response(capsys):
    write({key: OPEN[key] for key in ("input", "output")} | {"stage": [cic(2, decimate=4)]})
    assert run("explore dut.toml") == 2
    assert "dut.toml: has no [response]" in capsys.readouterr().err
