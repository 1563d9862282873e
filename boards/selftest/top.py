"""The self-test on a board's pins."""

from amaranth import Elaboratable, Module, Mux
from amaranth.build import Platform

from boards.catalogue import Board
from boards.pins import drive, with_reset
from boards.selftest.bench import Bench, Verdict
from boards.selftest.console import Console, decimal_count, text
from boards.selftest.vectors import Vectors
from boards.verilog_core import VerilogCore
from hdlgen.manifest import Manifest


class SelfTest(Elaboratable):
    """The top level. The UART says the verdict again after each `pause`, in seconds."""

    def __init__(
        self,
        board: Board,
        manifest: Manifest,
        verilog: str,
        vectors: Vectors,
        baud: int = 115_200,
        pause: float = 0.5,
    ) -> None:
        self._board, self._vectors, self._core = board, vectors, VerilogCore(manifest, verilog)
        self._bit_clocks, self._pause = round(board.clock / baud), round(board.clock * pause)

    def elaborate(self, platform: Platform) -> Module:
        m = Module()
        m.submodules.bench = bench = Bench(self._core, self._vectors)
        channels = self._core.spec.input.channels
        frames = self._vectors.beats_out // channels

        failure = [*text("FAIL run "), Mux(bench.second_run, ord("2"), ord("1"))]
        failure += text(" sample ") + decimal_count(m, frames, bench.frame_ends, bench.restart)
        if channels > 1:
            channel = decimal_count(m, channels - 1, bench.beat_ends, bench.frame_ends)
            failure += text(" channel ") + channel
        faults = [each for each in Verdict if each not in (Verdict.RUNNING, Verdict.PASS)]
        lines = {fault.value: failure + text(f": {fault.name.lower()}") for fault in faults}
        lines[Verdict.PASS.value] = text(f"PASS {frames} samples")
        m.submodules.console = console = Console(lines, self._bit_clocks, self._pause)
        m.d.comb += console.choice.eq(bench.verdict)

        passed = bench.verdict == Verdict.PASS
        failed = ~passed & (bench.verdict != Verdict.RUNNING)
        drive(m, platform.request(*self._board.pass_led, dir="-"), passed)
        drive(m, platform.request(*self._board.fail_led, dir="-"), failed)
        drive(m, platform.request("uart", 0, dir="-").tx, console.tx)
        return with_reset(m, platform)
