# amaranth: UnusedElaboratable=no
"""The blocks up to a programmable CIC, whose pace is not known ahead."""

from dataclasses import dataclass, replace

from amaranth import Signal

from hdlgen.blocks.nodes import Node
from hdlgen.blocks.programmable import ProgrammableCic
from hdlgen.hardware.cic.programmable import ProgrammableDecimator, ProgrammableInterpolator
from hdlgen.hardware.cic.ratio import RatioDelay, RatioQueue
from hdlgen.hardware.rows import Named, Rows, rate_change, rates
from hdlgen.hardware.streams.gate import GateBlock
from hdlgen.hardware.streams.link import Link, Timetable


@dataclass(frozen=True)
class Gate:
    """A place where a sample that is `valid` waits for `ready`, and the blocks in `front` with it.

    Blocks that raise the rate make samples faster than they pass, even at the spec's pace. While
    they are held up, a `backlog` of so many frames of input can come due.
    """

    valid: Signal
    ready: Signal
    front: frozenset[str]
    backlog: int


class Front:
    """Adds `named` to `rows` up to the end of the CIC, which is number `index`.

    `start` is then the core's input, with its `ratio` beside it. The nodes after the CIC can follow
    `end` at any ratio, if need be because of a `gate`. `raises` says whether the whole core raises
    the rate.
    """

    def __init__(self, rows: Rows, named: Named, index: int, start: Link, raises: bool) -> None:
        front, (name, node), back = named[:index], named[index], named[index + 1 :]
        assert isinstance(node, ProgrammableCic)
        # The spacing of its outputs at the highest ratio, which a DAC needs at every other too.
        steady = start.times.spacing / rates(named[: index + 1])[-1]
        # Either the CIC keeps that spacing and the input comes as it asks, or the input sets it.
        sets_pace = node.up > 1 or (raises and max(rates(back)) > 1)
        spacing = max(rates(front)) if sets_pace or not raises else start.times.spacing
        self.start = link = replace(start, times=Timetable(spacing))
        self.ratio = ratio = Signal(node.port_bits, name="sample_ratio")
        for each in front:
            before, link = link, rows.row([each], link)
            ratio = _carried(rows, each, replace(before, payload=ratio), link)

        sources = [link, replace(link, payload=ratio)]
        times = Timetable(steady if sets_pace else max(rates(back)))
        setting = rows.setting(replace(link, times=times))
        self.gate: Gate | None = None
        if node.up > 1:
            block = ProgrammableInterpolator(node, setting)
            up, down = rates(front)[-1].as_integer_ratio()
            backlog = down if up > 1 else 0
            self.gate = Gate(link.valid, block.ready, frozenset(rows.blocks), backlog)
            self.end = rows.add(name, block, sources, times)
            return
        decimator = ProgrammableDecimator(node, rows.setting(link))
        self.end = link = rows.add(name, decimator, sources, link.times)
        if link.times.spacing < times.spacing:
            gate = GateBlock(node.output, replace(setting, rams=rows.rams))
            self.gate = Gate(link.valid, gate.ready, frozenset(rows.blocks), backlog=0)
            self.end = rows.add(f"{name}_gate", gate, [link], times)


def _carried(rows: Rows, named: tuple[str, Node], ratio: Link, after: Link) -> Signal:
    """Return the `ratio` of a node's inputs, as it goes with its outputs on `after`."""
    name, node = named
    if after.latency == ratio.latency:
        return ratio.payload
    block = (RatioDelay if rows.channels == 1 else RatioQueue)(
        len(ratio.payload), rate_change(node), after.latency - ratio.latency, rows.setting(ratio)
    )
    rows.add(f"{name}_ratio", block, [ratio, replace(ratio, payload=after.valid)], ratio.times)
    return block.outputs["y"]
