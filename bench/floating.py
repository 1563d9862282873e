"""A chain of filters in floating point, in each way that SciPy can run it."""

from collections.abc import Callable, Sequence
from functools import partial, reduce

import numpy as np
from scipy import signal

from hdlgen.blocks.impulse import Path as Response
from hdlgen.blocks.linear import Floats, Linear, Section, Taps, rate_change

Filter = Callable[[Floats], Floats]


def scipy_filters(chain: Sequence[Linear]) -> dict[str, Filter]:
    """Return the ways by name, the most precise first. An output may have a tail past the due."""
    # A change of word is a filter of one tap, which would only slow SciPy down.
    parts = [part for part in chain if part != Taps((1.0,))]
    if any(isinstance(part, Section) for part in parts):
        return _recursive(parts)
    up, down = rate_change(parts)
    h = Response.through(parts).h
    ways: dict[str, Filter] = {"upfirdn": partial(signal.upfirdn, h, up=up, down=down)}
    if up == down == 1:
        ways["lfilter"] = partial(signal.lfilter, h, 1.0)
    if len(parts) > 1:
        stages = [_finite(part) for part in parts]
        ways["stage by stage"] = lambda x: reduce(lambda y, stage: stage(y), stages, x)
    return ways


def _finite(part: Linear) -> Filter:
    if part.up == part.down == 1:
        return partial(signal.lfilter, part.impulse(), 1.0)
    return partial(signal.upfirdn, part.impulse(), up=part.up, down=part.down)


def _recursive(parts: Sequence[Linear]) -> dict[str, Filter]:
    """Take the finite parts, which are plain gains, into the first section's numerator."""
    sos = np.array([[*part.b, *part.a] for part in parts if isinstance(part, Section)])
    for part in parts:
        if not isinstance(part, Section):
            (gain,) = part.impulse()
            sos[0, :3] *= gain
    b, a = (np.trim_zeros(reduce(np.convolve, rows), "b") for rows in (sos[:, :3], sos[:, 3:]))
    return {"sosfilt": partial(signal.sosfilt, sos), "lfilter": partial(signal.lfilter, b, a)}
