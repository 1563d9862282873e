"""Cores that use their spare clocks, beside the same response at one sample a clock."""

import sys
import tempfile
import tomllib
from functools import cache
from pathlib import Path

import hdlgen
from bench.cores import spec_path
from bench.tables import markdown
from hdlgen.synth.flow import measure

# Each folded spec, and the parallel one of the same response.
PARALLEL = {
    "fir_one_multiplier": "fir",
    "fir_six_multipliers": "fir",
    "halfband_one_multiplier": "halfband",
    "fir_serial": "fir",
}
_PARTS = {"ecp5": "ecp5", "ice40": "hx8k"}


def table() -> str:
    rows = []
    for name, parallel in PARALLEL.items():
        spec = hdlgen.Spec.load(spec_path(f"folded/{name}"))
        target = spec.hardware.target
        rows.append((f"`{name}`", _PARTS[target], *_figures(spec, route=True)))
        rows.append((f"parallel `{parallel}`", "", *_parallel_figures(parallel, target)))
    columns = ("spec", "part", "clocks a sample", "cells", "multipliers", "block RAMs", "MHz")
    return markdown(columns, rows, labels=2)


@cache
def _parallel_figures(name: str, target: str) -> tuple[object, ...]:
    keys = tomllib.loads(spec_path(name).read_text("utf-8"))
    keys["hardware"]["target"] = target
    return _figures(hdlgen.Spec.parse(keys, name), route=False)


def _figures(spec: hdlgen.Spec, route: bool) -> tuple[object, ...]:
    with tempfile.TemporaryDirectory() as scratch:
        hdlgen.build(spec).save(scratch)
        verilog = Path(scratch, f"{spec.name}.v")
        made = measure(verilog, spec.name, _PARTS[spec.hardware.target], route)
    print(f"{spec.name}: {made.cells} cells, {made.mhz} MHz", file=sys.stderr)
    clock = f"{made.mhz:.0f}" if made.mhz else "not routed"
    return spec.hardware.clock / spec.input.rate, made.cells, made.multipliers, made.rams, clock
