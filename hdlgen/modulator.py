"""A sigma-delta modulator, which makes the signals that a PDM core is tried and measured on."""

import numpy as np
from numpy.typing import NDArray


def modulated(wave: NDArray[np.float64]) -> NDArray[np.int64]:
    """Return `wave` as -1 and 1, with the error shaped by (1 - 1/z)^2."""
    bits, last_error, error_before = [], 0.0, 0.0
    for value in wave.tolist():
        wanted = value - 2 * last_error + error_before
        bit = 1 if wanted >= 0 else -1
        last_error, error_before = bit - wanted, last_error
        bits.append(bit)
    return np.array(bits, np.int64)
