"""One FIR on one or several multipliers, its samples in rings of RAM."""

from hdlgen.hardware.engines.rings.choice import cheapest_rings, fastest_rings

__all__ = ["cheapest_rings", "fastest_rings"]
