"""Proof that a measured file is a working filter: Icarus against SciPy."""

import math
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from bench.floating import scipy_filters
from bench.textbook.netlist import HIGH, LOW
from hdlgen import Spec
from hdlgen.blocks.linear import Linear
from hdlgen.errors import InputError, UnmetError
from hdlgen.verify.process import execute
from hdlgen.verify.simulators import icarus

_TESTBENCH = Path(__file__).with_name("testbench.v")
_OUTPUTS_OF_NOISE = 1000
_SAMPLES_A_STEP = 200
# What the rms of so few outputs may be over the true one: four standard deviations.
_SLACK = 1 + 4 / math.sqrt(2 * _OUTPUTS_OF_NOISE)


def checked_noise(verilog: Path, spec: Spec, chain: Sequence[Linear]) -> float:
    """Return the rms error on white noise, in LSB; refuse a file that is not the filter `chain`.

    Full-scale steps follow the noise, to show that the output saturates and nothing overflows.
    """
    count = _OUTPUTS_OF_NOISE * spec.down
    noise = np.random.default_rng(0).integers(LOW, HIGH, count, endpoint=True)
    samples = np.concatenate([noise, np.repeat([HIGH, LOW, HIGH], _SAMPLES_A_STEP * spec.down)])
    due = len(samples) * spec.up // spec.down
    exact = next(iter(scipy_filters(chain).values()))(samples.astype(float))[:due]

    outputs = _simulate(verilog, spec.name, samples)
    if len(outputs) != due:
        raise UnmetError(f"{verilog.name} gave {len(outputs)} outputs, and {due} are due")
    errors = outputs - np.clip(exact, LOW, HIGH)
    rms = float(np.sqrt(np.mean(errors[: _OUTPUTS_OF_NOISE * spec.up] ** 2)))
    worst = np.abs(errors).max()
    if rms > _SLACK * spec.output.noise or worst > 10 * spec.output.noise:
        raise UnmetError(f"{verilog.name} is {rms:.2f} LSB rms off SciPy, and {worst:.1f} at worst")
    return rms


def _simulate(verilog: Path, top: str, samples: NDArray[np.int64]) -> NDArray[np.int64]:
    if remedy := icarus.missing():
        raise InputError(remedy)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        np.savetxt(folder / "input.hex", samples.astype(np.uint16), "%x")
        defines = (f"-DCORE={top}", f"-DSAMPLES={len(samples)}")
        execute(["iverilog", *defines, "-o", "sim.vvp", _TESTBENCH, verilog], folder)
        execute(["vvp", "-n", "sim.vvp"], folder)
        return np.loadtxt(folder / "output.txt", np.int64)
