"""Beam search: fixes one tap at a time, and keeps the nodes that promise the cheapest filters."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hdlgen.blocks.linear import Floats
from hdlgen.quantize.taps.problem import Integers, Points
from hdlgen.quantize.taps.sketch import branch, empty_sketches, take, words_for
from hdlgen.quantize.taps.space import Roots
from hdlgen.quantize.taps.tariff import Tariff
from hdlgen.quantize.taps.volume import measure

# A child starts from its parent's factors, so one firm round of tuning is enough.
_ROUNDS, _DAMPING = 1, 0.8
# A node is dropped if its score is this far below the best.
_HOPELESS = 25
_MOST_BYTES = 100_000_000


def path_work(roots: Roots) -> float:
    """Return the work of one unit of a beam's width, in units of about a microsecond."""
    size, points = roots.polytope.basis.shape
    words = words_for(np.abs(roots.origins).max())
    return (size + 10) * (3 + size * points / 500 + size**3 / 30_000 + words / 300)


@dataclass(frozen=True, eq=False)
class _Nodes:
    """Partly fixed filters, one row each."""

    root: Points
    taps: Integers
    is_open: NDArray[np.bool_]
    factors: NDArray[np.float32]
    operands: Integers
    sets: Integers
    costs: Floats

    def children(
        self, parents: Points, chosen: Integers, values: Integers, tariff: Tariff, words: int
    ) -> "_Nodes":
        """Return each of `parents` with its `chosen` tap fixed at one of `values`."""
        nodes = _Nodes(
            self.root[parents],
            self.taps[parents],
            self.is_open[parents],
            self.factors[parents],
            self.operands[parents],
            np.ascontiguousarray(self.sets[parents, :, :words]),
            self.costs[parents] + (values != 0) * tariff.nonzero[chosen],
        )
        place = np.arange(len(parents)), chosen
        nodes.taps[place], nodes.is_open[place] = values, False
        take(tariff, values, nodes.operands, nodes.sets, nodes.costs)
        return nodes


def beam_search(
    roots: Roots, tariff: Tariff, width: int, greed: float
) -> tuple[Integers, Integers]:
    """Return rows of chosen taps, the cheapest first, and the fraction bits of each.

    More `greed` gives up more room to save an adder. The rows are likely to fit, but unchecked.
    """
    count, size = roots.origins.shape
    largest = np.abs(roots.origins).max(axis=1)
    nodes = _Nodes(
        np.arange(count),
        np.zeros((count, size), np.int64),
        np.ones((count, size), bool),
        roots.factors.copy(),
        *empty_sketches(count, size, words_for(largest.max())),
        np.zeros(count),
    )
    width = min(
        width, _MOST_BYTES // (nodes.factors[0].nbytes + nodes.sets[0].nbytes + 64 * size + 256)
    )

    for left in range(size, 0, -1):
        # A narrow beam widens towards its end, so that some of it survives the exact check.
        room = max(width, min(25 * width, 500) // left)
        children = min(max(3 * room // len(nodes.root), 6), 64)
        chosen, values, scores = _offers(roots, nodes, tariff, greed, children)
        kept = np.argsort(-scores, kind="stable")[:room]
        kept = np.sort(kept[scores[kept] > scores[kept[0]] - _HOPELESS])
        if not len(kept):
            return nodes.taps[:0], roots.bits[:0]
        parents = kept // children
        words = words_for(largest[nodes.root[parents]].max())
        nodes = nodes.children(parents, chosen[parents], values[kept], tariff, words)

    order = np.argsort(nodes.costs, kind="stable")
    return nodes.taps[order], roots.bits[nodes.root[order]]


def _offers(
    roots: Roots, nodes: _Nodes, tariff: Tariff, greed: float, children: int
) -> tuple[Integers, Integers, Floats]:
    """Return the tap that each node fixes next, then the values and scores of all their children.

    A score estimates the log of the sum of `exp(-greed * cost)` over all the filters below a child.
    """
    count, origins = len(nodes.root), roots.origins[nodes.root]
    moves, spreads, volumes = nodes.taps - origins, np.zeros_like(origins), np.zeros(count)
    measure(
        roots.polytope,
        roots.slacks,
        nodes.root,
        moves,
        nodes.is_open,
        nodes.factors,
        _ROUNDS,
        _DAMPING,
        spreads,
        volumes,
    )
    chosen, values = np.zeros(count, np.int64), np.zeros((count, children), np.int64)
    scores = np.full((count, children), -np.inf)
    branch(
        tariff, greed, nodes.sets, origins + moves, spreads, nodes.is_open, chosen, values, scores
    )
    scores += (volumes - greed * nodes.costs)[:, None]
    return chosen, values.ravel(), np.where(np.isfinite(scores), scores, -np.inf).ravel()
