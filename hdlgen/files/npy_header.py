"""The header of a `.npy` file. NumPy reads nothing more of one, so nothing is ever unpickled."""

import io
import warnings
from typing import BinaryIO

import numpy as np
from numpy.lib import format as npy

from hdlgen.errors import InputError

_LONGEST = 10_000


def read_header(file: BinaryIO) -> tuple[tuple[int, ...], bool, np.dtype]:
    """Return the array's shape, whether it is stored by column, and its word."""
    magic = file.read(npy.MAGIC_LEN)
    is_first_version = magic.endswith(b"\1\0")
    size = file.read(2 if is_first_version else 4)
    header = io.BytesIO(magic + size + file.read(min(int.from_bytes(size, "little"), _LONGEST)))
    parse = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    try:
        npy.read_magic(header)
        with warnings.catch_warnings(action="ignore"):
            return parse(header)
    except Exception:
        # The header is a Python literal, and its parser's errors are of many classes.
        raise InputError(
            "is not a .npy file, or its header is damaged.\nWrite it with numpy.save."
        ) from None
