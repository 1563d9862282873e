"""Vectors of few signed digits near a given one, in a quadratic measure of distance."""

from collections.abc import Iterator

import numpy as np

from hdlgen.blocks.linear import Floats
from hdlgen.quantize.sections.cascade import Integers

# Distances are in units of the tolerance. No value is refined past `_FINEST` of it.
_FARTHEST = 2.0
_FINEST = 1e-5
_LEAST_DIGIT = 2.0**-46
# The beam is wide at this many of the lowest digit counts, and one vector wide above.
_WIDE_COUNTS = 24


def short_vectors(ideal: Floats, slopes: Floats, width: int) -> Iterator[tuple[int, Floats]]:
    """Yield digit counts, rising, each with its vectors nearest to `ideal`, the nearest first.

    The distance of `x` is the length of `slopes @ (x - ideal)`. Values are fixed from the first to
    the last, and each moves those that are still real to where they best make up for it.
    """
    triangle = np.flip(np.linalg.qr(slopes[:, ::-1], mode="r"))
    moves = np.zeros((1, len(ideal)))
    vectors, counts, distances = moves.copy(), np.zeros(1, np.int64), np.zeros(1)
    for place, row in enumerate(triangle):
        centres = ideal[place] - moves[:, :place] @ row[:place] / row[place]
        parents, values, digits = _approximations(centres, _FINEST / abs(row[place]))
        counts = counts[parents] + digits
        distances = distances[parents] + ((values - centres[parents]) * row[place]) ** 2
        kept = _nearest(counts, distances, width)
        moves, vectors = moves[parents[kept]], vectors[parents[kept]]
        moves[:, place], vectors[:, place] = values[kept] - ideal[place], values[kept]
        counts, distances = counts[kept], distances[kept]
    for count in np.unique(counts).tolist():
        yield count, vectors[counts == count]


def _approximations(centres: Floats, enough: float) -> tuple[Integers, Floats, Integers]:
    """Return values on either side of each centre, of ever more digits, with their centres'
    indices and their digit counts."""
    which, value = np.arange(len(centres)), np.zeros(len(centres))
    found = [(which, value, np.zeros(len(which), np.int64))]
    while (open_ := np.abs(centres[which] - value) > max(enough, _LEAST_DIGIT)).any():
        which, value = which[open_], value[open_]
        mantissa, exponent = np.frexp(centres[which] - value)
        under, over = (value + np.ldexp(np.sign(mantissa), exponent - k) for k in (1, 0))
        digits = np.full(2 * len(which), len(found))
        found.append((np.tile(which, 2), np.append(under, over), digits))
        value = np.where(np.abs(mantissa) <= 0.75, under, over)
    parents, values, counts = map(np.concatenate, zip(*found, strict=True))
    return parents, values, counts


def _nearest(counts: Integers, distances: Floats, width: int) -> Integers:
    """Return the indices of the nearest few of each digit count, in order."""
    near = np.flatnonzero(distances <= max(_FARTHEST**2, distances.min()))
    order = near[np.lexsort((distances[near], counts[near]))]
    ranked = counts[order]
    ranks = np.arange(len(order)) - np.searchsorted(ranked, ranked)
    return order[ranks < np.where(ranked < ranked[0] + _WIDE_COUNTS, width, 1)]
