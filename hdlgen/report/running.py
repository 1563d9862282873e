"""The runs of the model that the tone and the noise are measured on: their nodes and lengths.

Lengths are in frames, of `down` inputs and `up` outputs each. Work is a rough count of machine
operations, and not a time, so that a report is the same on every machine.
"""

import math
from dataclasses import replace

from hdlgen.blocks.linear import (
    Boxcars,
    strides,
    time_constants,
)
from hdlgen.blocks.nodes import Node, Requantize
from hdlgen.blocks.spectrum import finite_length
from hdlgen.manifest import Manifest
from hdlgen.report.figure import LeftOut

# The work of one measurement: as a rule, and where a run would otherwise be too short.
_USUAL_WORK = 8e7
_MOST_WORK = 5e8


def unlimited(manifest: Manifest) -> list[Node]:
    """Return the nodes of the main output, which then neither saturates nor wraps."""
    *nodes, last = manifest.nodes
    return [*nodes, replace(last, overflow="never") if isinstance(last, Requantize) else last]


def settling(manifest: Manifest, bits: int) -> int:
    """Return the frames in which a transient falls by `bits` bits."""
    chain, spec = manifest.quantized, manifest.spec
    times = time_constants(chain, least_radius=0.1)
    lags = (
        part.lag * stride
        for part, stride in zip(chain, strides(chain), strict=True)
        if isinstance(part, Boxcars)
    )
    # The slowest section sets the decay, and each of the others holds it up a little.
    ringing = bits * math.log(2) * max(times, default=0) + 2 * sum(times)
    return math.ceil((finite_length(chain) + sum(lags) + ringing) / (spec.up * spec.down)) + 1


def affordable(work: float, settle: int, least: int, wanted: int) -> int:
    """Return the frames to measure: a power of two, from `least` to about `wanted`.

    Each takes `work`, as does each of the `settle` frames that come before them.
    """
    frames = 1 << (max(wanted, least) - 1).bit_length()
    # Once the settling takes most of a run, fewer frames would save little.
    while frames >= 2 * least and (settle + frames) * work > _USUAL_WORK and 4 * frames > settle:
        frames //= 2
    while frames >= 2 * least and (settle + frames) * work > _MOST_WORK:
        frames //= 2
    if (settle + frames) * work > _MOST_WORK:
        raise LeftOut(
            "Not measured: this core needs a longer run of the model than a build should wait "
            "for. `hdlgen run` takes a signal of any length."
        )
    return frames
