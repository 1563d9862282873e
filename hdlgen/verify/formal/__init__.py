"""Proofs of the written Verilog's handshake, by Yosys and the ABC inside it."""

from hdlgen.verify.formal.proof import Proof, prove

__all__ = ["Proof", "prove"]
