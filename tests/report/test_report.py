"""The report shows the right curves and figures, and draws them with no network."""

import json
import os
import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

import hdlgen
from hdlgen.report import render
from hdlgen.report.plots import figures, thin

PORTS = {"input": {"rate": "48 kHz", "bits": 12}, "output": {"bits": 12}}
RESPONSE = {"passband": "6 kHz", "stopband": "12 kHz", "ripple": 0.5, "attenuation": 40, "gain": -6}


def manifest_of(stage, **tables):
    return hdlgen.build(hdlgen.Spec.parse(PORTS | tables | {"stage": [stage]}, "shown")).manifest


@pytest.fixture(scope="module")
def lowpass():
    return manifest_of({"type": "fir"}, response=RESPONSE)


def curve(figure, name="quantized"):
    (trace,) = (trace for trace in figure["data"] if trace["name"] == name)
    return np.array(trace["x"]), np.array(trace["y"])


def test_the_quantized_curve_is_that_of_the_impulse_response(lowpass):
    for figure in figures(lowpass).values():
        hertz, levels = curve(figure)
        true = np.abs(signal.freqz(lowpass.impulse(), worN=hertz, fs=48_000)[1])
        assert 10 ** (levels / 20) == pytest.approx(true, abs=1e-5)


def test_the_mask_is_the_specs_and_the_curve_keeps_out_of_it(lowpass):
    figure = figures(lowpass)["Magnitude"]
    stop, below, above = figure["layout"]["shapes"]
    assert (stop["x0"], stop["x1"], stop["y0"]) == (12_000, 24_000, -46)
    assert (above["x0"], above["x1"]) == (0, 6000)
    assert above["y0"] - below["y1"] == pytest.approx(0.5)
    hertz, levels = curve(figure)
    for box in (stop, below, above):
        inside = levels[(hertz >= box["x0"]) & (hertz <= box["x1"])]
        assert not np.any((inside > box["y0"] + 1e-4) & (inside < box["y1"] - 1e-4))


def test_thinning_keeps_a_peak_and_a_notch_one_point_wide():
    frequencies, values = np.linspace(0, 0.5, 1_000_001), np.ones(1_000_001)
    values[[123_457, 1_000_000]] = 9, 0
    kept_frequencies, kept = thin((frequencies, values), np.linspace(0, 0.5, 500))
    assert len(kept) <= 1000
    assert (kept.max(), kept.min()) == (9, 0)
    assert kept_frequencies[kept.argmax()] == frequencies[123_457]


def test_with_no_response_there_is_no_mask_and_the_zoom_finds_the_passband():
    highpass = manifest_of({"type": "fir", "coefficients": [-1, 2, -1]})
    zoom = figures(highpass)["Passband"]["layout"]
    assert not zoom["shapes"]
    assert 12_000 < zoom["xaxis"]["range"][0] < zoom["xaxis"]["range"][1] == 24_000
    assert "attenuation" not in text_of(render(highpass))


def test_a_long_response_is_thinned_on_a_logarithmic_axis():
    figure = figures(manifest_of({"type": "cic", "order": 4, "decimate": 4096}))["Magnitude"]
    assert figure["layout"]["xaxis"]["type"] == "log"
    assert len(json.dumps(figure, allow_nan=False)) < 200_000
    hertz, levels = curve(figure)
    # The first side lobe of a sinc is 13.26 dB down.
    assert levels[hertz > 48_000 / 4096].max() == pytest.approx(-4 * 13.26, abs=0.1)


def text_of(page):
    return re.sub(r"<script.*?</script>", "", page, flags=re.S)


def test_the_page_gives_asked_and_achieved_and_is_the_same_each_time(lowpass):
    page = render(lowpass)
    assert page == render(lowpass)
    assert f"<td>≥ 40 dB</td><td>{lowpass.achieved.attenuation:.2f} dB</td>" in text_of(page)
    assert f"<th>adders</th><td>{lowpass.cost.adders}</td>" in text_of(page)
    assert not re.search(r"https?:|src=", text_of(page))


def test_text_is_escaped(lowpass):
    assert "ripple &lt; 1 &amp; &lt;b&gt;" in render(replace(lowpass, notes=("ripple < 1 & <b>",)))


@pytest.mark.skipif(not shutil.which("chromium"), reason="chromium is not installed")
def test_a_browser_draws_both_curves_of_both_plots(lowpass, tmp_path):
    page = tmp_path / "shown.html"
    page.write_text(render(lowpass), encoding="utf-8")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += ["--disable-background-networking", "--disable-component-update"]
    flags += [f"--user-data-dir={tmp_path / 'profile'}", "--enable-logging=stderr"]
    flags += ["--no-sandbox"] if os.geteuid() == 0 else []
    command = ["chromium", *flags, "--dump-dom", page.as_uri()]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True)
    assert text_of(done.stdout).count('class="trace scatter') == 4
    assert "CONSOLE" not in done.stderr
