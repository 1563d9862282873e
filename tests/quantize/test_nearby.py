"""The search that stays near given sections, against plain rounding."""

import numpy as np
import pytest
from scipy import signal

from hdlgen.design.roots import as_sections
from hdlgen.quantize.goal import Goal
from hdlgen.quantize.sections import Likeness, round_sections

FILTERS = {
    "elliptic": signal.ellip(7, 0.3, 70, 0.23, output="sos"),
    "narrow": signal.butter(4, 0.004, output="sos"),
    "band-pass": signal.cheby1(4, 1, [0.3, 0.36], "bandpass", output="sos"),
}


def digits(integers):
    return sum((abs(value) ^ 3 * abs(value)).bit_count() for value in integers)


@pytest.mark.parametrize("name", FILTERS)
def test_the_search_takes_fewer_digits_than_rounding(name):
    sos, grid = FILTERS[name], np.geomspace(1e-4, np.pi, 4000)
    ideal = signal.sosfreqz(sos, grid)[1]

    def is_near(rows, constant):
        errors = np.abs(constant * signal.sosfreqz(rows, grid)[1] - ideal)
        return np.all(errors <= np.maximum(0.0116 * np.abs(ideal), 1e-4))

    likeness = Likeness.of(as_sections(sos), 0.1, 1e-4)
    found = round_sections(
        as_sections(sos), likeness.frequencies, likeness.weights, Goal(), likeness.holds
    )
    sections = [each.linear() for each in found.sections]
    assert is_near([(*each.b, *each.a) for each in sections], found.constant)

    # Plain rounding is given an exact constant for free.
    monic = np.hstack([sos[:, :3] / sos[:, :1], sos[:, 3:]])
    bits = next(n for n in range(8, 48) if is_near(np.rint(monic * 2**n) / 2**n, sos[:, 0].prod()))
    rounded = digits(int(value) for value in np.rint(monic * 2**bits).ravel())
    searched = digits(value for each in found.sections for value in (*each.b, *each.a))
    assert searched <= rounded
