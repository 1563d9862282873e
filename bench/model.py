"""The speed of the bit-exact model beside SciPy's floating point, and its memory when streaming."""

import time
import timeit
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

import hdlgen
from bench.cores import WITH_CHAIN, core_of
from bench.floating import scipy_filters
from bench.tables import markdown
from hdlgen.model import input_range

# Samples are counted at the higher of the two rates.
_SAMPLES = {"10^6": 10**6, "10^7": 10**7}
_CHUNK = 1 << 16
_REPEATS = 5


def table() -> str:
    rows = []
    for name in WITH_CHAIN:
        core = core_of(name)
        ways = scipy_filters(core.manifest.quantized)
        for label, count in _SAMPLES.items():
            integers = _noise(core.spec, count // core.spec.up)
            reals = integers.astype(float)
            ours = _seconds(partial(core.run, integers))
            theirs, way = min((_seconds(partial(run, reals)), way) for way, run in ways.items())
            speeds = (f"{count / seconds / 1e6:.0f}" for seconds in (ours, theirs))
            memory = _streaming_peak(core, integers) / 2**20
            rows.append((f"`{name}`", label, way, *speeds, f"{ours / theirs:.2f}", f"{memory:.1f}"))
    columns = ("spec", "samples", "SciPy's fastest", "model MS/s", "SciPy MS/s", "time ratio")
    return markdown((*columns, "streaming MiB"), rows, labels=3)


def _noise(spec: hdlgen.Spec, count: int) -> NDArray[np.int64]:
    low, high = input_range(spec.input.format, spec.input.bits)
    return np.random.default_rng(0).integers(low, high, count, endpoint=True)


def _seconds(run: Callable[[], object]) -> float:
    return min(timeit.repeat(run, timer=time.process_time, number=1, repeat=_REPEATS))


def _streaming_peak(core: hdlgen.Core, samples: NDArray[np.int64]) -> int:
    """Return the most bytes that the model has allocated at once, while it takes chunks."""
    chunk = _CHUNK // core.spec.up
    tracemalloc.start()
    stream = core.stream()
    for start in range(0, len(samples), chunk):
        stream.push(samples[start : start + chunk])
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak
