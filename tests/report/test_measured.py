"""The datasheet's SNR and noise, against the public model and SciPy."""

import numpy as np
import pytest

from hdlgen.report.curves import Response
from hdlgen.report.noise import measure_noise
from hdlgen.report.tone import measure_tone
from tests.building import build, cic, port_range, table, taps, unrounded
from tests.report.reading import CORES, Sheet, numbers, sheet

SINGLE = [name for name in CORES if name != "stereo"]


def on_the_port(core, samples):
    return (samples + 1) // 2 if core.spec.input.format == "pdm" else samples


def main_output(core, samples):
    output = core.run(samples)
    return output[:, 0] if output.ndim == 2 else output


def fitted(values, turns):
    """Return the amplitude of the first of `turns` in `values`, and what all of them leave."""
    angles = 2 * np.pi * np.outer(np.arange(len(values)), turns)
    waves = np.c_[np.cos(angles), np.sin(angles), np.ones(len(values))]
    weights = np.linalg.lstsq(waves, values)[0]
    return np.hypot(weights[0], weights[len(turns)]), values - waves @ weights


@pytest.mark.parametrize("name", SINGLE)
def test_snr_and_sfdr_are_those_of_a_sine_fitted_to_the_models_output(name):
    shown = sheet(name)
    core, spec, rows = shown.core, shown.spec, shown.rows()
    response = Response(shown.manifest)
    tone = measure_tone(response)
    assert any(low < tone.cycles < high for low, high in response.passbands)
    samples = on_the_port(core, tone.samples)
    last = len(samples) * spec.up // spec.down
    output, exact = (
        each[last - tone.count : last]
        for each in (main_output(core, samples), unrounded(core, samples))
    )
    full = 2 ** (spec.output.bits - 1)
    assert abs(output).max() < full - 1

    turns = (tone.cycles + np.arange(spec.up) / spec.up) * spec.down
    amplitude, rest = fitted(output, turns)
    stated = {label: numbers(" ".join(cells)) for label, cells in rows.items()}
    hertz = abs(turns[0] - round(turns[0])) * float(spec.output.rate)
    assert stated["tone out"] == pytest.approx([20 * np.log10(amplitude / full), hertz], abs=0.02)
    errors = {"SNR": rest, "SNR of the input alone": fitted(exact, turns)[1]}
    errors["SNR of the core alone"] = fitted(output - exact, turns)[1]
    for label, error in errors.items():
        true = 10 * np.log10(amplitude**2 / 2 / np.mean(error**2))
        # Doubles cannot hold the wide core's input and its error together.
        if true < 250:
            assert stated[label][0] == pytest.approx(true, abs=0.06)
    lines = np.sort(abs(np.fft.fft(output)[1 : tone.count // 2]))
    assert stated["SFDR"][0] == pytest.approx(20 * np.log10(lines[-1] / lines[-2]), abs=0.06)
    assert shown.curve("Spectrum", "output")[1].max() == pytest.approx(
        stated["tone out"][0], abs=0.01
    )


def test_a_wire_has_the_textbooks_snr_and_all_of_it_from_the_input():
    shown = Sheet(build(table(taps(1))))
    rows = shown.rows()
    assert numbers(rows["SNR"][0]) == pytest.approx([6.02 * 12 + 1.76 - 1], abs=0.15)
    assert rows["SNR of the input alone"][0] == rows["SNR"][0]
    assert rows["SNR of the core alone"][0] == "exact"
    assert "Nothing is rounded" in shown.text


def test_the_modulators_noise_falls_by_15_db_for_each_octave_of_oversampling():
    cores = (build(table(cic(4, decimate=n), bits=(1, 24), format="pdm")) for n in (32, 64))
    low, high = (numbers(Sheet(core).rows()["SNR of the input alone"][0])[0] for core in cores)
    assert high - low == pytest.approx(15, abs=1.5)


def test_the_tone_is_turned_down_for_a_core_with_gain():
    rows = Sheet(build(table(taps(4, 8, 4, fraction_bits=0), overflow="wrap"))).rows()
    assert numbers(rows["tone in"][0])[0] < -24
    assert numbers(rows["tone out"][0]) == pytest.approx([-1], abs=0.02)


def test_a_tone_that_one_bit_cannot_show_is_left_out():
    shown = Sheet(build(table(cic(2, decimate=4), bits=(12, 1))))
    assert "Spectrum" not in shown.figures
    assert "Not measured" in shown.text


@pytest.mark.parametrize("name", SINGLE)
def test_the_points_errors_add_up_to_the_models_sample_by_sample(name):
    shown = sheet(name)
    core, noise = shown.core, measure_noise(shown.manifest)
    samples = on_the_port(core, noise.samples)
    low, high = port_range(core)
    assert samples.std() == pytest.approx(np.sqrt(((high - low + 1) ** 2 - 1) / 12), rel=0.03)
    exact = unrounded(core, samples)[noise.start :]
    error = main_output(core, samples)[noise.start :][: len(exact)] - exact
    unsaturated = abs(exact) < 2 ** (shown.spec.output.bits - 1) - 8
    summed = noise.errors.sum(axis=0)[: len(exact)]
    assert abs(summed - error)[unsaturated].max() < 0.02

    rows = shown.rows("<h3>Rounding noise")
    *shares, total = list(rows.values())[1 : list(rows).index("all together") + 1]
    error = np.where(unsaturated, error, summed)
    error -= (shown.spec.output.rounding == "floor") * np.clip(error.mean(), -0.5, 0)
    assert float(total[0]) == pytest.approx(np.sqrt(np.mean(error**2)), rel=0.01)
    assert sum(numbers(row[1])[0] for row in shares) == pytest.approx(100, abs=0.3)


def test_a_cics_shares_are_hogenauers():
    shown = Sheet(build(table(cic(3, decimate=16), bits=(16, 16))))
    node, rows = shown.manifest.nodes[0], shown.rows()
    lsb = 2.0 ** (node.input.fraction_bits + 12 - 15)
    comb = np.r_[1, np.zeros(15), -1]
    assert len(set(node.drops)) > 2
    for index, (fine, coarse) in enumerate(zip((0, *node.drops), node.drops, strict=False)):
        if coarse > fine:
            h = np.ones(1)
            for later in range(min(6 - index, 3)):
                h = np.convolve(h, np.ones(16) if later < 3 - index else comb)
            rms = np.sqrt((4.0**coarse - 4.0**fine) / 12 * (h @ h)) / lsb
            place = f"before {('integrator', 'comb')[index // 3]} {index % 3 + 1}"
            (cells,) = (cells for label, cells in rows.items() if label.endswith(place))
            assert float(cells[0]) == pytest.approx(rms, rel=0.04, abs=0.001)


def test_errors_that_cancel_are_given_no_shares():
    core = build(table(taps(*[32767] * 11, decimate=2, fraction_bits=19), bits=(2, 11)))
    shown = Sheet(core)
    assert "mostly cancel" in shown.text
    assert "%" not in shown.text.partition("Rounding noise")[2].partition("</section>")[0]
