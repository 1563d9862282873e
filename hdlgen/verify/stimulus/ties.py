"""Inputs that bring a sum to the very edge of its rounding, where its lowest bit shows.

Noise alone meets that edge once in 2^n samples if n bits are cut, so a fault in the low bits of a
wide sum would pass. The model tries far more noise than a simulator could, and the best is kept.
"""

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from hdlgen.blocks.nodes import Biquad, Node, Requantize
from hdlgen.files import Samples
from hdlgen.model import Chain
from hdlgen.verify.stimulus.signals import Signals

# Where fewer bits are cut, the other signals meet the edge often enough.
_LEAST_CUT = 7
# The low bits are worked out in 64-bit integers.
_MOST_CUT = 62
_MOST_WORK, _MOST_SAMPLES = 1.5e8, 1 << 21
# A wider word is likely to be in Python's integers, whose low bits take more work to find.
_WIDE_BITS, _WIDE_WORK = 48, 50
_ON_EACH_SIDE = 4
# The model tries so many times the samples that hold one tie on average.
_SURPLUS = 32


def ties(nodes: Sequence[Node], signals: Signals, length: int) -> Iterator[Samples]:
    """Yield streams from reset, of `length` samples or so. The most telling come first."""
    cutting = [index for index, node in enumerate(nodes) if _LEAST_CUT <= _cut(node) <= _MOST_CUT]
    if not cutting:
        return
    work = sum(node.output.width > _WIDE_BITS for node in nodes) * _WIDE_WORK + Chain(nodes).work
    enough = (_SURPLUS << max(_cut(nodes[index]) for index in cutting)) * signals.spec.down
    count = max(int(min(enough, _MOST_WORK / work, _MOST_SAMPLES) / length), _ON_EACH_SIDE)
    trials = signals.noise(length * count).reshape(length, count)
    is_pdm = signals.spec.input.format == "pdm"
    values = 2 * trials - 1 if is_pdm else trials - signals.silence(1)
    found = []
    for index, node in enumerate(nodes[: cutting[-1] + 1]):
        given, values = values, Chain([node], (count,)).push(values)
        if index in cutting:
            # A later node needs time to carry one wrong step to the port.
            after = length // 2 * (index < len(nodes) - 1)
            best = _nearest(node, given, values)
            found.append([np.append(trials[:, each], signals.noise(after)) for each in best])
    yield from chain.from_iterable(zip(*reversed(found), strict=True))


def _cut(node: Node) -> int:
    """Return the bits that a node cuts from a whole sum."""
    if isinstance(node, Biquad) and node.exact:
        return node.recurrence()[2]
    return node.shift if isinstance(node, Requantize) else 0


def _nearest(node: Node, given: Samples, output: Samples) -> list[int]:
    """Return the trials that come nearest to an edge, from above and from below in turn."""
    step = 1 << _cut(node)
    above = _low_bits(node, given, output) % step
    # A saturated sum hides its low bits, and so does one that most taps have yet to reach.
    telling = (node.output.low < output) & (output < node.output.high)
    telling[: len(telling) // 2] = False
    sides = [
        np.where(telling, distance, step).min(axis=0, initial=step).argsort(kind="stable")
        for distance in (above, step - 1 - above)
    ]
    return np.column_stack(sides)[:_ON_EACH_SIDE].ravel().tolist()


def _low_bits(node: Node, given: Samples, output: Samples) -> Samples:
    """Return the sums that a node rounds down. Only their lowest `_MOST_CUT` bits are right."""
    modulus = 1 << _MOST_CUT
    x, y = ((values % modulus).astype(np.int64) for values in (given, output))
    if isinstance(node, Requantize):
        return x + (node.offset + (node.rounding == "even") * (1 << node.shift - 1)) % modulus
    assert isinstance(node, Biquad)
    forward, feedback, _ = node.recurrence()
    total = np.zeros_like(x)
    for values, factors in ((x, forward), (y, [0, *feedback])):
        for delay, factor in enumerate(factors):
            total[delay:] += factor % modulus * values[: max(len(values) - delay, 0)]
    return total
