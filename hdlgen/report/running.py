"""What both measurements on the model need: how long a run may be, and the filter in floats."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from hdlgen.blocks.linear import (
    Boxcars,
    Branches,
    Floats,
    Linear,
    Section,
    Taps,
    allpass_section,
    sections_of,
    strides,
)
from hdlgen.blocks.nodes import Node, Requantize
from hdlgen.blocks.spectrum import finite_length
from hdlgen.manifest import Manifest
from hdlgen.report.figure import LeftOut

# Machine operations for one measurement: as a rule, and where a run would else be too short.
_USUAL_WORK = 8e7
_MOST_WORK = 5e8
_CHUNK = 1 << 17


def unlimited(manifest: Manifest) -> list[Node]:
    """Return the nodes of the main output, which then neither saturates nor wraps."""
    *nodes, last = manifest.nodes
    return [*nodes, replace(last, overflow="never") if isinstance(last, Requantize) else last]


def settling(manifest: Manifest, bits: int) -> int:
    """Return the frames, of `down` inputs each, in which a transient falls by `bits` bits."""
    chain, spec = manifest.quantized, manifest.spec
    times = [
        -stride * step / math.log(max(abs(section.poles).max(initial=0), 0.1))
        for part, stride in zip(chain, strides(chain), strict=True)
        for section, step in sections_of(part)
    ]
    lags = (
        part.lag * stride
        for part, stride in zip(chain, strides(chain), strict=True)
        if isinstance(part, Boxcars)
    )
    ringing = bits * math.log(2) * max(times, default=0) + 2 * sum(times)
    return math.ceil((finite_length(chain) + sum(lags) + ringing) / (spec.up * spec.down)) + 1


def affordable(work: float, settle: int, least: int, wanted: int) -> int:
    """Return a power of two of frames to measure, if each takes `work`, as do `settle` before."""
    frames = 1 << (max(wanted, least) - 1).bit_length()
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


def filtering_work(part: Linear) -> float:
    """Return about how many machine operations `filtered` takes for each input."""
    if isinstance(part, Taps | Boxcars):
        length = finite_length([part])
        return 0 if length * part.up * part.down == 1 else (length + 15 * part.up) / part.down
    return 10 * len(sections_of(part)) + 5


def filtered(part: Linear, x: Floats) -> Floats:
    """Return what `part` makes of each row of `x`, from rest: the samples that the model gives."""
    if isinstance(part, Section):
        return scipy.signal.lfilter(part.b, part.a, x)
    if isinstance(part, Branches):
        return _branched(part, x)
    return _polyphase(part.impulse(), x, part.up, part.down)


def _polyphase(h: Floats, x: Floats, up: int, down: int) -> Floats:
    """SciPy's `upfirdn`, whose import alone takes longer than a whole report may."""
    if len(h) * up * down == 1:
        return x * h[0]
    phases = np.pad(h, (0, -len(h) % up)).reshape(-1, up).T[:, ::-1].copy()
    length = phases.shape[1]
    windows = sliding_window_view(np.pad(x, ((0, 0), (length - 1, 0))), length, axis=1)
    if up == 1:
        return np.einsum("rnk,k->rn", windows[:, ::down], phases[0])
    places = np.arange(0, x.shape[1] * up, down)
    chunks = np.array_split(places, min(len(places), len(places) * length // _CHUNK + 1))
    sums = (np.einsum("rnk,nk->rn", windows[:, at // up], phases[at % up]) for at in chunks)
    return np.concatenate(list(sums), axis=1)


def _branched(part: Branches, x: Floats) -> Floats:
    inputs = (x[:, ::2], np.pad(x, ((0, 0), (1, 0)))[:, :-1:2]) if part.down > 1 else (x, x)
    first, second = map(_passed, part.denominators, inputs)
    if part.up > 1:
        return np.stack([first, part.sign * second], axis=2).reshape(len(x), 2 * x.shape[1])
    return (first + part.sign * second) / 2


def _passed(rows: Sequence[tuple[float, ...]], x: Floats) -> Floats:
    for row in rows:
        x = filtered(allpass_section(row), x)
    return x
