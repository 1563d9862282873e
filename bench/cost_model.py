# amaranth: UnusedElaboratable=no
"""The estimate of cells beside what synthesis gives, on every example, and the scales that fit."""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares

import hdlgen
from bench.tables import markdown
from hdlgen.cost import measured_usage
from hdlgen.fabric import FABRICS, Usage
from hdlgen.hardware import FilterCore
from hdlgen.synth.flow import measure
from hdlgen.synth.parts import part_for

EXAMPLES = Path(__file__).parent.parent / "examples"
_NEAR = 0.15


def table() -> str:
    columns = ("target", "examples", f"within {_NEAR:.0%}", "median error", "worst", "best scales")
    return markdown(columns, [_row(target) for target in FABRICS])


def _row(target: str) -> tuple[object, ...]:
    usages, cells = zip(
        *(_measured(path, target) for path in sorted(EXAMPLES.glob("*.toml"))), strict=True
    )

    def errors(scales: tuple[float, float]) -> np.ndarray:
        fabric = replace(FABRICS[target], scales=scales)
        return np.array([usage.cells(fabric) for usage in usages]) / cells - 1

    fitted = least_squares(
        lambda scales: errors(tuple(scales)), (1, 1), loss="soft_l1", f_scale=0.1
    )
    missed = np.abs(errors(FABRICS[target].scales))
    figures = (
        f"{np.median(missed):.0%}",
        f"{missed.max():.0%}",
        "{:.2f}, {:.2f}".format(*fitted.x),
    )
    return f"`{target}`", len(cells), np.sum(missed <= _NEAR), *figures


def _measured(path: Path, target: str) -> tuple[Usage, int]:
    spec = hdlgen.Spec.load(path)
    core = hdlgen.build(replace(spec, hardware=replace(spec.hardware, target=target)))
    with tempfile.TemporaryDirectory() as scratch:
        core.save(scratch)
        part = part_for(target, core.manifest.cost)
        cells = measure(Path(scratch, f"{spec.name}.v"), spec.name, part, route=False).cells
    usage = measured_usage(
        core.spec, FilterCore(core.spec, core.manifest.stages, core.manifest.folding)
    )
    print(
        f"{spec.name} on {target}: {core.manifest.cost.cells} of {cells}; {usage}", file=sys.stderr
    )
    return usage, cells
