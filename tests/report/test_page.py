"""The datasheet's tables, diagram and instantiation."""

import re
import shutil
import subprocess
from dataclasses import replace
from html import unescape

import numpy as np
import pytest
from scipy import signal

from hdlgen.report import render
from tests.report.reading import CORES, numbers, sheet


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", CORES)
def test_the_page_is_the_same_each_time_and_holds_only_numbers_and_nothing_remote(name):
    shown = sheet(name)
    assert shown.page == render(shown.manifest, shown.manifest.impulse())
    assert not re.search(r"https?:|src=|\b(nan|inf|None)\b", shown.text)


@pytest.mark.parametrize("name", ["elliptic", "high-pass butterworth", "pdm chain"])
def test_the_margins_are_those_of_the_impulse_response(name):
    shown = sheet(name)
    spec, asked = shown.spec, shown.spec.response
    passed, stopped = (
        20 * np.log10(abs(signal.freqz(shown.manifest.impulse(), 1, cycles, fs=1)[1]) + 1e-20)
        for cycles in (
            np.linspace(*bands[0], 4000) for bands in (spec.passbands(), spec.stopbands())
        )
    )
    rows = {label.partition(",")[0]: numbers(" ".join(row)) for label, row in shown.rows().items()}
    ripple, attenuation = np.ptp(passed), -stopped.max()
    assert rows["ripple"] == pytest.approx([1, ripple, 1 - ripple], abs=0.006)
    true = [asked.attenuation, attenuation, attenuation - asked.attenuation]
    assert rows["attenuation"] == pytest.approx(true, abs=0.01)
    true = [0, 1, passed.min(), passed.max(), 1 - abs(passed).max()]
    assert rows["gain"] == pytest.approx(true, abs=0.006)
    noise = shown.manifest.achieved.noise
    assert rows["rounding noise"] == pytest.approx([0.5, noise, 0.5 - noise], abs=0.001)
    assert rows["logic cells"] == [shown.manifest.cost.cells]
    assert rows["latency"] == pytest.approx(np.array([1, 1e-3]) * shown.manifest.latency)


def test_a_missed_clock_stands_out():
    manifest = sheet("cic decimator").manifest
    slow = replace(manifest, achieved=replace(manifest.achieved, clock=800.0))
    assert "<strong>-200 Hz</strong>" in render(slow).partition("</main>")[0]
    assert "<strong>" not in sheet("cic decimator").text


def test_the_diagram_has_each_wires_rate_and_word():
    shown = sheet("pdm chain")
    wires = re.findall(r'"wire"><span>(.*?)</span><span>(.*?)<br>(.*?)<', shown.text)
    word = shown.manifest.stages[1].nodes[0].input
    point = f"Q{word.width - word.fraction_bits}.{word.fraction_bits}"
    assert wires == [
        ("1 kHz", "1 bit", "PDM"),
        ("250 Hz", f"{word.width} bits", point),
        ("125 Hz", "10 bits", "Q1.9"),
    ]
    assert re.findall("<b>(.*?)</b>", shown.text) == ["1 cic ↓4", "2 fir ↓2"]


def test_a_masking_filters_delay_is_not_called_taps():
    shown = sheet("masking")
    (parallel,) = (node for node in shown.manifest.nodes if node.kind == "parallel")
    delay = np.flatnonzero(parallel.branches[1][0].linear().impulse()).item()
    assert f"plus (a delay of {delay} then " in shown.text


def test_text_is_escaped():
    noted = replace(sheet("cic decimator").manifest, notes=("ripple < 1 & <b>",))
    assert "ripple &lt; 1 &amp; &lt;b&gt;" in render(noted)


@pytest.mark.skipif(not shutil.which("iverilog"), reason="Icarus is not installed")
@pytest.mark.parametrize("name", ["stereo", "pair", "programmable"])
def test_the_instantiation_compiles_against_the_core_without_a_warning(name, tmp_path):
    shown = sheet(name)
    pasted = unescape(re.search("<pre>(.*?)</pre>", shown.text, re.S)[1])
    verilog = shown.core.verilog()
    top = f"`default_nettype none\nmodule top(input wire clk, rst);\n{pasted}\nendmodule\n"
    (tmp_path / "top.v").write_text(verilog + top)
    command = ["iverilog", "-g2005", "-Wall", "-s", "top", "top.v"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stderr) == (0, "")
    header = re.search(r"^module dut\b(.*?)\);", verilog, re.S | re.M)[1]
    ports = re.findall(r"\b(?:clk|rst|ratio|[sm]_axis_\w+)", header)
    assert re.findall(r"\.(\w+)", pasted) == ports
    assert [label for label in shown.rows() if label in ports] == ports
