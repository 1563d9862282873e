"""A core as one Verilog-2005 file. Yosys simplifies the netlist, and the text is written here."""

from hdlgen.hardware.verilog.file import to_verilog

__all__ = ["to_verilog"]
