"""One data path that computes any row of exact nodes, a term a clock, from a fixed program."""

from hdlgen.hardware.engines.sequencer.choice import cheapest_sequencer, fastest_sequencer

__all__ = ["cheapest_sequencer", "fastest_sequencer"]
