"""The values that define a recursive filter. A bad one raises `ValueError` with the remedy."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from hdlgen import limits
from hdlgen.spec.units import frequency, is_zero_hertz, measure
from hdlgen.spec.values import is_number
from hdlgen.spec.wording import shown

MOST_POINTS = 1000
# Far outside any real filter, and small enough that products of a few stay finite.
_LARGEST = 1e60
_LARGEST_ROOT = 1e15
_MOST_GAIN = 10 ** (limits.ATTENUATION_DB / 20)
# Decimal coefficients of a pole on the circle may round to just inside it.
_CLEARANCE = 1e-13
# Rounding a narrow fifth order's denominator may move its poles outside the circle.
_ROUNDED_POLE = 1.25


def sections(value: object) -> tuple[tuple[float, ...], ...]:
    hint = "Give a list of rows [b0, b1, b2, a0, a1, a2], as in SciPy's sos."
    rows = _items(value, 1, limits.ORDER, hint)
    if not any(isinstance(row, list | tuple) for row in rows) and len(rows) == 6:
        rows = [rows]
    for number, row in enumerate(rows, 1):
        if not isinstance(row, list | tuple) or len(row) != 6 or not all(map(_is_sane, row)):
            raise ValueError(f"row {number}, {shown(row)}, is not six finite numbers.\n{hint}")
    if _may_be_fraction(rows):
        raise ValueError(
            "may be the b and a of a fifth order, and not two sections.\n"
            'Give sections, as from SciPy\'s output="sos" or tf2sos. '
            "If these are sections, divide each row by its a0."
        )
    order = 0
    for number, row in enumerate(rows, 1):
        if abs(row[3]) < 1 / _LARGEST or max(map(abs, row[:3])) < 1 / _LARGEST:
            raise ValueError(f"row {number} has 0 for a0, or for all of b0, b1 and b2.\n{hint}")
        _check_stable(number, row[4] / row[3], row[5] / row[3])
        order += 2 if row[2] or row[5] else 1
    if order > limits.ORDER:
        raise ValueError(
            f"has order {order}, past the limit of {limits.ORDER}.\nGive fewer sections."
        )
    return tuple(tuple(map(float, row)) for row in rows)


def _may_be_fraction(rows: Sequence[Sequence[float]]) -> bool:
    """Return whether the second of two rows is a denominator, about stable, that starts with 1."""
    if len(rows) != 2 or rows[1][0] != 1 or rows[0][3] == rows[1][3] == 1:
        return False
    return bool(abs(np.roots(np.array(rows[1], float))).max(initial=0) < _ROUNDED_POLE)


def _check_stable(number: int, a1: float, a2: float) -> None:
    if max(abs(a2) - 1, abs(a1) - 1 - a2) < -_CLEARANCE:
        return
    root = complex(a1 * a1 - 4 * a2) ** 0.5
    radius = max(abs(a1 + root), abs(a1 - root)) / 2
    fault = "unstable" if radius > 1 + 1e-7 else "only marginally stable"
    raise ValueError(
        f"row {number} is {fault}, with a pole of radius {radius:.7g}.\n"
        "Move its poles inside the unit circle; the denominator is a0 + a1/z + a2/z²."
    )


def roots(value: object) -> tuple[complex, ...]:
    hint = 'Give a list in rad/s, with both of a complex pair: [-50, "-30+40j", "-30-40j"].'
    found = []
    for item in _items(value, 0, limits.ORDER, hint):
        try:
            root = complex("".join(item.split()) if isinstance(item, str) else item)
        except (TypeError, ValueError, OverflowError):
            root = complex("nan")
        is_small = abs(root.real) < _LARGEST_ROOT and abs(root.imag) < _LARGEST_ROOT
        if isinstance(item, bool) or not is_small:
            raise ValueError(f"{shown(item)} is not a number under {_LARGEST_ROOT:g}.\n{hint}")
        found.append(root)
    for root in found:
        twins = [
            sum(abs(other - z) <= 1e-7 * abs(z) for other in found)
            for z in (root, root.conjugate())
        ]
        if twins[0] != twins[1]:
            raise ValueError(f"{root:g} has no conjugate.\n{hint}")
    return tuple(found)


def factor(value: Any) -> float:
    if not is_number(value) or not 1e-300 < abs(value) < 1e300:
        raise ValueError("is not a finite number other than 0.\nGive the k of SciPy's z, p, k.")
    return float(value)


def band(value: object) -> tuple[Fraction, ...]:
    return _rising(_items(value, 2, 2, 'Give its two ends, such as [0, "3 kHz"].'))


def frequencies(value: object) -> tuple[Fraction, ...]:
    return _rising(_items(value, 2, MOST_POINTS, 'Give a list such as [0, "1 kHz", "4 kHz"].'))


def _rising(items: Sequence[Any]) -> tuple[Fraction, ...]:
    hertz = [Fraction(0) if is_zero_hertz(item) else frequency(item) for item in items]
    for low, high in pairwise(hertz):
        if high <= low * (1 + Fraction(1, 10**9)):
            raise ValueError(
                f"does not rise after {shown(low)}.\nList each once, the lowest first."
            )
    return tuple(hertz)


def gains(value: object) -> tuple[float, ...]:
    hint = 'Give a list of plain gains such as 0.5, or of levels such as "-6 dB".'
    found = []
    for item in _items(value, 2, MOST_POINTS, hint):
        gain = item
        if isinstance(item, str) and item.strip().lower().endswith("db"):
            # Clamped so that the power stays finite; the limit is checked below.
            gain = 10 ** (min(max(measure(item, "dB", hint), -999), 999) / 20)
        if not is_number(gain) or gain < 0:
            raise ValueError(f"{shown(item)} is not a gain of 0 or more.\n{hint}")
        if gain and not 1 / _MOST_GAIN <= gain <= _MOST_GAIN:
            raise ValueError(
                f"{shown(item)} is past the limit of ±{limits.ATTENUATION_DB} dB.\n{hint}"
            )
        found.append(float(gain))
    return tuple(found)


def weights(value: object) -> tuple[float, ...]:
    return _column(value, 0, "Give one weight from 0 to 1e6 for each frequency.")


def delays(value: object) -> tuple[float, ...]:
    return _column(value, -1e6, "Give 0 for a flat delay, or the samples at each frequency.")


def _column(value: object, least: float, hint: str) -> tuple[float, ...]:
    items = _items(value if isinstance(value, list | tuple) else [value], 1, MOST_POINTS, hint)
    for item in items:
        if not is_number(item) or not least <= item <= 1e6:
            raise ValueError(f"{shown(item)} is not a number in range.\n{hint}")
    return tuple(map(float, items))


def impulse(value: object) -> tuple[float, ...]:
    hint = "Give the first samples as a list, such as [0.5, 0.25, 0.125]."
    samples = _items(value, 2, 2 * limits.ORDER + 1, hint)
    for item in samples:
        if not _is_sane(item):
            raise ValueError(f"{shown(item)} is not a finite number.\n{hint}")
    if max(map(abs, samples)) < 1 / _LARGEST:
        raise ValueError(f"is all zeros, so nothing would come out.\n{hint}")
    return tuple(map(float, samples))


def norm(value: Any) -> float:
    if not is_number(value) or not 2 <= value <= 128:
        raise ValueError(
            "is not a number from 2 to 128.\n"
            "Give 2 for least squares, or leave it out to make the largest error least."
        )
    return float(value)


def tolerance(value: object) -> float:
    hint = 'Give the largest error, from 1e-6 dB to 20 dB, such as "0.1 dB".'
    return measure(value, "dB", hint, 1e-6, 20)


def delay_tolerance(value: object) -> float:
    hint = "Give the delay's span in samples, peak to peak: at least 1e-6, such as 0.5."
    return measure(value, "samples", hint, 1e-6)


def _items(value: object, least: int, most: int, hint: str) -> Sequence[Any]:
    if not isinstance(value, list | tuple):
        raise ValueError(f"is not a list.\n{hint}")
    if len(value) < least:
        raise ValueError(f"is too short.\n{hint}")
    if len(value) > most:
        raise ValueError(f"has {len(value):,} entries, past the limit of {most:,}.\n{hint}")
    return value


def _is_sane(value: Any) -> bool:
    return is_number(value) and abs(value) < _LARGEST
