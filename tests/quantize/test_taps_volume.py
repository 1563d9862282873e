"""The estimate of a polytope's volume and moments, against sampling."""

import numpy as np
import pytest

from hdlgen.quantize.taps.problem import Layout
from hdlgen.quantize.taps.volume import Polytope, measure


@pytest.mark.parametrize("layout", [Layout(7, False), Layout(8, False), Layout(15, True)])
@pytest.mark.parametrize("open_taps", [4, 3])
def test_agrees_with_sampling(layout, open_taps):
    rng = np.random.default_rng(1)
    frequencies = np.linspace(0.02, 0.46, 6) / layout.step
    basis, slacks = layout.basis(frequencies), rng.uniform(4, 12, (1, 2, 6))
    cosines = np.cos(2 * np.pi * layout.step * np.outer(np.arange(8), frequencies))
    polytope = Polytope(basis, np.zeros((2, 6)), cosines, layout.counts, layout.offset)
    is_open = np.arange(4)[None] < open_taps
    moves, spreads, volume = np.ones((1, 4)), np.zeros((1, 4)), np.zeros(1)
    factors = np.full((1, 2, 2, 6), 0.01, np.float32)
    measure(
        polytope, slacks, np.zeros(1, np.intp), moves, is_open, factors, 30, 0.5, spreads, volume
    )

    samples = np.where(is_open, rng.uniform(-12, 12, (400_000, 4)), 1)
    amplitudes = samples @ basis
    inside = samples[((amplitudes < slacks[0, 0]) & (amplitudes > -slacks[0, 1])).all(axis=1)]
    assert volume[0] == pytest.approx(np.log(len(inside) / len(samples) * 24**open_taps), abs=0.5)
    assert moves[0] == pytest.approx(inside.mean(axis=0), abs=0.3)
    assert spreads[0] == pytest.approx(inside.std(axis=0), rel=0.2)
