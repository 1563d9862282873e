"""The widths that a manifest states for its readers. All follow from the nodes."""

from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from typing import Any

from hdlgen.blocks.cic import Hogenauer
from hdlgen.blocks.sharpened_cic import SharpenedCic
from hdlgen.blocks.word import Word


def widths(value: Any, table: Any, place: str) -> Iterator[tuple[str, dict[str, Any], str, Any]]:
    """Walk `value` beside `table`, its form as JSON. For each width, yield the place and the table
    that it belongs in, its key, and what it must be."""
    if isinstance(value, Word):
        yield place, table, "width", value.width
    elif is_dataclass(value):
        if isinstance(value, Hogenauer | SharpenedCic):
            yield place, table, "registers", _registers(value.register_bits)
        for name in (field.name for field in fields(value) if field.name in table):
            yield from widths(getattr(value, name), table[name], f"{place}.{name}")
    elif isinstance(value, tuple) and value and not isinstance(value[0], int | float):
        for index, pair in enumerate(zip(value, table, strict=True)):
            yield from widths(*pair, f"{place}.{index}")


def _registers(bits: list[int]) -> dict[str, Any]:
    count = len(bits) // 2
    return {"overflow": "wrap, by design", "integrators": bits[:count], "combs": bits[count:]}
