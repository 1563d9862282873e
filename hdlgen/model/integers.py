"""Arrays of integers that are as wide as their values need."""

import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hdlgen.blocks.nodes import Digit

Integers = NDArray[Any]
# The terms of a sum, each as (factor, right shift).
Terms = tuple[tuple[int, int], ...]
# The shape of one sample in an array whose first axis is time: (), or (channels,).
Frame = tuple[int, ...]


def dtype_for(bits: int) -> Any:
    """Return the fastest type that holds `bits` bits: Python's own integers past 64."""
    return np.int32 if bits <= 32 else np.int64 if bits <= 64 else object


def long_dtype_for(bits: int) -> Any:
    """Return a type of 64 bits or more: for outputs, running sums and compiled loops."""
    return dtype_for(max(bits, 64))


def term_table(digits: list[Digit], delay: int, dtype: Any) -> Terms:
    """Return a term for each of the `digits` that have this `delay`.

    Numba unrolls a loop over a tuple, and compiles it anew for each length, so empty terms fill up
    to a few lengths.
    """
    # A shift past the width leaves only the sign, and machine shifts stop at 63.
    deepest = sys.maxsize if dtype is object else 63
    terms = [
        (digit.sign << max(digit.shift, 0), min(max(-digit.shift, 0), deepest))
        for digit in digits
        if digit.delay == delay
    ]
    return (*terms, *[(0, 0)] * (max(4, 1 << (len(terms) - 1).bit_length()) - len(terms)))


def whole_term(factor: int) -> Terms:
    """Return one product that loses no bit, as a table."""
    return ((factor, 0),)


def columns(values: Integers) -> Integers:
    """Return a view with a column for each channel, even if there is only one."""
    return values if values.ndim == 2 else values[:, None]


def scaled(values: Integers, exponent: int) -> Integers:
    """Return `values` times 2^`exponent`, rounded down."""
    return values << exponent if exponent >= 0 else values >> -exponent


def wrapped(values: Integers, bits: int) -> Integers:
    """Return the low `bits` bits of `values`, as two's complement."""
    if values.dtype == object:
        half = 1 << bits - 1
        return (values + half & 2 * half - 1) - half
    spare = 8 * values.itemsize - bits
    return values << spare >> spare
