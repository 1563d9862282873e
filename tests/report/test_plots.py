"""Each plot of the datasheet, against what SciPy makes of the published impulse response."""

import json
from functools import reduce

import numpy as np
import pytest
from scipy import signal

from hdlgen.blocks.impulse import Path
from hdlgen.blocks.linear import Branches, Taps
from hdlgen.report import aliases, curves
from hdlgen.report.curves import Response, thin
from hdlgen.report.phasors import phasor
from hdlgen.report.roots import zeros_and_poles
from tests.building import build, cic, response, stage, table, taps
from tests.report.reading import CORES, Sheet, numbers, sheet

every_core = pytest.mark.parametrize("name", CORES)


def gain(h, hertz, rate, up=1):
    return signal.freqz(h, worN=np.asarray(hertz, float), fs=rate)[1] / up


def true_gain(shown, hertz, output=0):
    return gain(shown.manifest.impulse(output), hertz, shown.rate, shown.spec.up)


def factors(levels):
    return 10 ** (levels / 20)


@every_core
def test_the_magnitudes_are_those_of_the_impulse_responses(name):
    shown = sheet(name)
    ideal = Path.through(shown.manifest.ideal).h
    for title in ("Magnitude", "Passband"):
        hertz, levels = shown.curve(title)
        assert factors(levels) == pytest.approx(abs(true_gain(shown, hertz)), abs=1e-5)
        hertz, levels = shown.curve(title, "ideal")
        true = abs(gain(ideal, hertz, shown.rate, shown.spec.up))
        assert factors(levels) == pytest.approx(true, abs=1e-5)


def test_only_a_narrow_passband_gets_a_logarithmic_axis():
    axes = (sheet(name).figures["Magnitude"]["layout"]["xaxis"] for name in ("delta form", "ifir"))
    assert [axis["type"] for axis in axes] == ["log", "linear"]


def test_the_complement_is_drawn():
    hertz, levels = sheet("pair").curve("Magnitude", "complement")
    assert factors(levels) == pytest.approx(abs(true_gain(sheet("pair"), hertz, 1)), abs=1e-5)


def test_the_mask_is_the_specs_and_the_curve_keeps_out_of_it():
    shown = Sheet(build(table(stage("fir"), response=response(125, 250, 0.5, 40, gain=-6))))
    stop, below, above = shown.figures["Magnitude"]["layout"]["shapes"]
    assert (stop["x0"], stop["x1"], stop["y0"]) == (250, 500, -46)
    assert (above["x0"], above["x1"]) == (0, 125)
    assert above["y0"] - below["y1"] == pytest.approx(0.5)
    hertz, levels = shown.curve("Magnitude")
    for box in (stop, below, above):
        inside = levels[(hertz >= box["x0"]) & (hertz <= box["x1"])]
        assert not np.any((inside > box["y0"] + 1e-4) & (inside < box["y1"] - 1e-4))


def test_with_no_response_there_is_no_mask_and_the_passband_is_that_of_half_the_power():
    shown = Sheet(build(table(taps(-1, 2, -1))))
    assert not shown.figures["Passband"]["layout"]["shapes"]
    edge = 1000 / np.pi * np.arcsin(2**-0.25)
    assert numbers(shown.captions["Passband"])[:2] == pytest.approx([edge, 500], abs=0.05)
    assert "attenuation" not in shown.text


@pytest.mark.parametrize("name", ["pdm chain", "rational chain", "programmable"])
def test_each_stage_is_drawn_at_its_own_rate(name):
    shown = sheet(name)
    rates = shown.spec.rates()
    for number, fixed in enumerate(shown.manifest.stages, 1):
        path = Path.through([node.linear() for node in fixed.nodes])
        hertz, levels = shown.curve("Stages", f"{number} {fixed.type}")
        true = gain(path.h, hertz, float(rates[number - 1] * path.up), path.up)
        assert factors(levels) == pytest.approx(abs(true), abs=1e-5)


@every_core
def test_aliases_and_images_are_the_gains_a_multiple_of_the_rate_away(name):
    shown = sheet(name)
    kinds = (("Aliases", "alias", shown.spec.down), ("Images", "image", shown.spec.up))
    for title, noun, ratio in kinds:
        assert (title in shown.figures) == (ratio > 1)
        if ratio == 1:
            continue
        hertz, levels = shown.curve(title, f"strongest {noun}")
        others = np.add.outer(np.arange(1, ratio) * shown.rate / ratio, hertz)
        true = abs(true_gain(shown, others.ravel())).reshape(others.shape)
        assert factors(levels) == pytest.approx(true.max(axis=0), abs=1e-5)
        place, down = numbers(shown.captions[title])
        assert abs(true_gain(shown, [place])) == pytest.approx(true.max(), rel=0.01)
        nominal = Response(shown.manifest).nominal
        assert nominal - down == pytest.approx(20 * np.log10(true.max()), abs=0.06)
        if ratio > 2:
            _, levels = shown.curve(title, f"all {ratio - 1} together")
            assert factors(levels) == pytest.approx(np.linalg.norm(true, axis=0), abs=1e-5)


def test_among_too_many_aliases_the_strongest_is_found_however_far_it_lies(monkeypatch):
    uneven = np.ones(200) + 0.2 * np.cos(2 * np.pi * 17 / 50 * np.arange(200))
    core = build(table(taps(*np.round(100 * uneven).tolist(), decimate=50)))
    monkeypatch.setattr(aliases, "_WORK", 0)
    (plot,) = aliases.alias_plots(Response(core.manifest))
    assert len(plot.figure["data"]) == 2
    assert numbers(plot.caption) == pytest.approx([340, 20], abs=0.5)


@every_core
def test_phase_and_group_delay_are_scipys(name):
    shown = sheet(name)
    hertz, degrees = shown.curve("Phase")
    fine = np.union1d(hertz, np.linspace(hertz[0], hertz[-1], 500))
    true = np.unwrap(np.angle(true_gain(shown, fine), deg=True), period=360)
    difference = degrees - true[np.searchsorted(fine, hertz)]
    assert difference == pytest.approx(360 * round(difference[0] / 360), abs=0.01)
    hertz, delays = shown.curve("Group delay")
    _, samples = signal.group_delay((shown.manifest.impulse(), 1), hertz, fs=shown.rate)
    assert delays == pytest.approx(samples / shown.rate, rel=1e-3)
    stated = numbers(shown.captions["Group delay"])
    assert [stated[0], stated[-1]] == pytest.approx([delays.min(), delays.max()], rel=1e-3)


@every_core
def test_impulse_and_step_are_those_of_upfirdn(name):
    shown = sheet(name)
    h = shown.manifest.impulse()
    step = signal.upfirdn(h, np.ones(len(h) + 16), shown.spec.up)
    for title, true in (("Impulse response", h), ("Step response", step)):
        times, values = shown.curve(title)
        assert values == pytest.approx(true[np.round(times * shown.rate).astype(int)], abs=1e-6)
        assert values.max() == pytest.approx(true[: len(h)].max(), rel=2e-3)


def assert_same_roots(drawn, true, tolerance):
    true = true[(abs(true) > 1e-9) & (abs(true) < 1e9)]
    distances = abs(np.subtract.outer(drawn, true))
    assert len(drawn) == len(true) > 0
    assert max(distances.min(axis=0).max(), distances.min(axis=1).max()) < tolerance


def roots(shown, name):
    real, imaginary = shown.curve(f"Stage 1: {shown.manifest.stages[0].type}", name)
    return real + 1j * imaginary


def test_poles_and_zeros_of_sections_are_scipys_before_and_after_quantization():
    shown = sheet("elliptic")
    for kind, chain in (("ideal ", shown.manifest.ideal), ("", shown.manifest.quantized)):
        sections = [part for part in chain if part.kind == "section"]
        b, a = (reduce(np.convolve, [getattr(each, key) for each in sections]) for key in "ba")
        zeros, poles, _ = signal.tf2zpk(b, a)
        assert_same_roots(roots(shown, f"{kind}zeros"), zeros, 1e-6)
        assert_same_roots(roots(shown, f"{kind}poles"), poles, 1e-6)
    assert numbers(shown.captions["Stage 1: iir"])[1] == pytest.approx(1 - max(abs(poles)), 0.01)


@pytest.mark.parametrize("name", ["ifir", "half-band interpolator", "masking"])
def test_zeros_of_taps_are_those_of_the_impulse_response(name):
    zeros, _, _ = signal.tf2zpk(np.trim_zeros(sheet(name).manifest.impulse()), 1)
    assert_same_roots(roots(sheet(name), "zeros"), zeros, 1e-3)


@pytest.mark.parametrize("name", ["cic decimator", "sharpened cic decimator"])
def test_a_cic_has_no_gain_at_any_of_its_zeros(name):
    h, zeros = sheet(name).manifest.impulse(), roots(sheet(name), "zeros")
    assert len(zeros) == {"cic decimator": 4, "sharpened cic decimator": 3 + 6}[name]
    assert np.all(abs(np.polyval(h, zeros)) < 1e-6 * np.polyval(abs(h), abs(zeros)))


@pytest.mark.parametrize("name", ["pair", "pair decimator", "pair interpolator"])
def test_the_roots_of_a_pair_give_its_response(name):
    shown, hertz = sheet(name), np.linspace(0, 500, 300)
    zpk = roots(shown, "zeros"), roots(shown, "poles"), 1
    rebuilt, true = (
        abs(signal.freqz_zpk(*zpk, hertz, fs=shown.rate)[1]),
        abs(true_gain(shown, hertz)),
    )
    assert rebuilt / rebuilt[0] == pytest.approx(true / true[0], abs=1e-5)


def test_the_close_zeros_of_a_narrow_pair_are_told_apart():
    zeros, poles, _ = signal.ellip(9, 0.1, 60, 0.002, output="zpk")
    upper = sorted(poles[poles.imag > -1e-12], key=lambda pole: pole.imag)
    rows = [(1, -2 * pole.real, abs(pole) ** 2) for pole in upper[1:]]
    pair = Branches((((1, -upper[0].real), *rows[1::2]), tuple(rows[::2])), 1)
    assert_same_roots(zeros_and_poles([pair])[0], zeros, 1e-7)


def test_long_taps_are_evaluated_as_scipy_does():
    h, cycles = np.random.default_rng(0).normal(size=5003), np.linspace(0, 1, 97)
    assert phasor([Taps(tuple(h))], cycles) == pytest.approx(gain(h, cycles, 1), abs=1e-8)


def test_thinning_keeps_a_peak_and_a_notch_one_point_wide():
    frequencies, values = np.linspace(0, 0.5, 1_000_001), np.ones(1_000_001)
    values[[123_457, 1_000_000]] = 9, 0
    kept_frequencies, kept = thin((frequencies, values), np.linspace(0, 0.5, 500))
    assert len(kept) <= 1000
    assert (kept.max(), kept.min()) == (9, 0)
    assert kept_frequencies[kept.argmax()] == frequencies[123_457]


def test_a_filter_too_fine_for_the_grid_is_still_drawn_right(monkeypatch):
    monkeypatch.setattr(curves, "_MOST_GRID_POINTS", 0)
    shown = Sheet(build(CORES["pdm chain"]))
    for title, name in (("Magnitude", "quantized"), ("Stages", "together")):
        hertz, levels = shown.curve(title, name)
        assert factors(levels) == pytest.approx(abs(true_gain(shown, hertz)), abs=1e-5)


def test_a_long_response_is_thinned_and_what_is_left_out_is_explained():
    shown = Sheet(build(table(cic(3, decimate=16_384), bits=(24, 12))))
    assert len(json.dumps(shown.figures)) < 600_000
    hertz, levels = shown.curve("Magnitude")
    # The first side lobe of a sinc is 13.26 dB down.
    assert levels[hertz > 1000 / 16_384].max() == pytest.approx(-3 * 13.26, abs=0.05)
    peak = shown.curve("Impulse response")[1].max()
    assert peak == pytest.approx(shown.manifest.impulse().max(), rel=1e-6)
    assert "it stops at" in shown.captions["Magnitude"]
    assert "too many to tell apart" in shown.text
    assert "Not measured: this core needs a longer run" in shown.text
