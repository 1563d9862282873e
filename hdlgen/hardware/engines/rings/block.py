# amaranth: UnusedElaboratable=no
"""The rings as a block: pre-adders, products and one accumulator."""

import math
from dataclasses import dataclass, replace
from itertools import accumulate

from amaranth import C, Module, Mux, Signal, Value, signed

from hdlgen.blocks.word import Word
from hdlgen.fabric import CHAIN_ENDS, Usage
from hdlgen.hardware.block import Engine, Setting
from hdlgen.hardware.engines.rings.between import Between
from hdlgen.hardware.engines.rings.chain import Chain
from hdlgen.hardware.engines.rings.loops import Loops
from hdlgen.hardware.engines.rings.products import Lane, Products
from hdlgen.hardware.engines.rings.store import Samples, Store
from hdlgen.hardware.parts.line import DelayLine
from hdlgen.hardware.parts.memory import Rom, remaining
from hdlgen.hardware.parts.words import registered
from hdlgen.timing import Timing

# An input register adds a clock to the clearing, which may double it.
_SHORT_CLEARING = 1024


@dataclass(frozen=True)
class Coefficients:
    """`rows[lane][branch][step]`, and the range of each lane."""

    rows: list[list[tuple[int, ...]]]
    lanes: list[Lane]
    doubled: bool

    @classmethod
    def of(cls, chain: Chain, width: int) -> "Coefficients":
        shape, window = chain.shape, chain.window
        doubled = chain.folded and shape.doubles
        rows, lanes = [], []
        for lane in range(chain.lanes):
            centre = (shape.centre.tap * (lane == 0) << doubled,) if shape.centre else ()
            parts = (
                taps[lane * window : (lane + 1) * window]
                for taps in ((shape.pairs,) if chain.folded else shape.branches)
            )
            row = [(0,) * (window - len(part)) + part[::-1] + centre for part in parts]
            rows.append(row)
            lanes.append(Lane(width + chain.folded, min(map(min, row)), max(map(max, row))))
        return cls(rows, lanes, doubled)


class RingsBlock(Engine):
    """Its output is the sum of the products, plus `offset`, less its low `shift` bits.

    A step's level is the clocks since its addresses were at the RAMs.
    """

    holds = True

    def __init__(
        self,
        input: Word,
        output: Word,
        offset: int,
        shift: int,
        chain: Chain,
        store: Store | Loops,
        coefficients: Coefficients,
        products: Products,
        setting: Setting,
    ) -> None:
        super().__init__(input, output)
        self._offset, self._shift, self._chain, self._store = offset, shift, chain, store
        self._coefficients, self._products, jobs = coefficients, products, chain.jobs
        self._bits = shift + output.width
        # Whether there is always an idle clock between jobs.
        self._rests = jobs.period > jobs.steps
        self._widths = [
            lane.coefficient_bits * (lane.low < lane.high) for lane in coefficients.lanes
        ]
        left = remaining(setting.rams, store.usage)
        self._rom = Rom(sum(self._widths), jobs.addresses, setting.timing, left)
        self.pairs = chain.folded
        self.slack = self._pipeline(setting.timing)
        self.usage, self.clearing = self._estimate(), store.clearing
        self.adders = products.adders + chain.lanes * chain.folded + (jobs.steps > 1)
        self.latency = store.lag + jobs.wait + jobs.steps + self._added + 1
        self.least_spacing, self.jitter, self.gap = jobs.least_spacing, jobs.jitter, jobs.gap

        width, self._between = input.width, None
        if centre := chain.shape.between:
            self.gap //= 2
            self.jitter += math.ceil(setting.average / 2 - self.gap)
            self.jitter += setting.average.denominator > 1
            rest = replace(setting, rams=remaining(setting.rams, self.usage))
            self._between = Between(centre, offset, self.gap, self.latency, width, rest)
            self.usage += self._between.usage
            self.slack = min(self.slack, self._between.slack)
            self.clearing = max(self.clearing, self._between.clearing)

        # The zeros that clear the rings come from gates, or from a register if flops are plenty.
        plenty = self.usage.flops + 2 * width < self.usage.luts
        self._registers_input = registers = plenty and self.clearing < _SHORT_CLEARING
        self.usage += Usage.registers(width + 1) if registers else Usage(luts=width)
        self.latency += registers
        self.clearing = max(self.clearing + registers, 2)

    def _pipeline(self, timing: Timing) -> float:
        """Set the levels, and return the slack. A block RAM's words may need another register."""
        centre, products = bool(self._chain.shape.centre), self._products
        self._combines = self._chain.folded or centre
        reading = products.slack
        if self._combines:
            reading = timing.accumulator_slack(len(self.i.payload) + 1) - timing.lut_delay * centre
        quick = timing.fabric.clock_to_output
        self._slow_rom = self._rom.delay - quick > max(products.slack, 0)
        self._slow_samples = self._store.delay - quick > max(reading, 0)
        self._slow_samples |= self._slow_rom and not self._combines
        self._operands = 1 + self._slow_samples + self._combines
        self._added = self._operands + products.latency
        summing = timing.accumulator_slack(self._bits) - timing.lut_delay * (not self._rests)
        return min(summing, reading, products.slack)

    def _estimate(self) -> Usage:
        chain, jobs, width = self._chain, self._chain.jobs, len(self.i.payload)
        centre = bool(chain.shape.centre)
        usage = self._store.usage + jobs.usage() + self._products.usage + self._rom.usage
        if chain.folded:
            usage += Usage(luts=width + 1 + CHAIN_ENDS, flops=width + 1) * chain.lanes
        elif centre:
            usage += Usage.registers(width * chain.lanes)
        restarts = not self._rests and jobs.steps > 1
        summing = self._bits * (1 + restarts) + CHAIN_ENDS
        usage += Usage(luts=summing + width * centre, flops=self._bits)
        slowed = width * (len(chain.rings) + centre) * self._slow_samples
        slowed += self._rom.width * self._slow_rom
        address = (self._operands - 1 - self._slow_rom) * (jobs.addresses - 1).bit_length()
        flags = (self._added + 2) * (2 - self._rests)
        return usage + Usage.registers(slowed + address + flags + len(self.o.payload))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        valid, sample = self.i.valid, Mux(self.clear, 0, self.i.payload)
        if self._registers_input:
            valid = DelayLine(m, "valid", valid)[1]
            sample = DelayLine(m, "x", sample, reset_less=True)[1]
        stored = DelayLine(m, "stored", valid)
        steps, due = self._chain.jobs.build(m, stored[self._store.lag])
        samples = self._store.build(m, steps, sample, stored, due, self.clear)
        running, last = DelayLine(m, "running", steps.running), DelayLine(m, "last", steps.last)
        operands = self._operands_of(m, samples, last)
        addend = self._products.build(m, operands, self._coefficients_at(m, steps.address))
        done, total = self._accumulated(m, addend, running, last)
        if self._between:
            due, between = self._between.build(m, sample, valid | self.clear, done)
            done, total = done | due, Mux(due, between, total)

        result = Signal(len(self.o.payload), name="result", reset_less=True)
        with m.If(done):
            m.d.sync += result.eq(total.shift_right(self._shift))
        m.d.sync += self.o.valid.eq(done)
        m.d.comb += self.o.payload.eq(result)
        return m

    def _accumulated(
        self, m: Module, addend: Value, running: DelayLine, last: DelayLine
    ) -> tuple[Value, Value]:
        """Return when a job's sum is complete, and the sum."""
        total = Signal(signed(self._bits), name="total", reset_less=True)
        offset, level = C(self._offset % (1 << self._bits), self._bits), self._added
        if self._rests:
            # With a clock between jobs, the flops' own set and reset load the offset.
            m.d.sync += total.eq(Mux(running[level], total + addend, offset))
            return running[level + 1] & ~running[level], total
        before: Value = offset
        if self._chain.jobs.steps > 1:
            restart = Signal(name="restart", init=1)
            m.d.sync += restart.eq(last[level] | ~running[level])
            before = Mux(restart, offset, total)
        m.d.sync += total.eq(before + addend)
        return last[level + 1], total

    def _operands_of(self, m: Module, samples: Samples, last: DelayLine) -> list[Value]:
        """The centre's sample takes the first lane in a job's last step."""

        def settled(name: str, word: Value) -> Value:
            return DelayLine(m, name, word, reset_less=True)[self._slow_samples]

        operands = []
        for lane, word in enumerate(samples.forward):
            value = settled(f"forward{lane}", word)
            if samples.backward:
                other = settled(f"backward{lane}", samples.backward[lane])
                value = value + other if self._chain.shape.mirror > 0 else value - other
            if samples.centre is not None and lane == 0:
                value = Mux(last[self._operands - 1], settled("centre", samples.centre), value)
            if self._combines:
                value = registered(m, f"operand{lane}", value)
            operands.append(value)
        return operands

    def _coefficients_at(self, m: Module, address: Value) -> list[Value]:
        """Return each lane's coefficient, at the level of the operands."""
        jobs, lanes = self._chain.jobs, self._coefficients.lanes
        ends = [0, *accumulate(self._widths)]
        table = [0] * jobs.addresses
        for rows, width, low in zip(self._coefficients.rows, self._widths, ends, strict=False):
            for branch, row in enumerate(rows):
                for step, tap in enumerate(row):
                    table[jobs.address(branch, step)] |= tap % (1 << width) << low
        word: Value = C(0, 0)
        if ends[-1]:
            wait = self._operands - 1 - self._slow_rom
            address = DelayLine(m, "tap", address, reset_less=True)[wait]
            word = self._rom.build(m, "taps", table, address)
            word = DelayLine(m, "taps", word, reset_less=True)[self._slow_rom]
        return [
            word[low:high].as_signed() if low < high else C(lane.low, signed(lane.coefficient_bits))
            for lane, low, high in zip(lanes, ends, ends[1:], strict=False)
        ]
