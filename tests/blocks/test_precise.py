from fractions import Fraction

import numpy as np
import pytest

from hdlgen.blocks.impulse import Path
from hdlgen.blocks.linear import Boxcars, Section
from tests.building import build, stage, table

WIDEST = 2.0**-56


def test_a_recursion_near_one_is_right_to_the_last_bits():
    section = Section(
        (0.9957032375, -1.9911714907, 0.9957032375), (1.0, -1.9911714907, 0.991406475)
    )
    h = Path.through([section], WIDEST).h[:1500]
    b, a = ([round(Fraction(each) * 2**60) for each in row] for row in (section.b, section.a))
    exact = [0, 0]
    for n in range(len(h)):
        forward = b[n] << 200 if n < 3 else 0
        exact.append(forward - a[1] * exact[-1] - a[2] * exact[-2] >> 60)
    exact = np.array([value / 2**200 for value in exact[2:]])
    assert np.abs(h - exact).sum() < 2.0**-52
    assert np.abs(Path.through([section]).h[:1500] - exact).sum() > 2.0**-48


@pytest.mark.parametrize("sharpened", [False, True])
def test_long_running_sums_are_right_to_the_last_bit(sharpened):
    length = 301
    once = np.convolve(*[np.ones(length, object)] * 2) * Fraction(1, length**2)
    exact = once
    if sharpened:
        bracket = -2 * once
        bracket[length - 1] += 3
        whole = [
            np.array([int(each * length**2) for each in row], object) for row in (once, bracket)
        ]
        exact = np.convolve(np.convolve(whole[0], whole[0]), whole[1]) * Fraction(1, length**6)
    h = Path.through([Boxcars(2, length, sharpened=sharpened)], WIDEST).h
    assert h.tolist() == [float(each) for each in exact]


def test_the_written_response_holds_for_a_48_bit_output():
    notch = [0.9957032375, -1.9911714907, 0.9957032375, 1, -1.9911714907, 0.991406475]
    core = build(table(stage("iir", coefficients=[notch]), bits=(20, 48)))
    h, level = core.manifest.impulse(), 1 << 18
    settled = core.run(np.full(len(h), level))[-1]
    assert abs(int(settled) - sum(map(Fraction, h.tolist())) * level * 2**28) <= 5
