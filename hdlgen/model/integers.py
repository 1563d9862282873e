"""Arrays of integers that are as wide as their values need."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[Any]


def dtype_for(bits: int) -> Any:
    """Return the fastest type that holds `bits` bits: Python's own integers past 64."""
    return np.int32 if bits <= 32 else np.int64 if bits <= 64 else object


def wrapped(values: Integers, bits: int) -> Integers:
    """Return the low `bits` bits of `values`, as two's complement."""
    if values.dtype == object:
        half = 1 << bits - 1
        return (values + half & 2 * half - 1) - half
    spare = 8 * values.itemsize - bits
    return values << spare >> spare
