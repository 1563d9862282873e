# amaranth: UnusedElaboratable=no
"""Which block stands for each of a core's nodes, from its input to its outputs."""

from collections.abc import Sequence
from fractions import Fraction

from amaranth import Signal, signed

from hdlgen.blocks.folding import Folding
from hdlgen.blocks.programmable import ProgrammableCic
from hdlgen.blocks.stage import FixedStage
from hdlgen.fabric import Usage
from hdlgen.hardware.front import Front, Gate
from hdlgen.hardware.parts.memory import remaining
from hdlgen.hardware.rows import Named, Rows, named_nodes, rates
from hdlgen.hardware.streams.link import Link, Timetable
from hdlgen.spec import Spec
from hdlgen.timing import Timing


class Layout:
    """`start` feeds the first block. `ends` has the output, and the complement if there is one.

    Only a programmable CIC has a `ratio` beside `start`, and can need a `gate`. `rams` block RAMs
    are left over.
    """

    def __init__(self, spec: Spec, stages: Sequence[FixedStage], folding: Folding) -> None:
        hardware, raises = spec.hardware, spec.up > spec.down
        self.timing = Timing.of(hardware.target, hardware.clock)
        reserved = Usage(rams=sum(fold.rams or 0 for fold in folding.folds))
        rows = Rows(self.timing, spec.input.channels, remaining(hardware.rams, reserved))
        named = [
            each
            for number, stage in enumerate(stages, 1)
            for each in named_nodes(f"stage{number}", stage.nodes)
        ]
        sample = Signal(signed(named[0][1].input.width), name="sample")
        times = Timetable(_input_spacing(spec, named, folding))
        self.start = link = Link(Signal(name="offered"), sample, times)
        self.gate: Gate | None = None
        self.ratio: Signal | None = None
        done = 0
        for index, (_, node) in enumerate(named):
            if isinstance(node, ProgrammableCic):
                front = Front(rows, named, index, link, raises)
                self.start, self.ratio, self.gate = front.start, front.ratio, front.gate
                link, done = front.end, index + 1
        for fold in folding.folds:
            link = rows.row(named[done : fold.first], link)
            done = fold.first + fold.count
            link = rows.folded(fold, named[fold.first : done], link)
        # A converter needs its samples evenly spaced.
        if spec.output.complement:
            link = rows.row(named[done:-2], link)
            link = rows.evened("pair", named[-2][1].input, link) if raises else link
            self.ends = rows.both_bands(named[-2:], stages[-1].complement, link)
        else:
            link = rows.row(named[done:], link)
            self.ends = [rows.evened("output", named[-1][1].output, link) if raises else link]
        self.blocks, self.wires, self.rams = rows.blocks, rows.wires, rows.rams


def _input_spacing(spec: Spec, named: Named, folding: Folding) -> Fraction:
    """Return the least clocks between inputs at which every block can follow."""
    if spec.up > spec.down and not spec.hardware.backpressure:
        return spec.hardware.clock / spec.input.rate / spec.input.channels
    return max(*rates(named), folding.spacing)
