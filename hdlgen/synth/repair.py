"""A repair of the netlist between Yosys and nextpnr."""

from itertools import combinations
from typing import Any


def merge_twin_inputs(module: dict[str, Any]) -> None:
    """Make each iCE40 LUT that has one net on two inputs read it on one, with the same result.

    Yosys leaves such LUTs in some adders, and nextpnr's router can then loop for ever.
    """
    for cell in module["cells"].values():
        if cell["type"] != "SB_LUT4":
            continue
        pins = cell["connections"]
        for spare, kept in combinations(range(4), 2):
            if pins[f"I{spare}"] == pins[f"I{kept}"] and isinstance(pins[f"I{kept}"][0], int):
                old = int(cell["parameters"]["LUT_INIT"], 2)
                rows = (row & ~(1 << spare) | (row >> kept & 1) << spare for row in range(16))
                new = sum((old >> source & 1) << row for row, source in enumerate(rows))
                cell["parameters"]["LUT_INIT"], pins[f"I{spare}"] = f"{new:016b}", ["0"]
