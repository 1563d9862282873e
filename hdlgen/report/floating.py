"""A filter run in floating point: what the model would give if it never rounded."""

from collections.abc import Sequence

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
)
from hdlgen.blocks.spectrum import finite_length

# The products that an interpolator works out at once, which bounds its memory.
_CHUNK = 1 << 17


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
    """Return the first `ceil(n * up / down)` samples of SciPy's `upfirdn`, for each row of n.

    Importing `scipy.signal` takes about 0.45 s, two to six times as long as a whole report, and
    the build of a CIC or a half-band has no other need of it.
    """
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
    first, second = map(_through_branch, part.denominators, inputs)
    if part.up > 1:
        return np.stack([first, part.sign * second], axis=2).reshape(len(x), 2 * x.shape[1])
    return (first + part.sign * second) / 2


def _through_branch(rows: Sequence[tuple[float, ...]], x: Floats) -> Floats:
    for row in rows:
        x = filtered(allpass_section(row), x)
    return x
