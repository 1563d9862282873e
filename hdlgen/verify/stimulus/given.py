"""A user's samples, of which only the first are held in memory."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike

from hdlgen.core import Core
from hdlgen.errors import InputError
from hdlgen.files import Samples

_HELD_SAMPLES = 1 << 17


@dataclass(frozen=True)
class Given:
    """Samples as (n, channels). `rest` is None if `head` has them all, and can be read once."""

    head: Samples
    rest: Iterator[Samples] | None = None


def given_samples(core: Core, samples: ArrayLike | Iterator[Samples]) -> Given:
    """Take an array, or blocks of (n, channels). The model refuses what the port cannot take."""
    if not isinstance(samples, Iterator):
        return Given(_checked(core, samples))
    held: list[Samples] = []
    size = 0
    for block in samples:
        if size >= _HELD_SAMPLES:
            return Given(_checked(core, np.concatenate(held)), chain([block], samples))
        held.append(block)
        size += block.size
    return Given(_checked(core, np.concatenate(held) if held else []))


def _checked(core: Core, samples: ArrayLike) -> Samples:
    if not np.size(samples):
        raise InputError("There are no samples to verify with.")
    core.run(samples)
    return np.reshape(samples, (-1, core.spec.input.channels)).astype(np.int64)
