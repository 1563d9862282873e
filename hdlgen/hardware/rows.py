# amaranth: UnusedElaboratable=no
"""Rows of nodes as blocks that follow one another, and the wires between them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from amaranth import Signal

from hdlgen.blocks.cic import Cic
from hdlgen.blocks.folding import Fold
from hdlgen.blocks.nodes import AllpassPair, Biquad, Fir, Node, Parallel, Requantize
from hdlgen.blocks.sharpened_cic import SharpenedCic
from hdlgen.blocks.word import Word
from hdlgen.hardware.block import Block, Engine, Setting
from hdlgen.hardware.cic.plain import cic_block
from hdlgen.hardware.cic.sharpened import sharpened_cic_block
from hdlgen.hardware.engines.choice import cheapest_engine, left_over
from hdlgen.hardware.nodes.biquad import BiquadBlock
from hdlgen.hardware.nodes.fir import FirBlock
from hdlgen.hardware.nodes.pair import PairBlock
from hdlgen.hardware.nodes.requantize import RequantizeBlock
from hdlgen.hardware.nodes.sum import SumBlock
from hdlgen.hardware.parts.memory import remaining
from hdlgen.hardware.streams.link import Link, Timetable, spaces_outputs
from hdlgen.hardware.streams.spacer import Spacer
from hdlgen.timing import Timing

Named = Sequence[tuple[str, Node]]


class Rows:
    """Gathers `blocks`, and `wires` from a source to a port. They share `rams` block RAMs."""

    def __init__(self, timing: Timing, channels: int, rams: int | None) -> None:
        self.blocks: dict[str, Block] = {}
        self.wires: list[tuple[Signal, Signal]] = []
        self._timing, self.channels, self.rams = timing, channels, rams

    def row(self, named: Named, link: Link) -> Link:
        """Add a block for each node, the first fed by `link`, and return the last one's output."""
        for name, node in named:
            if spaces_outputs(rate_change(node), self.channels):
                link = self.evened(name, node.input, link)
            if isinstance(node, Parallel):
                link = self._parallel(name, node, link)
            else:
                times = link.times.through(rate_change(node), self.channels)
                link = self.add(name, _block_of(node, self.setting(link)), [link], times)
        return link

    def folded(self, fold: Fold, named: Named, link: Link) -> Link:
        """Add one engine for all of `named`, with a queue before it if it cannot follow `link`."""
        stages = dict.fromkeys(name.partition("_")[0] for name, _ in (named[0], named[-1]))
        name, nodes = f"{'_to_'.join(stages)}_{fold.kind}", [node for _, node in named]
        if name in self.blocks:
            name += str(fold.first)

        def engine_on(link: Link) -> Engine | None:
            setting = replace(self.setting(link), rams=fold.rams)
            return cheapest_engine(fold.kind, nodes, setting, fold.multipliers)

        engine = engine_on(link)
        if not engine or link.times.closest < engine.least_gap:
            link = self.evened(name, nodes[0].input, link)
            engine = engine_on(link)
        assert engine
        times = Timetable(
            link.times.spacing / rates(named)[-1], engine.jitter, Fraction(engine.gap)
        )
        link = self.add(name, engine, [link], times)
        return self.row([(named[-1][0], node) for node in left_over(nodes)], link)

    def evened(self, name: str, word: Word, link: Link) -> Link:
        """Return `link` with no jitter, through a queue if it has some."""
        if not link.times.jitter:
            return link
        spacer = Spacer(word, self.setting(link))
        return self.add(f"{name}_spacer", spacer, [link], Timetable(link.times.spacing))

    def _parallel(self, name: str, node: Parallel, link: Link) -> Link:
        """Add both rows and their sum. The quicker row is delayed, unless its output stays."""
        ends = [
            self.row(list(named_nodes(f"{name}_branch{number}", row)), link)
            for number, row in enumerate(node.branches, 1)
        ]
        latency = max(end.latency for end in ends)
        for index, end in enumerate(ends):
            wait = latency - end.latency
            if wait and not (end.holds and wait < int(end.times.closest)):
                word = node.branches[index][-1].output
                delay = RequantizeBlock(
                    Requantize(input=word, output=word), self.setting(end), wait
                )
                ends[index] = self.add(f"{name}_wait", delay, [end], end.times)
        return self.add(name, SumBlock(node, self.setting(ends[0])), ends, ends[0].times)

    def both_bands(self, main: Named, other: Sequence[Node], link: Link) -> list[Link]:
        """Add a pair that gives both bands, and for each a rounding that takes as long."""
        (pair_name, pair), (name, rounding) = main
        assert isinstance(pair, AllpassPair)
        assert isinstance(rounding, Requantize)
        assert isinstance(other[1], Requantize)
        block = PairBlock(pair, self.setting(link), other[0].output)
        link = self.add(
            pair_name, block, [link], link.times.through(rate_change(pair), self.channels)
        )
        latency = max(map(RequantizeBlock.least_latency, (rounding, other[1])))
        bands = (
            (name, rounding, link),
            (f"{name}_complement", other[1], replace(link, payload=block.complement)),
        )
        return [
            self.add(name, RequantizeBlock(node, self.setting(band), latency), [band], band.times)
            for name, node, band in bands
        ]

    def setting(self, link: Link) -> Setting:
        times = link.times
        return Setting(
            self._timing, times.closest, times.spacing, times.jitter, self.channels, self.rams
        )

    def add(self, name: str, block: Block, sources: list[Link], times: Timetable) -> Link:
        """The block starts when the last of its `sources` is valid."""
        self.blocks[name] = block
        # An engine's RAMs were set aside with its fold.
        if not isinstance(block, Engine):
            self.rams = remaining(self.rams, block.usage)
        last = max(sources, key=lambda source: source.latency)
        self.wires.append((block.i.valid, last.valid))
        self.wires += zip(block.inputs.values(), (each.payload for each in sources), strict=False)
        holds = last.holds if block.holds is None else block.holds
        return Link(block.o.valid, block.o.payload, times, last.latency + block.latency, holds)


def rates(named: Named) -> list[Fraction]:
    """Return the rate into each node and out of the last, as multiples of the first."""
    rates = [Fraction(1)]
    for _, node in named:
        rates.append(rates[-1] * rate_change(node))
    return rates


def rate_change(node: Node) -> Fraction:
    part = node.linear()
    return Fraction(part.up, part.down)


def named_nodes(prefix: str, nodes: Sequence[Node]) -> Iterator[tuple[str, Node]]:
    """Yield each node under a name of its own: its kind, and a count if that repeats."""
    kinds = [node.kind for node in nodes]
    for index, node in enumerate(nodes):
        count = kinds[: index + 1].count(node.kind) if kinds.count(node.kind) > 1 else ""
        yield f"{prefix}_{node.kind}{count}", node


def _block_of(node: Node, setting: Setting) -> Block:
    match node:
        case Fir():
            return FirBlock(node, setting)
        case Cic():
            return cic_block(node, setting)
        case SharpenedCic():
            return sharpened_cic_block(node, setting)
        case Biquad():
            return BiquadBlock(node, setting)
        case AllpassPair():
            return PairBlock(node, setting)
        case Requantize():
            return RequantizeBlock(node, setting)
    raise AssertionError(node.kind)
