"""Junk in RAMs and flags, and resets at awkward times, show state that a reset leaves behind."""

import re

import numpy as np
import pytest

from hdlgen.errors import UnmetError
from hdlgen.verify import verify
from hdlgen.verify.bench.source import stores_of
from tests.verify.cores import miswire


def test_a_ram_that_is_not_cleared_is_found_even_by_silence(stereo, simulator):
    verilog = stereo.with_suffix(".v")
    source, count = re.subn(r"(\w+_ram_\w+\[\w+\] <= )", r"if (!clear) \1", verilog.read_text())
    assert count == sum(each.depth > 0 for each in stores_of(source, "dut")) > 0
    verilog.write_text(source)
    with pytest.raises(UnmetError, match=r"differs: expected 0.*\nRun: the given samples, with"):
        verify(stereo, simulator, np.zeros((4, 2), int))


def test_a_read_in_the_clock_that_writes_its_word_is_garbled(stereo, icarus):
    # Rewriting a word with itself as it is read is harmless, but for `no_rw_check`.
    verilog = stereo.with_suffix(".v")
    ram, address = re.search(r"<= (\w+_ram_block)\[(\w+)\];", verilog.read_text()).groups()
    rewriting = rf"\g<0> else {ram}[{address}] <= {ram}[{address}] | 0;"
    write = rf"{ram}\[\w+\] <= [^;]*;(\s*end(?=\s*end\b))?"
    source, count = re.subn(write, rewriting, verilog.read_text())
    assert count == 1
    verilog.write_text(source.replace(", no_rw_check", ""))
    assert verify(stereo, icarus, budget=0.5).outputs
    verilog.write_text(source)
    with pytest.raises(UnmetError, match="differs"):
        verify(stereo, icarus, budget=0.5)


def test_a_flag_that_outlives_a_reset_is_found_wherever_the_cuts_fall(stereo, icarus):
    # No stream sets this flag, so it stands for one that is set at a moment that no cut meets.
    logic = "reg stray;\n  initial stray = 0;\n  always @(posedge clk) stray <= stray;"
    miswire(stereo, logic, m_axis_tdata="data ^ stray")
    with pytest.raises(UnmetError, match="Run: noise after a reset with every flag set"):
        verify(stereo, icarus)


def test_a_reset_ignored_during_the_clearing_is_found(stereo, icarus):
    logic = """reg began = 0, missed = 0;
        always @(posedge clk) begin
          began <= !rst && (began || ready);
          if (rst) missed <= !began;
        end"""
    miswire(stereo, logic, m_axis_tdata="data ^ missed")
    with pytest.raises(UnmetError, match=r"Run: noise after a reset at clock \d+ of the clearing"):
        verify(stereo, icarus)


def test_a_reg_that_is_only_logic_gets_no_junk():
    source = """module top;
  reg held;
  reg shown;
  always @(posedge clk) held <= valid;
  always @* shown = held;
endmodule
"""
    assert [store.path for store in stores_of(source, "top")] == ["held"]
