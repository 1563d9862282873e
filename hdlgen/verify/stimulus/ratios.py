"""What the `ratio` port of a programmable CIC is driven with: one value for each sample."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from hdlgen.blocks.cic import Cic
from hdlgen.blocks.linear import rate_change
from hdlgen.blocks.nodes import Node
from hdlgen.blocks.programmable import LEAST_RATIO, ProgrammableCic
from hdlgen.files import Samples


def programmable_of(nodes: Sequence[Node]) -> ProgrammableCic | None:
    return next((node for node in nodes if isinstance(node, ProgrammableCic)), None)


def until_wrapped(nodes: Sequence[Node]) -> int:
    """Return the inputs at a rail after which a decimating CIC's first integrator has wrapped, at
    its lowest ratio; 0 if there is no such CIC."""
    for index, node in enumerate(nodes):
        if isinstance(node, Cic | ProgrammableCic) and node.down > 1:
            ratio = node.down if isinstance(node, Cic) else LEAST_RATIO
            up, down = rate_change([earlier.linear() for earlier in nodes[:index]])
            growth = ((ratio * node.delay) ** node.order - 1).bit_length()
            return (down << growth) // up + 1
    return 0


class Ratios:
    """Ratios for the CIC `node`, which is one of `nodes`."""

    def __init__(
        self, node: ProgrammableCic, nodes: Sequence[Node], rng: np.random.Generator
    ) -> None:
        self._node, self._rng = node, rng
        front = [earlier.linear() for earlier in nodes[: nodes.index(node)]]
        # The samples that reach the CIC, for each that enters the core.
        self._reaching = Fraction(*rate_change(front))
        self._highest = (1 << node.port_bits) - 1

    def sweep(self, affordable: int) -> tuple[Samples, int]:
        """Return one ratio after another, each until the CIC is full, and how many are left out.

        If `affordable` samples cannot hold all, those beside a change of the shift come first.
        """
        node = self._node
        every = range(LEAST_RATIO, node.most + 1)
        steps = [ratio for ratio in every[1:] if node.shift(ratio) != node.shift(ratio - 1)]
        beside = [ratio + side for ratio in steps for side in (-1, 0)]
        chosen, length = list[int](), 0
        for ratio in dict.fromkeys([LEAST_RATIO, *beside, *self._rng.permutation(every).tolist()]):
            if not chosen or length + self._filling(ratio) <= affordable:
                chosen.append(ratio)
                length += self._filling(ratio)
        self._rng.shuffle(chosen)
        return np.repeat(chosen, list(map(self._filling, chosen))), len(every) - len(chosen)

    def restless(self, length: int) -> Samples:
        """Return ratios that last from a sample to a few outputs, some of them out of range."""
        node, rng = self._node, self._rng
        edges = [0, 1, LEAST_RATIO, 3, node.most - 1, node.most, node.most + 1, self._highest]
        ratios: list[int] = []
        while len(ratios) < length:
            drawn = rng.choice(edges) if rng.random() < 0.6 else rng.integers(self._highest + 1)
            ratio = min(int(drawn), self._highest)
            longest = self._filling(min(max(ratio, LEAST_RATIO), node.most))
            lasts = rng.choice([1, 1, 2, 3, int(rng.integers(min(longest, length // 8 + 1))) + 1])
            ratios += [ratio] * lasts
        return np.array(ratios[:length])

    def _filling(self, ratio: int) -> int:
        """Return the core's inputs that fill the CIC, and make two more outputs."""
        node = self._node
        samples = (node.order * node.delay + 2) * (ratio if node.down > 1 else 1) + 1
        return math.ceil(samples / self._reaching)
