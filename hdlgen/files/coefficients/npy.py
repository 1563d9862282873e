"""NumPy's `.npy`. Its header is checked against the file before any memory is taken."""

import io
import math

import numpy as np

from hdlgen.errors import InputError
from hdlgen.files.coefficients.arrays import within
from hdlgen.files.coefficients.filters import MOST_NUMBERS, Found, Hints, too_many
from hdlgen.files.npy_header import read_header

_AGAIN = "Save an array of numbers with numpy.save."


def read(data: bytes, hints: Hints) -> Found:
    file = io.BytesIO(data)
    shape, by_column, dtype = read_header(file)
    if dtype.kind not in "iufc":
        kind = "pickled objects, which are never loaded" if dtype.hasobject else "no plain numbers"
        raise InputError(f"holds {kind}.\n{_AGAIN}")
    count = math.prod(shape)
    if count > MOST_NUMBERS:
        raise too_many()
    if not count:
        return {}
    if min(shape, default=1) < 0 or len(shape) > 32 or count * dtype.itemsize != len(file.read()):
        raise InputError(f"does not hold the {count:,} numbers that its header states.\n{_AGAIN}")
    array = np.frombuffer(data[-count * dtype.itemsize :], dtype)
    return within(array.reshape(tuple(map(int, shape)), order="F" if by_column else "C"), hints)
