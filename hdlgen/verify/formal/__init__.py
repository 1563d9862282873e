"""Proofs of the written Verilog's handshake, by Yosys and the ABC inside it.

Yosys reads the core as a `netlist`, and joins it to the monitor of each of the `claims`. That makes
a `graph` of gates, which is what "model" means here, and a `search` of it finds a fault or proves
that there is none. The claim of `stalls` needs no search over time. `proof` gives the verdict.
"""

from hdlgen.verify.formal.proof import Proof, prove

__all__ = ["Proof", "prove"]
