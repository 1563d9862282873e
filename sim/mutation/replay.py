"""The default `verify` for many mutants of one core: its harness, its runs and its simulator.

The vectors are written once, and a few lines of Verilog stand in for cocotb, which takes longer to
start than most mutants take to fail.
"""

import re
from pathlib import Path

from hdlgen.core import Core
from hdlgen.verify.bench.harness import TOP
from hdlgen.verify.bench.vectors import settings, write_vectors
from hdlgen.verify.check import scheduled, write_sources
from hdlgen.verify.process import execute
from hdlgen.verify.run import Run

_COMPILE = ("iverilog", "-g2012", "-s", "replay", "-o", "sim.vvp")


class Replay:
    def __init__(self, core: Core, source: str, folder: Path) -> None:
        self._core, self._folder = core, folder
        schedule = scheduled(core, source, "icarus")[1]
        self._runs = schedule.runs
        write_vectors(core.spec, schedule.runs, folder)
        plan = [settings(run, schedule.timing) for run in schedule.runs]
        (folder / "replay.v").write_text(_sequencer(plan))

    def failed_run(self, source: str) -> Run | None:
        """Return the first run that `source` fails.

        Raise `InputError` where `verify` would: if it does not compile, or hangs the simulator.
        """
        write_sources(self._core, source, self._folder)
        execute([*_COMPILE, "replay.v", "harness.v", "core.v"], self._folder)
        said = execute(["vvp", "-n", "sim.vvp"], self._folder, seconds=120)
        verdict = re.search(r"^(?:failed (\d+)|passed)$", said, re.MULTILINE)
        if not verdict:
            raise RuntimeError(f"the replay gave no verdict: {said}")
        return self._runs[int(verdict[1])] if verdict[1] else None


def _sequencer(plan: list[dict[str, int]]) -> str:
    runs = "".join(
        f"    {' '.join(f'{name} = {value};' for name, value in each.items())} play({number});\n"
        for number, each in enumerate(plan)
    )
    pins = "".join(f", .{name}({name})" for name in plan[0])
    return f"""`timescale 1ns / 1ps
module replay;
  reg clk = 0, rst, start;
  reg [63:0] run, {", ".join(plan[0])};
  wire done;
  wire [7:0] fault;
  {TOP} harness (.clk(clk), .rst(rst), .start(start), .run(run), .done(done), .fault(fault){pins});
  always #5 clk = !clk;

  task play(input [31:0] number);
    begin
      {{run, start, rst}} = {{32'd0, number, 1'b1, number > 0}};
      @(posedge clk) @(negedge clk) {{start, rst}} = 0;
      if (!done) @(posedge done) @(negedge clk);
      if (fault) begin
        $display("failed %0d", number);
        $finish(0);
      end
    end
  endtask

  initial begin
{runs}    $display("passed");
    $finish(0);
  end
endmodule
"""
