"""A table of constants in block RAM."""

from amaranth import Module, Value
from amaranth.lib.memory import Memory


def look_up(m: Module, rows: list[int], width: int, address: Value, has_rams: bool) -> Value:
    """Return the row that `address` named in the clock before. With no RAMs, it is logic."""
    attrs = {} if has_rams else {"rom_style": "logic"}
    # A table of one row would have no address.
    padded = rows + [0] * (len(rows) < 2)
    m.submodules.table = table = Memory(shape=width, depth=len(padded), init=padded, attrs=attrs)
    port = table.read_port()
    m.d.comb += port.addr.eq(address)
    return port.data
