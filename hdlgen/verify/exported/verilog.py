"""The Verilog-2005 of the testbench that `hdlgen export` writes."""

from hdlgen.manifest import Manifest
from hdlgen.verify.bench.words import instance, word_ports
from hdlgen.verify.run import Since


def testbench_text(manifest: Manifest, counts: dict[str, int], seal: int) -> str:
    """`counts` become its constants. `seal` is the last line of each table of vectors."""
    name, used = manifest.spec.name, sum(word_ports(manifest)[1].values())
    spare = f"\n  assign m_word[OUT-1:{used}] = 0;" * (used < counts["OUT"])
    constants = "".join(f"  localparam {key} = {value};\n" for key, value in counts.items())
    events = ", ".join(f"{each.name} = {each.value}" for each in Since)
    return f"""\
// Checks {name}.v against the outputs of hdlgen's bit-exact model.
// It prints one line that starts with PASS or FAIL. {name}_tb_runs.mem names the runs.
//
// Icarus:     iverilog -o tb {name}_tb.v {name}.v && vvp tb
// Questa:     vlog {name}_tb.v {name}.v && vsim -c {name}_tb -do "run -all; quit"
// xsim:       xvlog {name}_tb.v {name}.v && xelab -R {name}_tb
// With --binary --timing -Wno-fatal, Verilator takes the same two files.
//
// If the simulator runs in another folder, set VECTORS to the one that has the three .mem files.
// Icarus and Verilator exit with an error on FAIL. For others that know $fatal, define USE_FATAL.

`timescale 1ns / 1ps

module {name}_tb;
  parameter VECTORS = ".";
  parameter HALF_PERIOD = 5;

{constants}  localparam {events};
  localparam SEAL = 32'h{seal:x};  // the last line of each file

  reg [99:0] runs [0:RUNS];
  reg [IN+31:0] inputs [0:INPUTS];
  reg [OUT+31:0] outputs [0:OUTPUTS];

  reg clk = 0, rst = 0, s_valid = 0, m_ready = 1;
  reg [IN-1:0] s_word = 0;
  wire s_ready, m_valid;
  wire [OUT-1:0] m_word;{spare}

{instance(manifest)}
{_BODY.replace("NAME", name)}endmodule
"""


_BODY = """
  reg [8*48-1:0] fault = 0;
  reg [3:0] since;  // a run with a cut is ended by a reset, that many clocks after this event
  reg [31:0] cut, to_send, to_receive, gap, stall;
  reg [IN-1:0] offered;
  reg [OUT-1:0] expected, got;
  reg stalled;
  integer run, first_in = 0, first_out = 0, sent, received, idle, age, checked = 0;

  // Inputs change as the clock falls, and outputs are read before it rises, so nothing races.
  task tick;
    begin
      clk = 1;
      #HALF_PERIOD clk = 0;
    end
  endtask

  task check;
    begin
      got = m_word;
      if (^{s_ready, m_valid, m_word} === 1'bx) fault = "an output port is X or Z";
      else if (m_valid && received == to_receive) fault = "an output too many";
      else if (m_valid && m_word !== expected) fault = "a wrong output";
      else if (stalled && !m_valid) fault = "a stalled output was withdrawn";
      else if (idle > PATIENCE + QUIET) fault = "the core hangs";
    end
  endtask

  task play;
    begin
      {since, cut, to_send, to_receive} = runs[run];
      {gap, offered} = inputs[first_in];
      {stall, expected} = outputs[first_out];
      {sent, received, idle, age, stalled} = 0;
      while (fault == 0 && (cut == 0 || age < cut)
             && (sent < to_send || received < to_receive || idle <= QUIET)) begin
        s_valid = sent < to_send && gap == 0;
        s_word = s_valid ? offered : ~offered;
        m_ready = received == to_receive || stall == 0;
        #HALF_PERIOD check;
        if (fault == 0) begin
          stalled = m_valid && !m_ready;
          idle = m_valid || sent < to_send && (gap != 0 || s_ready) ? 0 : idle + 1;
          if (s_valid && s_ready) begin
            sent = sent + 1;
            {gap, offered} = inputs[first_in + sent];
          end else if (gap != 0) gap = gap - 1;
          if (m_valid && m_ready) begin
            received = received + 1;
            {stall, expected} = outputs[first_out + received];
          end else if (stalled) stall = stall - 1;
          if (since == RESET || (since == FIRST_INPUT ? sent : received) != 0) age = age + 1;
          tick;
        end
      end
      if (fault != 0)
        $display("FAIL: NAME: %0s in run %0d at output %0d, %0d ns: expected %h, got %h",
                 fault, run, received, $time, expected, got);
      first_in = first_in + to_send;
      first_out = first_out + to_receive;
      checked = checked + received;
    end
  endtask

  initial begin
    #HALF_PERIOD;  // Verilog-2005 does not say when in time 0 a register gets its initial value
    $readmemh({VECTORS, "/NAME_tb_runs.mem"}, runs);
    $readmemh({VECTORS, "/NAME_tb_in.mem"}, inputs);
    $readmemh({VECTORS, "/NAME_tb_out.mem"}, outputs);
    if ({runs[RUNS][31:0], inputs[INPUTS][31:0], outputs[OUTPUTS][31:0]} !== {3{SEAL}}) begin
      fault = "vectors";
      $display("FAIL: NAME: a .mem file in \\"%0s\\" is missing, cut short or from another export",
               VECTORS);
    end
    // The first run starts from power-up, and each other one with a reset of one clock.
    for (run = 0; run < RUNS && fault == 0; run = run + 1) begin
      if (run != 0) begin
        rst = 1;
        #HALF_PERIOD tick;
        rst = 0;
      end
      play;
    end
    if (fault == 0) $display("PASS: NAME: %0d outputs in %0d runs", checked, RUNS);
`ifdef __ICARUS__
    else $finish_and_return(1);
`elsif VERILATOR
    else $stop;
`elsif USE_FATAL
    else $fatal(1);
`endif
    $finish;
  end
"""
