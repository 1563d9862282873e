import json
import os
import re
import signal
import subprocess
import sys
import time
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.signal import freqz, upfirdn

from hdlgen.cli import main

# Eight more output bits hold every sum exactly, so SciPy gives the expected samples.
SPEC = """\
input = {rate = "1 MHz", bits = 8, format = "unsigned"}
output = {bits = 16}
stage = [{type = "fir", interpolate = 2, coefficients = [1, 3, 3, 1]}]
"""
HDLGEN = [sys.executable, "-m", "hdlgen"]


def hdlgen(*arguments):
    return main([str(argument) for argument in arguments])


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(scope="module")
def manifest(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cli")
    (folder / "2x.toml").write_text(SPEC)
    assert hdlgen("build", folder / "2x.toml", "-o", folder / "core") == 0
    return folder / "core" / "filter_2x.json"


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_manifest_builds_the_same_files_in_the_default_folder(manifest, tmp_path, capsys):
    assert hdlgen("build", manifest) == 0
    written = contents(tmp_path / "rtl_out" / "filter_2x")
    assert written == contents(manifest.parent)
    assert set(written) == {f"filter_2x.{kind}" for kind in ("v", "json", "impulse.txt", "html")}
    summary = capsys.readouterr().out
    for words in ("1 MHz 8-bit unsigned to 2 MHz 16-bit", "adders", *written):
        assert words in summary


def test_the_summary_sets_asked_against_achieved(tmp_path, capsys):
    response = "response = {passband = '100k', stopband = '900k', ripple = 1, attenuation = 40}"
    (tmp_path / "a.toml").write_text(SPEC + response)
    assert hdlgen("build", "a.toml") == 0
    rows = [line.split() for line in capsys.readouterr().out.splitlines()]
    # The taps are (1 + z^-1)^3, so the magnitude is cos^3.
    reached = -60 * np.log10(np.cos(np.pi * 0.45))
    assert ["attenuation", "40", "dB", f"{reached:.2f}", "dB"] in rows


def test_the_summary_and_the_report_give_the_error_of_a_best_fit(tmp_path, capsys):
    (tmp_path / "a.toml").write_text("""
        input = {rate = 1000, bits = 12}
        output = {bits = 12}
        stage = [{type = "iir", frequencies = [10, 100], magnitude = [1, 0.3], order = 1}]""")
    assert hdlgen("build", "a.toml", "-o", ".") == 0
    hertz = np.geomspace(10, 100, 500)
    gains = abs(freqz(np.loadtxt("a.impulse.txt"), worN=hertz, fs=1000)[1])
    error = abs(20 * np.log10(gains / np.geomspace(1, 0.3, 500))).max()
    for text in (capsys.readouterr().out, (tmp_path / "a.html").read_text()):
        shown = re.search(r"stage 1 tolerance\D*the best fit\D*([\d.]+) dB", text)
        assert float(shown[1]) == pytest.approx(error, rel=0.01)


def test_a_stereo_core_on_an_engine_is_described_and_run_in_columns(tmp_path, capsys):
    taps = [301, -707, 2113, 1171, -95, 877, 43, -1311, 555]
    (tmp_path / "a.toml").write_text(f"""
        input = {{rate = 1000, bits = 8, channels = 2}}
        output = {{bits = 24}}
        hardware = {{clock = 65_000, multipliers = 1}}
        stage = [{{type = "fir", coefficients = {taps}, fraction_bits = 16}}]""")
    assert hdlgen("build", "a.toml", "-o", ".") == 0
    header = (tmp_path / "a.v").read_text().partition("module")[0]
    for text in (capsys.readouterr().out, header, (tmp_path / "a.html").read_text()):
        assert "2 channels of" in text
        assert "fir: 9 taps of 13 bits; " in text
        used = re.search(r"stage 1 on a .*: 1 multiplier, .*; (\S+) of 32.5 clocks per", text)
        assert len(taps) <= float(used[1]) <= 32.5

    x = np.random.default_rng(1).integers(-128, 128, (50, 2))
    np.savetxt("x.txt", x, fmt="%d")
    assert hdlgen("run", "a.json", "x.txt", "-o", "y.txt") == 0
    assert np.array_equal(np.loadtxt("y.txt"), upfirdn(taps, x, axis=0)[:50])
    np.savetxt("x.txt", x.ravel(), fmt="%d")
    assert hdlgen("run", "a.json", "x.txt", "-o", "y.txt") == 2
    assert "line 1 has 1 column, and the core has 2 channels" in capsys.readouterr().err


def test_an_unmet_spec_exits_1_and_writes_nothing(tmp_path, capsys):
    response = "response = {passband = '100k', stopband = '900k', ripple = 1, attenuation = 90}"
    (tmp_path / "a.toml").write_text(SPEC + response)
    assert hdlgen("build", "a.toml") == 1
    assert "a.toml" in capsys.readouterr().err
    assert set(contents(tmp_path)) == {"a.toml"}


def test_run_filters_across_blocks(manifest, monkeypatch):
    monkeypatch.setattr("hdlgen.cli.run._OUTPUTS_AT_ONCE", 14)
    x = np.random.default_rng(1).integers(0, 256, 1000)
    np.savetxt("x.txt", x, fmt="%d")
    assert hdlgen("run", manifest, "x.txt", "-o", "y.txt") == 0
    h = np.loadtxt(manifest.with_suffix(".impulse.txt"))
    assert np.array_equal(np.loadtxt("y.txt"), upfirdn(h, (x - 128) * 256, 2)[:2000])


@pytest.mark.parametrize(("target", "words"), [("y.txt", "line 2"), ("x.txt", "would overwrite")])
def test_a_refused_run_changes_no_file(target, words, manifest, tmp_path, capsys):
    (tmp_path / "x.txt").write_text("255\n-1\n")
    (tmp_path / "y.txt").write_text("earlier")
    before = contents(tmp_path)
    assert hdlgen("run", manifest, "x.txt", "-o", target) == 2
    assert words in capsys.readouterr().err
    assert contents(tmp_path) == before


def test_a_terminated_run_leaves_no_file_behind(manifest, tmp_path):
    command = [*HDLGEN, "run", manifest, "/dev/stdin", "-o", "y.txt"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        while process.poll() is None and not any(tmp_path.iterdir()):
            time.sleep(0.05)
        time.sleep(0.1)
        process.send_signal(signal.SIGTERM)
        assert process.wait() == 143
        assert process.stderr.read() == b""
    assert contents(tmp_path) == {}


def test_a_closed_pipe_is_left_quietly(manifest):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*HDLGEN, "build", manifest], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


def test_verify_is_given_the_file_s_samples(manifest, tmp_path, monkeypatch, capsys):
    def verify(path, simulator, samples):
        return f"{path.name} {simulator} {np.concatenate(list(samples)).tolist()}"

    monkeypatch.setattr("hdlgen.verify.verify", verify)
    (tmp_path / "x.txt").write_text("0\n255\n")
    assert hdlgen("verify", manifest, "--sim", "Icarus", "--input", "x.txt") == 0
    assert capsys.readouterr().out == "filter_2x.json icarus [[0], [255]]\n"


@pytest.mark.parametrize(("meets_clock", "status"), [(True, 0), (False, 1)])
def test_synth_prints_its_result_whether_or_not_the_clock_is_met(
    meets_clock, status, manifest, monkeypatch, capsys
):
    def synthesize(_, part):
        return SimpleNamespace(meets_clock=meets_clock, to_table=lambda: {"part": part})

    monkeypatch.setattr("hdlgen.synth.synthesis.synthesize", synthesize)
    assert hdlgen("synth", manifest, "--part", "up5k", "--json") == status
    assert json.loads(capsys.readouterr().out) == {"part": "up5k"}


def test_run_takes_the_ratio_of_a_programmable_cic(manifest, tmp_path, capsys):
    (tmp_path / "hold.toml").write_text(
        "input = {rate = 1000, bits = 8}\noutput = {bits = 8}\n"
        'stage = [{type = "cic", order = 1, interpolate = 8, programmable = true}]'
    )
    (tmp_path / "in.txt").write_text("5\n7\n")
    assert hdlgen("build", "hold.toml", "-o", ".") == 0
    assert hdlgen("run", "hold.json", "in.txt", "-o", "out.txt", "--ratio", 3) == 0
    assert (tmp_path / "out.txt").read_text().split() == ["0", "5", "5", "5", "7", "7"]
    assert hdlgen("run", manifest, "in.txt", "-o", "out.txt", "--ratio", 3) == 2
    assert "no programmable CIC" in capsys.readouterr().err
