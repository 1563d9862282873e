"""Whether the Verilog and the Amaranth component give the model's bits, and keep their pace."""

from pathlib import Path

import numpy as np

from hdlgen import Core
from hdlgen.verify import present, verify
from sim.lint import lint
from sim.soak.asked import expect
from tests.building import white_noise
from tests.hardware.simulation import modelled, simulate

# Of a default verification's clocks. Noise through every tap is played whatever it takes.
_BUDGET = 0.1
# Amaranth's simulator takes about a second for so many cells times clocks.
_CELL_CLOCKS = 1_000_000
# A prime, so that the pattern of stalls keeps in step with nothing.
_STALL_PERIOD = 997


def check_hardware(core: Core, manifest: Path, rng: np.random.Generator) -> None:
    warnings = lint(manifest.with_suffix(".v"))
    expect(not warnings, f"Verilator warns: {warnings}")
    verify(manifest, present()[0], budget=_BUDGET)
    _check_component(core, rng)


def _check_component(core: Core, rng: np.random.Generator) -> None:
    """Play the first samples, if there are clocks enough to see any come out."""
    spec, manifest = core.spec, core.manifest
    period = spec.hardware.clock / spec.input.rate
    clocks = _CELL_CLOCKS // (manifest.cost.cells + 300)
    clocks -= 2 * (manifest.clearing + manifest.latency)
    if (frames := min(int(clocks / period) - 2, 40 * spec.down)) > 0:
        samples, ready = white_noise(core, frames).ravel(), rng.random(_STALL_PERIOD) < 0.8
        most = max(stage.programmable * stage.decimate * stage.interpolate for stage in spec.stages)
        ratios = np.full(len(samples), most) if most else None
        (run,) = simulate(core, samples, ready=lambda at: ready[at % len(ready)], ratios=ratios)
        expect(run.outputs == modelled(core, samples, ratios), "the Amaranth component differs")
