"""What stands around the core in a simulator: a Verilog harness, and the cocotb test above it."""
