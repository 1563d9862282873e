"""Stages that define a digital filter exactly: by its sections, by a low-pass, or by samples."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import scipy

from hdlgen import limits
from hdlgen.blocks.linear import Floats
from hdlgen.design.impulse_match import pade
from hdlgen.design.roots import as_sections, to_sos
from hdlgen.design.substitution import transform_lowpass
from hdlgen.plan.defined.setting import Setting
from hdlgen.plan.slots import Design
from hdlgen.quantize.sections import Likeness, exact_sections, round_sections
from hdlgen.quantize.sections.likeness import unlikeness
from hdlgen.spec.definitions import GivenSections, ImpulseStart, MovedLowpass

# Coefficients with no more fraction bits than this were rounded on purpose.
_EXACT_BITS = 20
# A filter starts with the given samples if it is within this share of the largest.
_MATCH = 1e-7
_MOST_RADIUS = 1 - 1e-7


def given_sections(given: GivenSections, setting: Setting) -> Design:
    sos = _monic(given.coefficients)
    setting.checked_peak(as_sections(sos))
    if np.any(np.ldexp(sos, _EXACT_BITS) % 1) or np.abs(sos).max() > 2**_EXACT_BITS:
        return _rounded(sos, given.tolerance, setting)
    found = exact_sections(as_sections(sos), setting.goal)
    return setting.design(found, ("tolerance", setting.tolerance(given.tolerance), lambda *_: 0.0))


def move_lowpass(moved: MovedLowpass, setting: Setting) -> Design:
    sos = _monic(moved.coefficients)
    setting.checked_peak(as_sections(sos))
    zeros, poles, gain = [], [], 1.0
    for row in sos:
        size = 3 if row[2] or row[5] else 2 if row[1] or row[4] else 1
        zeros.append(np.roots(row[:size]))
        poles.append(np.roots(row[3 : 3 + size]))
        gain *= row[np.flatnonzero(row)[0]]
    (edge,), edges = setting.cycles([moved.edge]), setting.cycles(moved.new_edges)
    roots = np.concatenate(zeros), np.concatenate(poles)
    try:
        result = transform_lowpass(*roots, gain, edge, edges, btype=moved.transform, fs=1)
    except ValueError as error:
        raise setting.unmet(f"the low-pass cannot be moved: {error}", "Check its rows.") from None
    if np.abs(result[1]).max(initial=0) > _MOST_RADIUS:
        raise setting.unmet(
            "at new_edges, a pole all but reaches the unit circle",
            "Widen the band, or lower the rate.",
        )
    return _rounded(to_sos(*result), moved.tolerance, setting)


def match_impulse(start: ImpulseStart, setting: Setting) -> Design:
    h = np.array(start.impulse_response)
    reason = "none starts with these samples"
    for order, numerator_order in _orders(len(h), start.order):
        try:
            sos = pade(h, order, numerator_order=numerator_order)
        except ValueError as error:
            if "unstable" in str(error) and order + numerator_order + 1 == len(h):
                reason = "the one that starts with these samples is unstable"
            continue
        error_sizes = np.abs(scipy.signal.sosfilt(sos, scipy.signal.unit_impulse(len(h))) - h)
        if error_sizes.max() <= _MATCH * np.abs(h).max():
            return _rounded(sos, start.tolerance, setting)
    orders = start.order or f"up to {len(h) // 2}"
    raise setting.unmet(
        f"impulse_response: of the filters of order {orders}, {reason}",
        'Try another order or fewer samples, or give them as the taps of a "fir" stage.',
    )


def _orders(count: int, stated: int | None) -> Iterator[tuple[int, int]]:
    """Yield the orders of denominator and numerator that `count` samples fix, the least first."""
    for order in [stated] if stated else range(1, count // 2 + 1):
        most = min(count - 1 - order, limits.ORDER if stated else order)
        yield from ((order, top) for top in range(most + 1))


def _monic(rows: Sequence[Sequence[float]]) -> Floats:
    sos = np.array(rows)
    return sos / sos[:, 3:4]


def _rounded(sos: Floats, stated: float | None, setting: Setting) -> Design:
    ideal, tolerance = as_sections(sos), setting.tolerance(stated)
    floor = setting.floor(ideal)
    likeness, error = Likeness.of(ideal, tolerance, floor), partial(unlikeness, ideal, floor)
    found = round_sections(
        ideal,
        likeness.frequencies,
        likeness.weights,
        setting.goal,
        lambda *rounded: likeness.holds(*rounded) and error(*rounded) <= tolerance,
    )
    return setting.design(found, ("tolerance", tolerance, error))
