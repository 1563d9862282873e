"""How finely a signal inside a filter must be rounded."""

import math

import numpy as np

from hdlgen import Spec
from hdlgen.blocks.linear import Floats

_ROUNDING_POWER = 1 / 12


def coarsest_shift(spec: Spec, onward: Floats, roundings: int) -> int:
    """Return the exponent of the largest step that keeps one of several `roundings` to its share.

    `onward` is the impulse response from there to the output, which has a rounding of its own.
    """
    share = (spec.output.noise**2 - _ROUNDING_POWER) / roundings
    return math.floor(math.log2(share / (_ROUNDING_POWER * np.sum(onward**2))) / 2)
