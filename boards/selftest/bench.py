"""Runs a core between the player and the checker, twice, and gives the verdict."""

from enum import IntEnum

from amaranth import (
    Cat,
    ClockDomain,
    ClockSignal,
    DomainRenamer,
    Module,
    Mux,
    ResetInserter,
    ResetSignal,
    Signal,
)
from amaranth.build import Platform
from amaranth.lib import wiring
from amaranth.lib.wiring import Out

from boards.selftest.checker import Checker
from boards.selftest.player import Player
from boards.selftest.vectors import Vectors
from boards.verilog_core import VerilogCore


class Verdict(IntEnum):
    RUNNING = 0
    PASS = 1
    WRONG = 2
    MISSING = 3
    EXTRA = 4
    HUNG = 5
    CHECKSUM = 6


class Bench(wiring.Component):
    """The first run is a burst. A reset of one clock follows, and a run with gaps and stalls.

    Until the first fault, `beat_ends` and `frame_ends` mark each output that was right, and
    `restart` the start of a run.
    """

    def __init__(self, core: VerilogCore, vectors: Vectors) -> None:
        self._core, self._vectors = core, vectors
        flags = ("second_run", "restart", "beat_ends", "frame_ends")
        super().__init__({"verdict": Out(Verdict)} | {flag: Out(1) for flag in flags})

    def elaborate(self, platform: Platform) -> Module:
        m = Module()
        core, spec, vectors = self._core, self._core.spec, self._vectors
        bits = spec.input.bits
        player = Player(vectors, bits + core.ratio_bits, spec.input.channels)
        checker = Checker(vectors, spec)
        m.submodules.player = ResetInserter(self.restart)(player)
        m.submodules.checker = ResetInserter(self.restart)(checker)
        m.domains.core = domain = ClockDomain()
        m.d.comb += [domain.clk.eq(ClockSignal()), domain.rst.eq(ResetSignal() | self.restart)]
        m.submodules.core = DomainRenamer("core")(core)

        # Each side waits at the toss of a coin. In one of every eight stretches it waits
        # throughout, for long enough that the core drains or backs up.
        coins, stretch = Signal(16, init=1), (vectors.quiet - 1).bit_length()
        time = Signal(stretch + 3)
        # The coins are a shift register of maximal length.
        m.d.sync += coins.eq(Cat(coins[15] ^ coins[13] ^ coins[12] ^ coins[10], coins))
        m.d.sync += time.eq(time + 1)
        ready = Signal(init=1)
        m.d.comb += player.rest.eq(self.second_run & (coins[0] & coins[7] | (time[-3:] == 2)))
        if spec.hardware.backpressure:
            m.d.sync += ready.eq(~(self.second_run & (coins[3] & coins[12] | (time[-3:] == 5))))
            m.d.comb += core.m_axis_tready.eq(ready)

        # The core must ignore the padding.
        junk = (~player.o.payload[0]).replicate(7)
        m.d.comb += [
            core.s_axis_tdata.eq(Cat(player.o.payload[:bits], junk)),
            core.s_axis_tvalid.eq(player.o.valid),
            player.o.ready.eq(core.s_axis_tready),
        ]
        if core.ratio_bits:
            m.d.comb += core.ratio.eq(player.o.payload[bits:])
        # These registers keep the comparison out of the core's own paths.
        words = [core.m_axis_tdata, *([core.m_axis_tuser] if spec.output.complement else [])]
        m.d.sync += [
            checker.words.eq(Cat(words)),
            checker.last.eq(core.m_axis_tlast if spec.input.channels > 1 else 1),
            checker.offered.eq(core.m_axis_tvalid & ~self.restart),
            checker.taken.eq(core.m_axis_tvalid & ready & ~self.restart),
        ]

        # A run ends once nothing has moved for longer than the core and those stretches can rest.
        patience = vectors.patience + (2 << stretch)
        idle, finished = Signal(range(patience + 1)), player.done & checker.complete
        moved = player.o.valid & player.o.ready | checker.taken | self.restart
        m.d.sync += [idle.eq(Mux(moved, 0, idle + 1)), self.restart.eq(0)]

        # A pass is never final: an output that comes late still fails the test.
        with m.If((self.verdict == Verdict.RUNNING) | (self.verdict == Verdict.PASS)):
            with m.If(checker.wrong):
                m.d.sync += self.verdict.eq(Verdict.WRONG)
            with m.Elif(checker.extra):
                m.d.sync += self.verdict.eq(Verdict.EXTRA)
            with m.Elif(checker.taken):
                m.d.comb += [self.beat_ends.eq(1), self.frame_ends.eq(checker.is_last)]
            with m.Elif((idle == patience) & ~moved):
                with m.If(~finished):
                    m.d.sync += self.verdict.eq(Mux(player.done, Verdict.MISSING, Verdict.HUNG))
                with m.Elif(~checker.sum_agrees):
                    m.d.sync += self.verdict.eq(Verdict.CHECKSUM)
                with m.Elif(self.second_run):
                    m.d.sync += self.verdict.eq(Verdict.PASS)
                with m.Else():
                    m.d.sync += [self.second_run.eq(1), self.restart.eq(1)]
        return m
