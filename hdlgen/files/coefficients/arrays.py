"""Finds the filters among named arrays, by the names that MATLAB and SciPy give them."""

import re
from collections.abc import Collection, Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hdlgen.errors import InputError
from hdlgen.files.coefficients.filters import (
    Filter,
    Found,
    Hints,
    is_unity,
    of_fraction,
    of_sections,
    of_taps,
)

Array = NDArray[Any]

_DENOMINATORS = {"b": "a", "num": "den", "numerator": "denominator"}
_NUMERATOR = re.compile(r"(?<![a-z])(?:b|num|numerator)(?![a-z])")
_SCALES = ("g", "gain", "scale", "scales", "scalevalues", "scale_values")
# More rows or columns than this are not offered as a filter each.
MOST_LINES = 256


def among(arrays: Mapping[str, Array], hints: Hints) -> Found:
    """Return the filters in `arrays`. Lone numbers are settings, unless there is nothing else."""
    found: Found = {}
    used = set()
    for name, array in arrays.items():
        if other := denominator_of(name, arrays):
            found[name] = partial(_of_pair, array, arrays[other])
            used |= {name, other}
        elif "sos" in name.lower() and array.shape[-1:] == (6,):
            other = _scales_of(name, arrays)
            found[name] = partial(of_sections, array, arrays[other] if other else 1.0)
            used |= {name, other or name}
    rest = {name: array for name, array in arrays.items() if name not in used and array.size}
    if found or any(array.size > 1 for array in rest.values()):
        rest = {name: array for name, array in rest.items() if array.size > 1}
    for name, array in rest.items():
        inside = within(array, hints)
        found |= {f"{name} {part}".strip(): read for part, read in inside.items()}
    return found


def denominator_of(name: str, names: Collection[str]) -> str | None:
    """Return the name that makes a fraction with `name`, as `a_low` does with `b_low`."""
    twin = _NUMERATOR.sub(lambda match: _DENOMINATORS[match[0]], name.lower())
    if twin == name.lower():
        return None
    # Of `b` and `B`, each goes with the denominator in its own case.
    exact = twin.upper() if name.isupper() else twin
    return exact if exact in names else next((n for n in names if n.lower() == twin), None)


def _scales_of(sos: str, names: Collection[str]) -> str | None:
    """Return the name of the scale values that go with the sections called `sos`."""
    lowered = {name.lower(): name for name in names}
    # The k of a z, p, k is in the sections already.
    scales = _SCALES if lowered.keys() >= {"z", "p"} else (*_SCALES, "k")
    own = [sos.lower().replace("sos", scale) for scale in scales]
    return next((lowered[name] for name in (*own, *scales) if name in lowered), None)


def within(array: Array, hints: Hints) -> Found:
    """Return the filter that an array is, or else its rows and its columns."""
    array = np.squeeze(array)
    if are_sections(array, hints):
        return {"": partial(of_unnamed_sections, array)}
    if array.ndim != 2:
        return {"": partial(of_taps if array.ndim < 2 else _refuse_shape, array)}
    found: Found = {}
    for word, lines in sorted((("row", array), ("column", array.T)), key=lambda way: len(way[1])):
        if len(lines) <= MOST_LINES:
            found |= {f"{word} {n}": partial(of_taps, line) for n, line in enumerate(lines, 1)}
    return found or {"": partial(_refuse_shape, array)}


def is_numerator(name: str) -> bool:
    return name.lower() in _DENOMINATORS


def are_sections(array: Array, hints: Hints) -> bool:
    if array.ndim > 2 or array.shape[-1:] != (6,):
        return False
    return hints.recursive or (array.ndim == 2 and len(array) > 1 and (array[:, 3] == 1).all())


def of_unnamed_sections(array: Array) -> Filter:
    """Other things come in sixes too: a fifth order's b and a, or five coefficients and a gain."""
    rows = array.reshape(-1, 6).real
    may_be_fraction = len(rows) == 2 and rows[1, 0] == 1
    for number, (a0, a1, a2) in enumerate(rows[:, 3:], 1):
        # As the bilinear transform leaves a stable section, before it is divided by a0.
        is_undivided = a0 >= 1 and abs(a2) < a0 and abs(a1) < a0 + a2
        if not is_unity(a0) and (may_be_fraction or not is_undivided):
            raise InputError(
                f"section {number} would have a0 = {a0:.15g}, so its numbers may not be "
                "b0, b1, b2, a0, a1, a2.\n"
                "If they are, divide them by a0. Name a numerator b, and its denominator a."
            )
    return of_sections(array)


def _of_pair(numerator: Array, denominator: Array) -> Filter:
    b, a = np.squeeze(numerator), np.squeeze(denominator)
    if b.ndim < 2 and a.ndim < 2:
        return of_fraction(b, a)
    if b.shape != a.shape or b.shape[1:] != (3,):
        return _refuse_shape(max(b, a, key=np.ndim))
    return of_sections(np.hstack([b, a]))


def _refuse_shape(array: Array) -> Filter:
    raise InputError(
        f"an array of {' by '.join(map(str, array.shape))} is no filter.\n"
        "Give a list of taps, or a row of six numbers for each section."
    )
