"""The written Verilog against the golden model, under cocotb."""

from hdlgen.verify.check import Verification, verify
from hdlgen.verify.simulators.running import SIMULATORS, present

__all__ = ["SIMULATORS", "Verification", "present", "verify"]
