"""For each reader of a value, the JSON Schema of what it takes.

A schema may let through what the reader refuses, such as a level in text that is out of range.
"""

from collections.abc import Callable
from typing import Any

from hdlgen import limits
from hdlgen.spec import curves, units, values

Schema = dict[str, Any]

# Editors' patterns have no flag for letter case, and not all can look ahead.
_NUMBER = r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*(/\s*[1-9]\d*)?\s*"
_UNSIGNED = _NUMBER.replace("[-+]", r"\+", 1)
_PER_SECOND = "[sS][pP/][sS]"
_HERTZ = f"[kKMgG]?([hH][zZ]|{_PER_SECOND})?|m(h[zZ]|HZ|{_PER_SECOND})"


def _quantity(text: str, **bounds: float) -> Schema:
    return {"type": ["number", "string"], "pattern": rf"^\s*({text})\s*$", **bounds}


def _number(**bounds: float) -> Schema:
    return {"type": "number", **bounds}


def _list(item: Schema, least: int, most: int) -> Schema:
    return {"type": "array", "items": item, "minItems": least, "maxItems": most}


def _one_or_list(item: Schema, most: int) -> Schema:
    kinds = item["type"] if isinstance(item["type"], list) else [item["type"]]
    return item | _list(item, 1, most) | {"type": [*kinds, "array"]}


_DECIBELS = f"{_UNSIGNED}([dD][bB])?"
_FREQUENCY = _quantity(f"{_UNSIGNED}({_HERTZ})", exclusiveMinimum=0)
_FREQUENCY_OR_0 = _quantity(f"{_UNSIGNED}({_HERTZ})", minimum=0)
# One section may stand alone, as its six numbers.
_ROW_OR_NUMBER = _list(_number(), 6, 6) | {"type": ["array", "number"]}

BY_READER: dict[Callable[..., object], Schema] = {
    units.frequency: _FREQUENCY,
    values.flag: {"type": "boolean"},
    values.edges: _one_or_list(_FREQUENCY, 2),
    values.ripple: _quantity(_DECIBELS, exclusiveMinimum=0),
    values.attenuation: _quantity(_DECIBELS, exclusiveMinimum=0, maximum=limits.ATTENUATION_DB),
    values.gain: _quantity(
        f"free|{_NUMBER}([dD][bB])?", minimum=-limits.ATTENUATION_DB, maximum=limits.ATTENUATION_DB
    ),
    values.noise: _quantity(f"{_UNSIGNED}([lL][sS][bB])?", exclusiveMinimum=0),
    values.coefficients: _list(_number(), 1, limits.TAPS),
    curves.sections: _list(_ROW_OR_NUMBER, 1, limits.ORDER),
    curves.roots: _list({"type": ["number", "string"]}, 0, limits.ORDER),
    curves.factor: _number() | {"not": {"const": 0}},
    curves.band: _list(_FREQUENCY_OR_0, 2, 2),
    curves.frequencies: _list(_FREQUENCY_OR_0, 2, curves.MOST_POINTS),
    curves.gains: _list(_quantity(f"{_NUMBER}[dD][bB]", minimum=0), 2, curves.MOST_POINTS),
    curves.weights: _one_or_list(_number(minimum=0, maximum=1e6), curves.MOST_POINTS),
    curves.delays: _one_or_list(_number(minimum=-1e6, maximum=1e6), curves.MOST_POINTS),
    curves.impulse: _list(_number(), 2, 2 * limits.ORDER + 1),
    curves.norm: _number(minimum=2, maximum=128),
    curves.tolerance: _quantity(_DECIBELS, minimum=1e-6, maximum=20),
    curves.delay_tolerance: _quantity(f"{_UNSIGNED}(samples)?", minimum=1e-6),
}
