"""The FPGAs that a core can be measured on."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hdlgen.manifest import Cost


@dataclass(frozen=True)
class Part:
    """An FPGA, its hard multipliers and block RAMs, and how to ask each tool for it."""

    title: str
    family: str
    multipliers: int
    rams: int
    synthesis: str
    device: tuple[str, ...]
    few_pins: bool = False


PARTS = {
    "hx8k": Part("iCE40 HX8K", "ice40", 0, 32, "synth_ice40", ("--hx8k", "--package", "ct256")),
    "up5k": Part(
        "iCE40 UP5K",
        "ice40",
        8,
        30,
        "synth_ice40 -dsp",
        ("--up5k", "--package", "sg48"),
        few_pins=True,
    ),
    "ecp5": Part("ECP5 25F", "ecp5", 28, 56, "synth_ecp5", ("--25k", "--package", "CABGA381")),
    "ecp5-85f": Part(
        "ECP5 85F", "ecp5", 156, 208, "synth_ecp5", ("--85k", "--package", "CABGA381")
    ),
}


def part_for(target: str, cost: "Cost") -> str:
    """Return the target's first part that has the hard blocks, or else the most multipliers."""
    parts = {name: part for name, part in PARTS.items() if part.family == target}
    for name, part in parts.items():
        if cost.multipliers <= part.multipliers and cost.rams <= part.rams:
            return name
    return max(parts, key=lambda name: parts[name].multipliers)
