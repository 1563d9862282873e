"""The written Verilog against the golden model, under cocotb.

`stimulus` makes a core's runs, `bench` plays them in one of the `simulators`, and `check` gives the
verdict. `exported` writes the same runs as a plain testbench, and `formal` proves the handshake.
"""

from hdlgen.verify.check import Verification, verify
from hdlgen.verify.simulators.running import SIMULATORS, present

__all__ = ["SIMULATORS", "Verification", "present", "verify"]
