"""Icarus and Verilator: how each compiles the bench, and how the result is run."""
