"""One data path that computes any row of exact nodes, a term a clock, from a fixed program.

The nodes become `equations`, their sums `terms`, those the steps of `routines`, and these a
`program`. `fetch`, `table`, `storage` and `arithmetic` are the hardware that runs it. `design`
times and sizes them, `block` joins them, and `choice` tries every style.
"""

from hdlgen.hardware.engines.sequencer.choice import cheapest_sequencer, fastest_sequencer

__all__ = ["cheapest_sequencer", "fastest_sequencer"]
