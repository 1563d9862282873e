# amaranth: UnusedElaboratable=no
"""A sequencer's parts, joined as a block."""

import math
from collections.abc import Sequence

from amaranth import Module, Signal, Value

from hdlgen.blocks.nodes import Node
from hdlgen.hardware.block import Engine
from hdlgen.hardware.engines.sequencer.design import Design
from hdlgen.hardware.engines.sequencer.fetch import Fetched
from hdlgen.hardware.engines.sequencer.storage import Result
from hdlgen.hardware.parts.words import chosen, registered


class SequencerBlock(Engine):
    holds = False

    def __init__(self, nodes: Sequence[Node], design: Design) -> None:
        super().__init__(nodes[0].input, nodes[-1].output)
        self._design, program, setting = design, design.program, design.setting
        self.usage, self.slack, self.adders = design.usage, design.slack, design.arithmetic.adders
        self.pairs = len(design.storage.rams) > 1
        # It also lasts until the pipeline holds nothing from before the reset.
        self.clearing = 1 << max(design.storage.address_bits, (design.summed + 3).bit_length())

        # An input is held for a clock if results are written too, and may then wait one more.
        held, spacing = design.storage.keeps_results, setting.average
        self.least_spacing, self.least_gap = program.least_spacing, 1 + held
        first = design.pace.first + (setting.channels - 1) * spacing
        self.latency = math.ceil(first) + design.summed + 1 + held
        out_spacing = spacing / program.frame.levels[-1].rate
        uneven = spacing.denominator > 1 or out_spacing.denominator > 1
        self.jitter = setting.jitter + math.ceil(design.pace.jitter) + held + 2 * uneven
        self.gap = min(each.clocks for each in program.routines if each.equation is program.output)

    def elaborate(self, platform: object) -> Module:
        m, design = Module(), self._design
        table, storage, arithmetic = design.table, design.storage, design.arithmetic
        arrived, slot = Signal(name="arrived"), Signal(storage.address_bits, name="slot")
        fetched = design.fetch.build(m, arrived, design.reads)
        table.build(m, "program", fetched.address)
        addresses = storage.addresses(m, table, fetched, design.reads, slot)

        ending, result = fetched.last(design.summed - 1), None
        m.d.sync += self.o.valid.eq(ending & table.at("emit", design.summed - 1))
        if storage.keeps_results:
            result = Result(
                Signal(name="keeping"),
                self._destination(m, fetched, addresses[0]),
                Signal(storage.width, name="result"),
            )
            m.d.sync += result.valid.eq(ending & table.at("keep", design.summed - 1))
        words, written = storage.write_and_read(
            m, addresses, slot, self.i.valid, self.i.payload, self.clear, result
        )
        m.d.comb += arrived.eq(written)

        restart = registered(m, "restart", fetched.first(design.summed - 2))
        total = arithmetic.build(m, words, table, design.addressed + 1, restart)
        if result:
            taps = [arithmetic.result(total, tap, storage.width) for tap in design.taps]
            m.d.comb += result.value.eq(chosen(taps, table.at("tap", design.summed)))
        output = next(r for r in design.program.routines if r.equation is design.program.output)
        m.d.comb += self.o.payload.eq(arithmetic.result(total, output.tap, len(self.o.payload)))
        return m

    def _destination(self, m: Module, fetched: Fetched, address: Value) -> Value:
        """Return the address of a routine's first step, held until its sum is complete."""
        design = self._design
        shortest = min(routine.clocks for routine in design.program.routines)
        # The last register loads as the routine's sum starts, a clock after the one before ends.
        last = design.summed - 1
        for index, level in enumerate([*range(design.addressed, last, shortest), last]):
            held = Signal(len(address), name=f"destination{index}", reset_less=True)
            loads = fetched.first(level)
            with m.If(loads):
                m.d.sync += held.eq(address)
            address = held
        return address
