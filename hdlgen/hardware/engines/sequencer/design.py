"""All the parts of one sequencer, the clocks at which they work, and what they take."""

import math
from typing import NamedTuple

from hdlgen.fabric import CHOICE_LUTS, Usage
from hdlgen.hardware.block import Setting
from hdlgen.hardware.engines.sequencer.arithmetic import Arithmetic
from hdlgen.hardware.engines.sequencer.fetch import Fetch
from hdlgen.hardware.engines.sequencer.program import Places, Program
from hdlgen.hardware.engines.sequencer.storage import Storage
from hdlgen.hardware.engines.sequencer.table import Column, Table
from hdlgen.hardware.engines.sequencer.terms import Style
from hdlgen.hardware.parts.memory import remaining

# A bound on the clocks that the pipeline adds between an input and its job's last read.
_PIPELINE = 12


class Variant(NamedTuple):
    style: Style
    program: Program
    arithmetic: Arithmetic


class Design:
    """A step is fetched at level 0. Its addresses are worked out from level `reads` on and stand
    at `addressed`, its samples come a level later, and the accumulator has it at `summed`."""

    def __init__(self, variant: Variant, relative: bool, input_bits: int, setting: Setting) -> None:
        style, program, arithmetic = variant
        self.program, self.arithmetic, self.setting = program, arithmetic, setting
        timing, spacing = setting.timing, setting.average
        self.pace = program.pace(spacing)
        late = self.pace.backlog + setting.jitter + _PIPELINE - spacing
        ahead = max(math.floor(late / (setting.channels * spacing)) + 1, 0)
        places, ports = Places(program.depths, ahead), 1 + (style.pairing != "none")
        self.storage = storage = Storage(program, places, ports, relative, timing, setting.rams)
        self.usage = storage.usage(input_bits) + arithmetic.usage(storage.width)

        routines = program.routines
        self.taps = sorted({each.tap for each in routines if places.keeps(each.equation.target)})
        control, coefficients = arithmetic.columns(routines)
        results = self._result_columns(places)
        groups = [control | results, coefficients, *storage.columns()]
        self.table = table = Table(groups, timing, remaining(setting.rams, self.usage))
        self.addressed = max(
            max(table.level(*storage.column_names()), 1) + storage.stages,
            table.level(*control, *coefficients, *results) - 1,
        )
        self.reads = self.addressed - storage.stages
        self.summed = self.addressed + arithmetic.depth + 2

        levels = {name: self.addressed + 1 + own for name, own in arithmetic.levels().items()}
        levels |= dict.fromkeys(storage.column_names(), self.reads)
        self.usage += table.usage(levels | dict.fromkeys(results, self.summed - 1))
        self.fetch = Fetch(program, places, ahead, timing, remaining(setting.rams, self.usage))
        self.usage += self.fetch.usage(self.reads) + Usage.registers(self.summed + 2)
        self.usage += Usage(luts=storage.width * CHOICE_LUTS * max(len(self.taps) - 1, 0))
        self.slack = arithmetic.slack(max(ram.delay for ram in storage.rams))

    def _result_columns(self, places: Places) -> dict[str, Column]:
        """Return the columns that say what becomes of a sum. Only a last step's are read."""
        columns: dict[str, list[int | None]] = {"keep": [], "emit": [], "tap": []}
        for routine in self.program.routines:
            kept = places.keeps(routine.equation.target)
            tap = self.taps.index(routine.tap) if kept else None
            values = (kept, routine.equation is self.program.output, tap)
            for column, value in zip(columns.values(), values, strict=True):
                column += [value] * routine.clocks
        return dict(columns)
