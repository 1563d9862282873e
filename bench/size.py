"""Logic cells and clock on an iCE40 HX8K: hdlgen beside the textbook, and beside da4ml's graph."""

import os
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from bench.cores import STRUCTURES, core_of
from bench.peer import da4ml_graph
from bench.simulate import checked_noise
from bench.tables import markdown
from bench.textbook import baseline
from bench.textbook.products import CSD, STAR, Style, graph_style
from hdlgen import Spec
from hdlgen.blocks.linear import Linear
from hdlgen.synth.flow import measure

_PART = "hx8k"
_DA4ML = [
    graph_style("fewest adders", da4ml_graph),
    graph_style("least depth", partial(da4ml_graph, shallow=True)),
]


@dataclass(frozen=True)
class _Design:
    form: str
    verilog: Path
    chain: list[Linear]


@dataclass(frozen=True)
class _Entry:
    """One row of the table. Of its `designs`, the one with the fewest cells counts."""

    spec: Spec
    maker: str
    designs: list[_Design]


def table() -> str:
    with tempfile.TemporaryDirectory() as scratch:
        entries = [entry for name in STRUCTURES for entry in _entries(name, Path(scratch, name))]
        with ThreadPoolExecutor(min(2, len(os.sched_getaffinity(0)))) as pool:
            results = list(pool.map(_measure, entries))
    rows, ours = [], 0
    for entry, (form, cells, mhz, noise) in zip(entries, results, strict=True):
        first = entry.maker == "hdlgen"
        ours = cells if first else ours
        title = f"`{entry.spec.name}`" if first else ""
        figures = cells, f"{cells / ours:.2f}", f"{mhz:.0f}", f"{noise:.2f}"
        rows.append((title, entry.maker, form, *figures))
    columns = ("spec", "core", "form", "cells", "over hdlgen's", "MHz", "noise, LSB")
    return markdown(columns, rows, labels=3)


def _entries(name: str, folder: Path) -> list[_Entry]:
    core = core_of(name)
    spec, kind = core.spec, core.spec.stages[0].type
    core.save(folder)
    form = f"{core.manifest.cost.adders} adders, for {float(spec.hardware.clock) / 1e6:g} MHz"
    ours = _Design(form, folder / f"{name}.v", core.manifest.quantized)
    rivals = {"textbook": [CSD] if kind == "cic" else [CSD, STAR]}
    if kind in ("halfband", "fir", "ifir"):
        rivals["da4ml"] = _DA4ML
    return [_Entry(spec, "hdlgen", [ours])] + [
        _Entry(spec, maker, [_written(spec, style, folder) for style in styles])
        for maker, styles in rivals.items()
    ]


def _written(spec: Spec, style: Style, folder: Path) -> _Design:
    made = baseline(spec, style)
    path = folder / f"{spec.name} {style.title}.v"
    path.write_text(made.verilog, "utf-8")
    return _Design(made.form, path, made.chain)


def _measure(entry: _Entry) -> tuple[str, int, float | None, float]:
    """Return the form, cells, MHz and noise of the entry's smallest design."""
    top, design = entry.spec.name, entry.designs[0]
    if len(entry.designs) > 1:
        design = min(
            entry.designs, key=lambda one: measure(one.verilog, top, _PART, route=False).cells
        )
    noise = checked_noise(design.verilog, entry.spec, design.chain)
    figures = measure(design.verilog, top, _PART)
    assert figures.rams == 0, "cells alone must tell the size"
    print(f"{top}, {entry.maker}: {figures.cells} cells, {figures.mhz} MHz", file=sys.stderr)
    return design.form, figures.cells, figures.mhz, noise
