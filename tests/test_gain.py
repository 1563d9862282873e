"""With no [response], a build shows the peak gain, and notes coefficients that look misscaled."""

import numpy as np
import pytest
from scipy import signal

from hdlgen.blocks.linear import Boxcars, Section, Taps
from hdlgen.blocks.spectrum import peak_gain
from hdlgen.cli.summary import summarize
from hdlgen.report.overview import overview
from tests.building import build, cic, response, stage, table, taps

SMOOTH = (0.125, 0.375, 0.375, 0.125)


@pytest.mark.parametrize(
    ("stages", "shown", "note"),
    [
        ([taps(1.0, 2.0, 1.0)], "0.00 dB, times 1", None),
        ([taps(1, -1)], "0.00 dB, times 1", None),
        ([taps(1, 1, 1, 1, 1)], "1.94 dB, times 1.25", None),
        ([cic(3, decimate=11)], "-3.74 dB, times 0.65", None),
        ([taps(0.5, 1.5), taps(0.25, 0.25)], "0.00 dB, times 1", None),
        ([taps(*SMOOTH, interpolate=4), taps(4, fraction_bits=0)], "0.00 dB, times 1", None),
        ([taps(1.0, 2.0, 1.01)], "12.06 dB, times 4.01", "saturate the output; only whole"),
        ([taps(1, 2, 1, fraction_bits=0)], "12.04 dB, times 4", "fraction_bits by 2"),
        ([taps(*SMOOTH, interpolate=4)], "-12.04 dB, times 0.25", "multiply them by 4"),
        ([taps(0.025, 0.05, 0.025, interpolate=2)], "-26.02 dB, times 0.05", None),
        ([stage("iir", coefficients=[[1, 1, 0, 1, -0.5, 0]])], "12.04 dB, times 4", "b0, b1"),
    ],
)
def test_the_gain_is_shown_and_a_likely_slip_is_noted(stages, shown, note):
    manifest = build(table(*stages)).manifest
    assert f"{shown}\n" in summarize(manifest, [])
    assert f">{shown}<" in overview(manifest)
    assert [note in each for each in manifest.notes] == [True] * bool(note)


def test_a_gain_that_the_response_asks_for_gets_no_note():
    asked = response(10, 490, 1, 30, gain=12)
    manifest = build(table(taps(1.0, 2.0, 1.01), response=asked)).manifest
    assert "peak gain" not in summarize(manifest, [])
    assert not manifest.notes


def bandpass(length, low, high, **rates):
    return Taps(
        tuple(signal.firwin(length, [low, high], pass_zero=False, window="blackman")), **rates
    )


@pytest.mark.parametrize(
    ("chain", "peak"),
    [
        ([Boxcars(16, 65536, 0.7, down=65536)], 0.7),
        ([Section((1, 0, 0), (1, -0.5, 0)), Boxcars(16, 65536, down=65536)], 2),
        ([Taps((0.25, -0.5, 0.25)), Boxcars(1, 65536, down=65536)], 1 / 65536),
        ([bandpass(1001, 0.6, 0.7, down=1024), bandpass(4001, 0.3, 0.31)], 1),
        ([bandpass(4001, 0.3, 0.31), bandpass(1001, 0.6, 0.7, up=1024)], 1 / 1024),
    ],
)
def test_the_peak_of_millions_of_samples_is_found(chain, peak):
    assert np.isclose(peak_gain(*chain), peak, rtol=1e-3, atol=0)
