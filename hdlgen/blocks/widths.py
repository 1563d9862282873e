"""The widths that a manifest states for its readers. All follow from the nodes."""

from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from typing import Any

from hdlgen.blocks.nodes import Cic
from hdlgen.blocks.programmable import ProgrammableCic
from hdlgen.blocks.sharpened_cic import SharpenedCic
from hdlgen.blocks.word import Word


def widths(value: Any, table: Any, place: str) -> Iterator[tuple[str, dict[str, Any], str, Any]]:
    """Walk `value` beside `table`, its form as JSON. For each width, yield the place and the table
    that it belongs in, its key, and what it must be."""
    if isinstance(value, Word):
        yield place, table, "width", value.width
    elif is_dataclass(value):
        if isinstance(value, Cic | ProgrammableCic | SharpenedCic):
            yield place, table, "registers", _registers(value)
        for name in (field.name for field in fields(value) if field.name in table):
            yield from widths(getattr(value, name), table[name], f"{place}.{name}")
    elif isinstance(value, tuple) and value and not isinstance(value[0], int | float):
        for index, pair in enumerate(zip(value, table, strict=True)):
            yield from widths(*pair, f"{place}.{index}")


def _registers(node: Cic | ProgrammableCic | SharpenedCic) -> dict[str, Any]:
    """Return the bits at which each register of a CIC may wrap, and the output still be right."""
    if isinstance(node, SharpenedCic):
        count, top = 3 * node.order, node.top
        main = node.drops[:count] + node.drops[count - 1 :]
        drops = main + node.sum_drops[1:]
    else:
        count, drops = node.order, node.drops
        top = node.output.width + max(drops, default=0)
    bits = [top - drop for drop in drops or (0,) * 2 * count]
    return {"overflow": "wrap, by design", "integrators": bits[:count], "combs": bits[count:]}
