"""The linear analysis of a chain, against SciPy run on one part after another."""

import numpy as np
import pytest
from scipy import signal

from hdlgen import UnmetError
from hdlgen.blocks.impulse import Path, without_tail
from hdlgen.blocks.linear import Boxcars, Section, Taps, boxcar_taps, magnitude
from hdlgen.blocks.spectrum import dense_magnitude, extreme

RINGING = Section((0.2, -0.1, 0.3), (1.0, -1.2, 0.8))
CHAINS = {
    "stretched": [Taps((0.5, -1.0, 0.25), stretch=4), Taps((1.0, 2.0))],
    "decimating": [Boxcars(3, 8, 0.75, down=4, lag=2), RINGING, Taps((1.0, -2.0, 3.0), down=2)],
    "interpolating": [RINGING, Taps((1.0, 2.0, -1.0), up=2), Boxcars(2, 3, up=3)],
    "rational": [Taps((1.0, 2.0, -1.0, 0.5), up=3), RINGING, Taps((1.0, 1.0, -3.0), down=4)],
}
every_chain = pytest.mark.parametrize("chain", CHAINS.values(), ids=CHAINS)


def filtered(chain, x):
    for part in chain:
        if isinstance(part, Section):
            x = signal.lfilter(part.b, part.a, x)
            continue
        if isinstance(part, Taps):
            h = np.kron(part.taps, np.eye(part.stretch)[0])
        else:
            h = np.r_[np.zeros(part.lag), part.gain * part.up]
            for _ in range(part.order):
                h = np.convolve(h, np.ones(part.length) / part.length)
        x = signal.upfirdn(h, x, part.up, part.down)
    return x


@every_chain
def test_one_impulse_response_stands_for_the_chain(chain):
    x, path = np.random.default_rng(0).normal(size=400), Path.through(chain)
    count = len(x) * path.up // path.down
    whole = signal.upfirdn(path.h, x, path.up, path.down)
    np.testing.assert_allclose(whole[:count], filtered(chain, x)[:count], atol=1e-12)


@every_chain
def test_the_magnitude_is_that_of_the_impulse_response(chain):
    path = Path.through(chain)
    frequencies, gains = dense_magnitude(chain, [0.1234])
    assert {0.0, 0.1234, 0.5} <= set(frequencies)
    expected = np.abs(signal.freqz(path.h, worN=frequencies, fs=1)[1]) / path.up
    np.testing.assert_allclose(gains, expected, atol=1e-10)
    np.testing.assert_allclose(magnitude(chain, frequencies), expected, atol=1e-10)


def test_norms_take_the_worst_phase():
    norms = Path(np.array([1.0, 4.0, -3.0, -1.0, 2.0]), up=2).norms()
    assert (norms.positive, norms.negative) == (4, 3)
    assert (norms.power, norms.dc, norms.dc_spread) == (15.5, 1.5, 2.25)
    assert norms.reach(-2, 1) == (-11, 10)
    # Before the first sample, every input was 0.
    assert norms.reach(1, 1) == (-3, 4)


def test_the_smallest_taps_of_a_long_cic_stay_precise():
    counts = boxcar_taps(8, 1000) * 1000.0**8
    np.testing.assert_allclose([counts[:3], counts[:-4:-1]], [[1, 8, 36]] * 2, rtol=1e-9)


def test_a_tail_is_cut_by_the_sum_of_its_magnitudes():
    h = np.array([1.0, 0.25, -0.25, 0.25])
    assert [len(without_tail(h, limit)) for limit in (0.25, 0.3, 0.6, 9)] == [4, 3, 2, 1]


def test_a_resonance_far_narrower_than_the_grid_is_found():
    radius, angle = 1 - 1e-7, 1.0
    chain = [Section((1.0, 0.0, 0.0), (1.0, -2 * radius * np.cos(angle), radius**2))]
    frequencies, gains = dense_magnitude(chain)
    peak = extreme(chain, frequencies, gains, frequencies >= 0)
    assert peak == pytest.approx(1 / ((1 - radius**2) * np.sin(angle)), rel=1e-4)


def test_a_memory_too_long_to_bound_is_refused():
    with pytest.raises(UnmetError, match="overflow"):
        Path.through([Section((1.0, 0.0, 0.0), (1.0, 1e-9 - 1, 0.0))])
