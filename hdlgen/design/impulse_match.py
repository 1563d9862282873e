"""A recursive filter from the first samples of its impulse response."""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from hdlgen.blocks.linear import Floats
from hdlgen.design import arguments
from hdlgen.design.roots import to_sos

# A pole nearer the circle than this cannot be told from one on it.
_CLEARANCE = 1e-9
_MATCH = 1e-7


def pade(h: ArrayLike, order: int, *, numerator_order: int | None = None) -> Floats:
    """Return the sections whose impulse response starts as `h` does.

    The first `order + numerator_order + 1` samples are matched exactly, and the rest are ignored.
    `numerator_order` is `order` by default. An unstable result is a `ValueError`.
    """
    order = arguments.whole("order", order)
    top = order
    if numerator_order is not None:
        top = arguments.whole("numerator_order", numerator_order, 0)
    count = order + top + 1
    samples = arguments.vector("h", h)[:count]
    if len(samples) < count:
        raise ValueError(f"h must have {count} samples for these orders, not {len(samples)}")
    history = scipy.linalg.toeplitz(samples, np.zeros(order + 1))
    # With more poles than the samples call for, the least norm keeps the spare ones stable.
    a = np.append(1, np.linalg.lstsq(history[top + 1 :, 1:], -samples[top + 1 :])[0])
    b = history[: top + 1] @ a
    size = max(order, top) + 1
    zeros, poles = (np.roots(np.pad(c, (0, size - len(c)))).astype(complex) for c in (b, a))
    radius = np.abs(poles).max()
    if radius > 1 - _CLEARANCE:
        raise ValueError(
            f"the filter of order {order} that matches h is unstable, with a pole of radius "
            f"{radius:.6g}; try another order or numerator_order"
        )
    if b.any():
        sos = to_sos(zeros, poles, b[b != 0][0])
        error = scipy.signal.sosfilt(sos, scipy.signal.unit_impulse(count)) - samples
        if np.abs(error).max() <= _MATCH * np.abs(samples).max():
            return sos
    raise ValueError(f"no filter of order {order} and numerator_order {top} starts as h does")
