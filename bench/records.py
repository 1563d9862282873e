"""Adders in six multiplierless FIR filters, against the fewest published."""

import time

from bench.cores import core_of
from bench.tables import markdown

# From Kumm, Volkova and Filip, "Design of Optimal Multiplierless FIR Filters with Minimal Number
# of Adders", and the work that it compares. They count the graph and the adders between taps.
PUBLISHED = {"X1": 13, "G1": 15, "Y1": 29, "Y2": 37, "L2": 73, "S2": 76}


def table() -> str:
    rows = []
    for name, published in PUBLISHED.items():
        start = time.perf_counter()
        adders = core_of(f"records/{name.lower()}").manifest.cost.adders
        rows.append((name, published, adders, f"{time.perf_counter() - start:.0f}"))
    return markdown(("filter", "fewest published", "hdlgen", "seconds"), rows)
