"""A core placed and routed, and held against the clock of its spec."""

import tempfile
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from hdlgen.core import Core
from hdlgen.synth.flow import Measurement, measure
from hdlgen.synth.parts import PARTS, part_for


@dataclass(frozen=True, kw_only=True)
class Synthesis(Measurement):
    """A routed core's figures, beside the clock that its spec asks for."""

    name: str
    part: str
    asked_mhz: float

    @property
    def meets_clock(self) -> bool:
        return self.mhz is not None and self.mhz >= self.asked_mhz

    def to_table(self) -> dict[str, Any]:
        """Return the figures as plain data, for JSON."""
        return asdict(self) | {"meets_clock": self.meets_clock}

    def __str__(self) -> str:
        verdict = "meets" if self.meets_clock else "misses"
        lines = [
            f"{self.name} on {PARTS[self.part].title}: {self.cells} cells, "
            f"{self.multipliers} multipliers, {self.rams} RAMs",
            f"{self.mhz} MHz, which {verdict} the {self.asked_mhz:g} MHz of hardware.clock",
        ]
        if self.critical_path:
            lines.append("critical path: from {} to {}".format(*self.critical_path))
        return "\n".join(lines)


def synthesize(manifest_path: Path, part: str | None = None) -> Synthesis:
    """Place and route the Verilog beside a manifest, by default on a part of its spec's target."""
    core = Core.load(manifest_path)
    return _synthesis(core, manifest_path.with_name(f"{core.spec.name}.v"), part)


def synthesize_unsaved(core: Core, part: str | None = None) -> Synthesis:
    """Place and route a core that has no files."""
    with tempfile.TemporaryDirectory(prefix="hdlgen-") as scratch:
        verilog = Path(scratch, f"{core.spec.name}.v")
        verilog.write_text(core.verilog(), encoding="utf-8")
        return _synthesis(core, verilog, part)


def _synthesis(core: Core, verilog: Path, part: str | None) -> Synthesis:
    spec = core.spec
    part = part or part_for(spec.hardware.target, core.manifest.cost)
    figures = measure(verilog, spec.name, part)
    asked_mhz = float(spec.hardware.clock / 10**6)
    return Synthesis(**asdict(figures), name=spec.name, part=part, asked_mhz=asked_mhz)
