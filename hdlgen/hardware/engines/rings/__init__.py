"""One FIR on one or several multipliers, its samples in rings of RAM.

A job works out one output, a step a clock, and each lane forms one product in a step. `shape` says
what there is to multiply, `chain` which ring holds which samples, and `jobs` when. `store` or
`loops` builds the rings, `products` the lanes, and `block` the whole. `choice` tries every form.
"""

from hdlgen.hardware.engines.rings.choice import cheapest_rings, fastest_rings

__all__ = ["cheapest_rings", "fastest_rings"]
