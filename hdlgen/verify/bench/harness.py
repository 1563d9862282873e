"""The Verilog around the core that acts on every clock, which Python would be too slow for.

A run is two files with a line for each beat: the clocks to wait before it, and its word, both in
hexadecimal. The source offers the words of one; the sink expects those of the other.
"""

from collections.abc import Sequence

from hdlgen.manifest import Manifest
from hdlgen.verify.bench.faults import Fault
from hdlgen.verify.bench.junk import soiling
from hdlgen.verify.bench.source import Store
from hdlgen.verify.bench.words import instance, word_ports
from hdlgen.verify.run import Junk, Since

# No core's name ends in an underscore.
TOP = "hdlgen_harness_"
# The period of the outputs is counted in so many parts of a clock.
FINE = 1 << 16


def harness(manifest: Manifest, stores: Sequence[Store]) -> str:
    """Return the harness for one core.

    At each reset it fills the RAMs among `stores` with junk, as a far longer stream would have.
    """
    constants = ", ".join(f"{each.name} = {each.value}" for each in (*Fault, *Since, *Junk))
    bits_in, bits_out = (sum(widths.values()) for widths in word_ports(manifest))
    return f"""`timescale 1ns / 1ps
module {TOP} (
    /*verilator public_flat_rw_on*/
    input clk, rst,
    input start,             // begins a run with the settings below
    input [31:0] run,        // names the files RUN.source and RUN.sink
    // The fields of `Run`, with `spacing` times FINE:
    input source_punctual, sink_punctual, sink_wary,
    input [63:0] spacing, cut,
    input [7:0] held,
    input [1:0] since, junk,
    // The figures of `Timing`:
    input [63:0] clearing, patience, quiet,
    input [63:0] dump_from,  // unless 0, the clock at which the waveform starts
    output reg done, more_in,
    output reg [7:0] fault,
    output reg [63:0] clocks, sent, received, idle,
    output reg [{bits_out - 1}:0] got, expected
    /*verilator public_off*/
);
  localparam IN = {bits_in}, OUT = {bits_out}, FINE = {FINE};
  localparam {constants};

  reg [IN-1:0] s_word = 0;
  reg s_valid = 0, m_ready = 1, soiled = 0;
  reg [7:0] holding = 0;
  wire [OUT-1:0] m_word;
  wire s_ready, m_valid;

{instance(manifest, reset="rst || holding")}

{soiling(stores)}
{_BODY}
endmodule
"""


_BODY = """
  reg [8*32-1:0] name;
  integer source = 0, sink = 0;
  reg [63:0] source_wait, sink_wait, age, earliest, cleared;
  reg [IN-1:0] offered;
  reg more_out, stalled, running = 0;

  initial {done, clocks} = 0;

  task next_input;
    more_in = $fscanf(source, "%h %h", source_wait, offered) == 2;
  endtask

  task next_output;
    begin
      more_out = $fscanf(sink, "%h %h", sink_wait, expected) == 2;
      if (!more_out) sink_wait = 0;
    end
  endtask

  task stop(input [7:0] cause);
    if (running) begin
      running = 0;
      fault = cause;
      done <= 1;
    end
  endtask

  task begin_run;
    begin
      if (source != 0) begin
        $fclose(source);
        $fclose(sink);
      end
      $sformat(name, "%0d.source", run);
      source = $fopen(name, "r");
      $sformat(name, "%0d.sink", run);
      sink = $fopen(name, "r");
      {fault, sent, received, idle, stalled, got, expected, age, earliest} = 0;
      if (rst) soil_rams;
      cleared = (rst ? clocks + held : 0) + clearing;
      holding <= held;
      soiled <= junk != AS_LEFT;
      running = 1;
      done <= 0;
      next_input;
      next_output;
    end
  endtask

  task watch;
    begin
      idle = idle + 1;
      if (^{s_ready, m_valid, m_word} === 1'bx)
        // Junk may be a state that the core never has, and so may its idle data.
        if (junk == AS_LEFT || ^s_ready === 1'bx || m_valid !== 0) stop(UNKNOWN);
      if (holding) if (s_ready || m_valid) stop(AWAKE);
      if (m_valid) begin
        if (stalled && m_word != got) stop(UNSTEADY);
        if (running) got = m_word;
        if (!more_out) stop(EXTRA);
        if (m_word != expected) stop(WRONG);
        if (m_ready) begin
          if (spacing != 0) begin
            if (clocks < earliest / FINE) stop(CROWDED);
            earliest = (earliest > clocks * FINE ? earliest : clocks * FINE) + spacing;
          end
          idle = 0;
          if (running) begin
            received = received + 1;
            next_output;
          end
        end
      end else if (stalled) stop(UNSTEADY);
      else if (sink_punctual && m_ready && more_out) stop(NOT_VALID);
      stalled = m_valid && !m_ready;

      if (s_valid && running) begin
        if (s_ready) begin
          sent = sent + 1;
          idle = 0;
          next_input;
        end else if (source_punctual && clocks > cleared) stop(NOT_READY);
      end

      if (more_in || more_out) begin
        if (idle > patience) stop(HUNG);
      end else if (idle > quiet) stop(0);
      if (since == RESET || (since == FIRST_INPUT ? sent : received) != 0) age = age + 1;
      if (cut != 0 && age >= cut) stop(0);
    end
  endtask

  // The time that the source or the sink spends waiting is not the core's, so it is never idle.
  task drive;
    begin
      if (more_in && source_wait == 0) begin
        s_valid <= 1;
        s_word <= offered;
      end else begin
        // New junk on every clock of a long gap would only slow the simulator.
        if (s_valid || more_in && source_wait < 4)
          s_word <= {$random(seed), $random(seed), $random(seed)};
        s_valid <= 0;
        if (more_in) begin
          source_wait = source_wait - 1;
          idle = 0;
        end
      end
      m_ready <= sink_wait == 0;
      if (sink_wait != 0 && (sink_wary ? stalled : sent != 0)) begin
        sink_wait = sink_wait - 1;
        idle = 0;
      end
    end
  endtask

  always @(posedge clk) begin
    clocks = clocks + 1;
    if (clocks == dump_from) begin
      $dumpfile("waves.vcd");
      $dumpvars;
    end
    if (start) begin_run;
    else if (holding) {holding, soiled} <= {holding - 8'd1, 1'b0};
    if (running && !rst && !soiled) watch;
    if (running) drive;
  end"""
