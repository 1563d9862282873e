from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from hdlgen.blocks.linear import Section, Taps
from hdlgen.design.requirement import Requirement

LOWPASS = replace(Requirement.of_edges([0.1], [0.2], 1, 40), gain=0.0)


def elliptic(ripple, attenuation, gain=1.0):
    sections = signal.ellip(6, ripple, attenuation, 0.1, output="sos", fs=1)
    return [Taps((gain,)), *(Section(tuple(row[:3]), tuple(row[3:])) for row in sections)]


def halfband_interpolator(order, edge):
    taps = np.zeros(order + 1)
    taps[::2] = signal.remez(order // 2 + 1, [0, 2 * edge], [1], fs=1, grid_density=64)
    taps[order // 2] = 1
    return Taps(tuple(taps), up=2)


@pytest.mark.parametrize(
    ("passband", "stopband", "passbands", "stopbands"),
    [
        ([0.1], [0.2], [(0, 0.1)], [(0.2, 0.5)]),
        ([0.2], [0.1], [(0.2, 0.5)], [(0, 0.1)]),
        ([0.2, 0.3], [0.1, 0.4], [(0.2, 0.3)], [(0, 0.1), (0.4, 0.5)]),
        ([0.1, 0.4], [0.2, 0.3], [(0, 0.1), (0.4, 0.5)], [(0.2, 0.3)]),
    ],
)
def test_edges_make_all_four_band_types(passband, stopband, passbands, stopbands):
    requirement = Requirement.of_edges(passband, stopband, 1, 40)
    assert (requirement.passbands, requirement.stopbands) == (passbands, stopbands)


def test_an_elliptic_filter_measures_as_it_was_designed():
    figures = LOWPASS.measure(elliptic(0.5, 50))
    measured = (figures.lowest, figures.highest, figures.attenuation)
    assert measured == pytest.approx((-0.5, 0, 50), abs=1e-5)
    assert LOWPASS.misses(figures) == []


@pytest.mark.parametrize(
    ("chain", "gain", "line"),
    [
        (elliptic(1.001, 50), 0.0, "response.ripple: asked 1 dB, reached 1.001 dB"),
        (elliptic(0.5, 39.99), 0.0, "response.attenuation: asked 40 dB, reached 39.99 dB"),
        (elliptic(0.5, 50, 0.94), 0.0, "response.gain: asked 0 dB, reached -0.78"),
        (elliptic(0.5, 50, 1.13), 0.0, "response.gain: asked 0 dB, reached 0.81"),
        (elliptic(0.5, 50, 0.5), None, "response.gain: asked 0.5 to 1, reached 0.486"),
        (elliptic(0.5, 50, 1.04), None, "response.gain: asked 0.5 to 1, reached 1.01"),
    ],
)
def test_each_narrow_miss_is_named(chain, gain, line):
    requirement = replace(LOWPASS, gain=gain)
    (miss,) = requirement.misses(requirement.measure(chain))
    assert miss.startswith(line)


def test_a_peak_between_the_bands_is_a_miss():
    taps = signal.remez(81, [0, 0.17, 0.2, 0.25, 0.35, 0.5], [0, 1, 0], fs=1)
    requirement = replace(Requirement.of_edges([0.2, 0.25], [0.17, 0.35], 1, 30), gain=0.0)
    (miss,) = requirement.misses(requirement.measure([Taps(tuple(taps))]))
    assert "between the bands" in miss


def test_a_filter_that_passes_nothing_does_not_hold():
    assert not LOWPASS.holds([Taps((0.0,))])
    assert not replace(LOWPASS, gain=None).holds([Taps((0.0,))])


def test_three_half_bands_are_judged_as_one_filter():
    requirement = replace(Requirement.of_edges([0.05], [0.075], 0.1, 60), gain=0.0)

    def chain(orders, edges):
        return [halfband_interpolator(*stage) for stage in zip(orders, edges, strict=True)]

    # Each stage stops the passband's own image, which leaves the transition's standing.
    textbook = requirement.measure(chain((34, 10, 6), (0.2, 0.1, 0.05)))
    assert textbook.attenuation == pytest.approx(48.8, abs=0.1)
    assert requirement.holds(chain((38, 14, 10), (0.2, 0.125, 0.0625)))
