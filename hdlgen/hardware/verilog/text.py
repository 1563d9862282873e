"""Pieces of Verilog's syntax: expressions that know when to take brackets, and lines."""

import re
from dataclasses import dataclass

from hdlgen.hardware.verilog.netlist import Word, value_of

_COLUMNS, _DEEPEST_MARGIN = 100, 8
_BREAKS = re.compile(r"[(){}]|(?<=,) | (?=[-+*&|^?:]+ )")


@dataclass(frozen=True)
class Expression:
    """`operator` is the outermost one, `unary` for any of one operand, or empty for none."""

    text: str
    operator: str = ""

    def inside(self, *bare: str) -> str:
        """Return it as an operand: in brackets, unless its operator is among `bare`."""
        return self.text if self.operator in ("", *bare) else f"({self.text})"


def literal(constant: Word) -> str:
    return f"1'b{constant[0]}" if len(constant) == 1 else f"{len(constant)}'h{value_of(constant):x}"


def span(width: int, low: int = 0) -> str:
    """Return a declaration's range and the space after it, or nothing for a lone bit."""
    return f"[{low + width - 1}:{low}] " if width > 1 or low else ""


def indented(lines: list[str]) -> list[str]:
    return [line if line.startswith("`") or not line else f"  {line}" for line in lines]


def under(head: str, body: list[str]) -> list[str]:
    """Return `body` as the one statement that follows `head`."""
    if len(body) == 1 and len(head) + len(body[0]) <= _COLUMNS - _DEEPEST_MARGIN:
        return [f"{head} {body[0]}"]
    return [f"{head} begin", *indented(body), "end"]


def clocked(clock: str, body: list[str]) -> list[str]:
    return [f"always @(posedge {clock}) begin", *indented(body), "end"]


def folded(line: str) -> str:
    """Break a long line at the commas and operators that lie in the fewest brackets."""
    if len(line) <= _COLUMNS:
        return line
    margin = " " * (len(line) - len(line.lstrip()) + 4)
    depth, depths = 0, {}
    for found in _BREAKS.finditer(line):
        depth += (found[0] in "({") - (found[0] in ")}")
        if found[0] == " ":
            depths[found.start()] = depth
    pieces, start, room = [], 0, _COLUMNS
    while len(line) - start > room:
        places = [place for place in range(start + 1, start + room + 1) if place in depths]
        if not places:
            break
        end = min(places, key=lambda place: (depths[place], -place))
        pieces.append(line[start:end])
        start, room = end + 1, _COLUMNS - len(margin)
    return f"\n{margin}".join([*pieces, line[start:]])


def natural(name: str) -> list[str | int]:
    """The key that sorts `tap2` before `tap10`."""
    return [int(part) if index % 2 else part for index, part in enumerate(re.split(r"(\d+)", name))]
