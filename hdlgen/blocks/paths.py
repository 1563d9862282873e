"""The paths from a core's input to the words inside it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate

from hdlgen.blocks.impulse import WIRE, Path
from hdlgen.blocks.linear import Boxcars, Taps, allpass_section, combs, sections_of
from hdlgen.blocks.nodes import AllpassPair, Biquad, Node, Parallel, Requantize
from hdlgen.blocks.stage import FixedStage


@dataclass(frozen=True, eq=False)
class Place:
    """A node of a `stage`, counted from 1, and the paths to its input and to its output.

    They are `endless` if this node or an earlier one is recursive.
    """

    stage: int
    node: Node
    before: Path
    after: Path
    endless: bool

    def words(self) -> Iterator[Path]:
        """Yield the path to each of the node's own words that has a range, its output first."""
        node = self.node
        yield self.after
        if isinstance(node, Biquad) and node.delta:
            yield self.after.then(Taps((1.0, -node.side)))
        if isinstance(node, AllpassPair):
            for index, rows in enumerate(node.linear().denominators):
                late = (0.0,) * (index * (node.down - 1))
                path = self.before.then(Taps((*late, 1.0), down=node.down))
                for row in rows:
                    path = path.then(allpass_section(row))
                    yield path

    def growing_registers(self) -> Iterator[Path]:
        """Yield, up to a gain, the paths to the registers of a CIC whose combs come first."""
        part = self.node.linear()
        if not isinstance(part, Boxcars) or part.down > 1:
            return
        order = part.order * (3 if part.sharpened else 1)
        comb = combs(1, part.length // part.up)
        combed = list(accumulate([comb] * order, Path.then, initial=self.before))
        yield from reversed(combed[1:])
        for sums in range(1, part.order + part.sharpened):
            yield combed[order - sums].then(Boxcars(sums, part.length, up=part.up))


def places(stages: Sequence[FixedStage]) -> list[Place]:
    """Return every node that filters, in order: so the last is the one nearest the main output."""
    found: list[Place] = []
    for number, stage in enumerate(stages, 1):
        start = (found[-1].after, found[-1].endless) if found else (WIRE, False)
        found += _row(number, stage.complement, *start)
        found += _row(number, stage.nodes, *start)
    return found


def _row(stage: int, nodes: Sequence[Node], path: Path, endless: bool) -> Iterator[Place]:
    for node in nodes:
        if isinstance(node, Requantize):
            continue
        if isinstance(node, Parallel):
            for branch in node.branches:
                yield from _row(stage, branch, path, endless)
        part = node.linear()
        before, path, endless = path, path.then(part), endless or bool(sections_of(part))
        yield Place(stage, node, before, path, endless)
