"""Plays the model's vectors through a core's Verilog, and reports on two LEDs and the UART."""

from boards.selftest.top import SelfTest
from boards.selftest.vectors import Vectors, spare_rams, vectors_for

__all__ = ["SelfTest", "Vectors", "spare_rams", "vectors_for"]
