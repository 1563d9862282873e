"""Amaranth components for the nodes of a fixed filter, and their Verilog."""

from hdlgen.hardware.core import FilterCore
from hdlgen.hardware.verilog import to_verilog

__all__ = ["FilterCore", "to_verilog"]
