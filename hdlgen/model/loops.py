"""Recursive filters go sample by sample, which NumPy cannot do."""

from collections.abc import Callable
from functools import cache

import numpy as np

Loop = Callable[..., None]


def compiled(loop: Loop, dtype: np.dtype) -> Loop:
    """Return `loop` as machine code, or as it is for integers too wide for that."""
    return loop if dtype.hasobject else _machine_code(loop)


@cache
def _machine_code(loop: Loop) -> Loop:
    import numba

    return numba.njit(cache=True)(loop)
