"""What a verification needs to know of a core's Verilog, read from its text."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

MODULE = re.compile(r"^module (\w+)(.*?)^endmodule", re.MULTILINE | re.DOTALL)
_INSTANCE = re.compile(r"^\s*(\w+) (\w+) ?\(", re.MULTILINE)
_RAM = re.compile(r"\breg (?:\[(\d+):0\] )?(\w+_ram_\w+) \[0:(\d+)\];")
_FLAG = re.compile(r"^  (?:output )?reg (\w+)[;,]?$", re.MULTILINE)
_TABLE_WORD = re.compile(r"^\s*\w+\[\d+\] = ", re.MULTILINE)


@dataclass(frozen=True)
class Store:
    """A RAM, or with no `depth` a flag: a register of one bit.

    `path` is its hierarchical name below the top module.
    """

    path: str
    width: int
    depth: int = 0


def stores_of(source: str, top: str) -> list[Store]:
    """Return every RAM and every flag in the module `top` and below."""
    return list(_stores(dict(MODULE.findall(source)), top, ""))


def _stores(modules: dict[str, str], name: str, prefix: str) -> Iterator[Store]:
    body = modules.get(name, "")
    for top_bit, ram, last in _RAM.findall(body):
        yield Store(prefix + ram, int(top_bit or 0) + 1, int(last) + 1)
    # A `reg` that is only assigned with `=` is logic, and would keep its junk.
    clocked = set(re.findall(r"(\w+) *<=", body))
    yield from (Store(prefix + flag, 1) for flag in _FLAG.findall(body) if flag in clocked)
    others = {other: text for other, text in modules.items() if other != name}
    for module, instance in _INSTANCE.findall(body):
        if module in others:
            yield from _stores(others, module, f"{prefix}{instance}.")


def active_lines(source: str) -> int:
    """Return the lines that may act on a clock, which those that fill a ROM do not."""
    return source.count("\n") - len(_TABLE_WORD.findall(source))
