"""The tap search, judged by SciPy's frequency response and by brute force."""

import itertools
from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy import signal

from hdlgen.blocks.adders import check_graph, signed_digits
from hdlgen.design.mask import ripple_deviation
from hdlgen.design.minimax import minimax, shortest
from hdlgen.quantize.goal import Goal
from hdlgen.quantize.graphs import adder_graph, graph_cells
from hdlgen.quantize.taps import search_taps
from tests.masks import band_mask

CELLS = Goal(effort="quick")
ADDERS = Goal(effort="quick", minimize="adders")


@dataclass(frozen=True)
class Bands:
    passbands: list
    stopbands: list
    ripple: float
    attenuation: float
    free_gain: bool = False
    level: float = 1.0
    fft_size: int = 8192

    @property
    def mask(self):
        mask = band_mask(
            self.passbands, self.stopbands, self.ripple, self.attenuation, self.fft_size
        )
        mask = replace(mask, lower=mask.lower * self.level, upper=mask.upper * self.level)
        if self.free_gain:
            return replace(mask, gains=(0.5, 1.0))
        reach, deviation = 10 ** (self.ripple / 20), ripple_deviation(self.ripple)
        gains = (1 / reach / (1 - deviation), reach / (1 + deviation))
        return replace(mask, gains=gains, fixed_stopband=True)

    def holds(self, taps):
        grid, dense = signal.freqz(taps, worN=1 << 16, fs=1)

        def magnitudes(bands):
            edges = signal.freqz(taps, worN=np.array(bands, float).ravel(), fs=1)[1]
            inside = [dense[(grid >= low) & (grid <= high)] for low, high in bands]
            return np.abs(np.concatenate([edges, *inside])) / self.level

        passed, stopped = magnitudes(self.passbands), magnitudes(self.stopbands)
        low, high, reach = passed.min(), passed.max(), 10 ** (self.ripple / 20)
        gain = (low + high) / 2 if self.free_gain else 1
        return (
            0.5 <= gain <= 1
            and max(high, gain) <= low * reach
            and high <= gain * reach
            and stopped.max(initial=0) <= gain * 10 ** (-self.attenuation / 20)
        )

    def search(self, goal=CELLS, length=None, accept=None, **limits):
        """Search, and check all that holds of every result."""
        halfband = limits.get("halfband", False)
        length = length or len(shortest(self.mask, 400, halfband).taps)
        found = search_taps(self.mask, length, goal, accept or self.holds, **limits)
        if found:
            assert self.holds(np.array(found.taps) * 2.0**-found.fraction_bits)
            assert found.taps == found.taps[::-1]
            assert any(tap % 2 for tap in found.taps)
            assert len(found.taps) == length if limits.get("fixed_length") else found.taps[0]
            check_graph(found.graph, found.taps)
        return found


LOWPASS = Bands([(0, 0.1)], [(0.2, 0.5)], 0.3, 50)


def adders(found):
    return np.count_nonzero(found.taps) - 1 + len(found.graph)


@pytest.mark.parametrize(
    "bands",
    [
        Bands([(0.3, 0.5)], [(0, 0.2)], 0.1, 60),
        Bands([(0.2, 0.25)], [(0, 0.1), (0.35, 0.5)], 0.2, 70, free_gain=True),
        Bands([(0, 0.1), (0.4, 0.5)], [(0.22, 0.28)], 0.05, 140, free_gain=True),
        Bands([(0, 0.01)], [(0.24, 0.26), (0.49, 0.5)], 1, 80),
        Bands([(0, 0.05)], [(0.35, 0.5)], 0.01, 180),
        replace(LOWPASS, level=4000),
        replace(LOWPASS, level=0.003, fft_size=3 * 7 * 5000),
    ],
    ids=["highpass", "bandpass", "bandstop", "notches", "deep", "loud", "quiet_and_dense"],
)
def test_meets_every_shape_of_mask(bands):
    assert bands.search()


def test_equalizes_a_droop():
    flat = LOWPASS.mask
    lift = np.sinc(np.minimum(flat.frequencies, 0.2)) ** -8
    mask = replace(flat, lower=flat.lower * lift, upper=flat.upper * lift)
    found = search_taps(mask, len(shortest(mask, 100).taps), CELLS, mask.admits)
    grid, response = signal.freqz(found.taps, worN=np.linspace(0, 0.1, 500), fs=1)
    assert np.ptp(20 * np.log10(np.abs(response) * np.sinc(grid) ** 8)) <= 0.3001


@pytest.mark.parametrize(
    ("passband", "stopband", "ripple", "attenuation", "published"),
    [(0.1, 0.4, 0.00174, 80, 13), (0.1, 0.25, 0.17372, 40, 15), (0.15, 0.25, 0.0549, 50.01, 29)],
    ids=["X1", "G1", "Y1"],
)
def test_reaches_published_adder_counts(passband, stopband, ripple, attenuation, published):
    bands = Bands([(0, passband)], [(stopband, 0.5)], ripple, attenuation, free_gain=True)
    assert adders(bands.search(ADDERS)) <= published


def test_has_as_few_adders_as_brute_force_finds():
    bands = Bands([(0, 0.06)], [(0.3, 0.5)], 1, 32, free_gain=True)
    halves = np.array(list(itertools.product(range(-8, 9), range(-8, 17), range(32), range(1, 32))))
    every = np.hstack([halves, halves[:, -2::-1]])

    def amplitudes(band):
        return every @ np.cos(2 * np.pi * np.outer(np.arange(-3, 4), np.linspace(*band, 5)))

    near = np.abs(amplitudes((0.3, 0.5))).max(axis=1) < 0.026 * every.sum(axis=1)
    near &= np.ptp(amplitudes((0, 0.06)), axis=1) < 0.12 * every.sum(axis=1)
    counts = sorted(
        (np.count_nonzero(taps) - 1 + len(adder_graph(taps, ADDERS)), tuple(taps))
        for taps in every[near]
    )
    fewest = next(
        count for count, taps in counts if bands.holds(taps / 2 ** np.ceil(np.log2(sum(taps))))
    )
    assert adders(bands.search(ADDERS, 7, fixed_length=True)) <= fewest


@pytest.mark.parametrize("level", [0.3, 0.7071, 1.0, 5.77, 0.0123])
def test_a_constant_gain_has_the_fewest_digits(level):
    bands = Bands([(0, 0.5)], [], 0.05, 60, level=level)
    reach = 10 ** (0.05 / 20)
    allowed = range(int(level / reach * 2**18) + 1, int(level * reach * 2**18))
    found = bands.search(length=1, fixed_length=True)
    assert len(found.graph) <= min(len(signed_digits(value)) for value in allowed) - 1


def test_takes_far_fewer_cells_than_rounding():
    found = LOWPASS.search()
    real = minimax(LOWPASS.mask, len(found.taps)).taps
    bits = next(bits for bits in range(30) if LOWPASS.holds(np.rint(real * 2**bits) / 2**bits))
    rounded = [int(tap) for tap in np.rint(real * 2**bits)]
    plain = graph_cells(adder_graph(rounded, CELLS), rounded, CELLS)
    assert graph_cells(found.graph, found.taps, CELLS) < 0.8 * plain


def test_a_halfband_keeps_its_zeros_and_centre():
    found = Bands([(0, 0.2)], [(0.3, 0.5)], 0.02, 60).search(replace(CELLS, down=2), halfband=True)
    assert len(found.taps) % 4 == 3
    assert [tap for tap in found.taps[1::2] if tap] == [2 ** (found.fraction_bits - 1)]
    assert found.taps[len(found.taps) // 2]


@pytest.mark.parametrize("length", [30, 45])
def test_keeps_a_stated_length(length):
    assert LOWPASS.search(length=length, fixed_length=True)


def test_keeps_to_a_word_length():
    assert all(-256 <= tap < 256 for tap in LOWPASS.search(max_bits=9).taps)


def test_keeps_to_a_step():
    assert LOWPASS.search(fraction_bits=10).fraction_bits <= 10


@pytest.mark.parametrize(
    "limits",
    [{"length": 11, "fixed_length": True}, {"fraction_bits": 3}, {"accept": lambda _: False}],
)
def test_gives_up_where_nothing_works(limits):
    assert LOWPASS.search(**limits) is None


def test_falls_back_on_longer_taps_for_a_stricter_judge():
    assert LOWPASS.search(accept=replace(LOWPASS, attenuation=62).holds)


def test_rounds_a_filter_too_long_to_search():
    assert Bands([(0, 0.05)], [(0.055, 0.5)], 0.1, 70, fft_size=1 << 16).search(length=620)


def test_gives_the_same_taps_every_time():
    assert LOWPASS.search() == LOWPASS.search()
