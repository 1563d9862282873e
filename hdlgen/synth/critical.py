"""The ends of the critical path, under the names that they have in the core's Verilog."""

import re
from typing import Any

# Yosys names a net that it made after a neighbour and a cell of the part.
_MADE_UP = re.compile(r"^\$|_(SB_|TRELLIS_|LUT4_|CCU2C_|PFUMX_|L6MUX21_|MULT18X18D_|DP16KD_)")
_NET = re.compile(r"(.*?)(?:\[(\d+)\])?")
_REGISTER_OUTPUTS = ("O", "Q")


def critical_ends(
    report: dict[str, Any], synthesized: dict[str, Any], routed: dict[str, Any]
) -> tuple[str, str] | None:
    """Return the registers at both ends, from nextpnr's report and the module before and after."""
    clocked = [
        path["path"]
        for path in report["critical_paths"]
        if path["from"].startswith("posedge") and path["to"].startswith("posedge")
    ]
    if not clocked:
        return None
    steps = max(clocked, key=lambda steps: sum(step["delay"] for step in steps))
    first, last = steps[0]["to"]["cell"], steps[-1]["to"]["cell"]
    return _register(first, synthesized, routed), _register(last, synthesized, routed)


def _register(cell: str, synthesized: dict[str, Any], routed: dict[str, Any]) -> str:
    """Return the signal that a placed cell drives; a RAM or a multiplier keeps its own name."""
    connections = routed["cells"][cell]["connections"]
    driven = {bit for port in _REGISTER_OUTPUTS for bit in connections.get(port, ())}
    nets = [name for name, net in routed["netnames"].items() if driven & set(net["bits"])]
    names = [alias for net in nets for alias in _aliases(net, synthesized["netnames"])]
    # One signal has a name in each module that it passes; the innermost says where it is made.
    name = max(names, key=lambda name: (name.count("."), -len(name), name), default=cell)
    return (_MADE_UP.split(name)[0] or name).removeprefix("core.").removesuffix("_core")


def _aliases(net: str, netnames: dict[str, Any]) -> list[str]:
    match = _NET.fullmatch(net)
    if not match or match[1] not in netnames:
        return []
    signal = netnames[match[1]]
    bit = signal["bits"][int(match[2]) - signal.get("offset", 0) if match[2] else 0]
    return [
        name
        for name, other in netnames.items()
        if bit in other["bits"] and not _MADE_UP.search(name)
    ]
