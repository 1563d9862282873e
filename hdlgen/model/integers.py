"""Arrays of integers that are as wide as their values need."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hdlgen.blocks.nodes import Digit

Integers = NDArray[Any]


def dtype_for(bits: int) -> Any:
    """Return the fastest type that holds `bits` bits: Python's own integers past 64."""
    return np.int32 if bits <= 32 else np.int64 if bits <= 64 else object


def term_table(digits: list[Digit], delay: int, dtype: Any) -> Integers:
    """Return a row (factor, right shift) for each of the `digits` that have this `delay`."""
    # A shift past the width leaves only the sign, and machine shifts stop at 63.
    deepest = math.inf if dtype is object else 63
    rows = [
        (digit.sign << max(digit.shift, 0), min(max(-digit.shift, 0), deepest))
        for digit in digits
        if digit.delay == delay
    ]
    return np.array(rows, dtype).reshape(-1, 2)


def wrapped(values: Integers, bits: int) -> Integers:
    """Return the low `bits` bits of `values`, as two's complement."""
    if values.dtype == object:
        half = 1 << bits - 1
        return (values + half & 2 * half - 1) - half
    spare = 8 * values.itemsize - bits
    return values << spare >> spare
