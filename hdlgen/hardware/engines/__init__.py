"""Blocks that share one data path over many clocks: rings for a FIR, a sequencer for a row."""
