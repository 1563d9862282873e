"""The model-written baselines: each structure as a textbook gives it, in plain Verilog."""

from bench.textbook.biquads import biquads
from bench.textbook.cic import cic
from bench.textbook.fir import fir
from bench.textbook.netlist import Baseline
from bench.textbook.products import Style
from hdlgen import Spec


def baseline(spec: Spec, style: Style) -> Baseline:
    """Return the baseline for a 16-bit spec of one stage, with its products made in `style`."""
    (stage,) = spec.stages
    if stage.type == "cic":
        return cic(spec)
    return biquads(spec, style) if stage.type == "iir" else fir(spec, style)
