"""What a word of a core is made of: the weight of each input in one of its samples."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from hdlgen.blocks.adders import signed_digits
from hdlgen.blocks.impulse import Path, without_tail
from hdlgen.blocks.linear import Floats
from hdlgen.blocks.nodes import Fir
from hdlgen.blocks.paths import Place

# A recursive path is followed until this share of its reach is left.
_TAIL = 1e-4
# The most products to spend on finding the drives of one FIR's partial sums.
_MOST_WORK = 10**8
# How many of the largest sums of low digits are driven in each FIR.
_DIGIT_SUMS = 3


@dataclass(frozen=True, eq=False)
class Drive:
    """One sample of a word is the inputs times `weights`, the newest first, whenever the number of
    that newest input is `phase` modulo `period`."""

    weights: Floats
    phase: int
    period: int
    place: Place

    @classmethod
    def of(cls, path: Path, branch: int, place: Place) -> "Drive":
        weights = path.h[branch :: path.up]
        if place.endless:
            weights = without_tail(weights, _TAIL * np.abs(weights).sum())
        return cls(weights, -branch * pow(path.up, -1, path.down) % path.down, path.down, place)

    def length(self, cap: int) -> int:
        return min(len(self.weights), cap) if self.place.endless else len(self.weights)

    def cost(self, cap: int) -> int:
        """Return the most samples that both ways take, with their waits for the right phase."""
        return 2 * (self.length(cap) + self.period - 1)

    def cut(self, cap: int) -> "Drive":
        return replace(self, weights=self.weights[: self.length(cap)])


def of_words(places: list[Place]) -> Iterator[Drive]:
    return (_furthest(path, place) for place in places for path in place.words())


def of_branches(places: list[Place]) -> Iterator[Drive]:
    """Each branch of a FIR has sums of its own."""
    for place in places:
        if isinstance(place.node, Fir):
            yield from (Drive.of(place.after, each, place) for each in _branches_of(place))


def of_registers(places: list[Place]) -> Iterator[Drive]:
    for place in places:
        yield from (_furthest(path, place) for path in place.growing_registers())


def of_partial_sums(places: list[Place]) -> Iterator[Drive]:
    """A first FIR needs none: there the worst case of a branch is that of all its sums."""
    for place in places:
        node = place.node
        if not isinstance(node, Fir) or np.count_nonzero(place.before.h) == 1:
            continue
        if len(node.taps) * (len(place.after.h) // place.after.up + node.up) <= _MOST_WORK:
            taps = node.linear().impulse()
            for branch in _branches_of(place):
                yield from _widening_sums(taps, branch, place)


def of_digit_sums(places: list[Place]) -> Iterator[Drive]:
    """An engine may sum a FIR's lowest digits first, and shift down as their weights rise. Its
    accumulator then holds the filter of the digits so far, which can be larger than the whole."""
    for place in places:
        if not (isinstance(node := place.node, Fir) and node.exact):
            continue
        digits = np.zeros((max(map(abs, node.taps)).bit_length() + 1, len(node.taps)))
        for index, tap in enumerate(node.taps):
            for sign, exponent in signed_digits(tap):
                digits[exponent, index] = sign
        for exponent in range(1, len(digits)):
            digits[exponent] += digits[exponent - 1] / 2
        for row in sorted(digits, key=lambda row: -np.abs(row).sum())[:_DIGIT_SUMS]:
            yield _furthest(place.before.then(replace(node.linear(), taps=tuple(row))), place)


def _reaches(path: Path) -> Floats:
    """Return the L1 norm of each polyphase branch."""
    return np.abs(np.pad(path.h, (0, -len(path.h) % path.up))).reshape(-1, path.up).sum(axis=0)


def _furthest(path: Path, place: Place) -> Drive:
    return Drive.of(path, int(_reaches(path).argmax()), place)


def _branches_of(place: Place) -> list[int]:
    """Return, for each of the node's own branches, that of the whole path which reaches most."""
    up = place.after.up // place.before.up
    reaches = _reaches(place.after).reshape(-1, up)
    return (reaches.argmax(axis=0) * up + np.arange(up))[reaches.max(axis=0) > 0].tolist()


def _widening_sums(taps: Floats, branch: int, place: Place) -> Iterator[Drive]:
    """Follow a transposed chain from its last tap, and yield the drive of each partial sum that
    can take a bit more than the drives so far would give it."""
    before, whole = place.before, Drive.of(place.after, branch, place)
    weights, signs = np.zeros(len(whole.weights)), [np.where(whole.weights > 0, 1.0, -1.0)]
    up, used = place.after.up // before.up, np.flatnonzero(taps)[::-1]
    for index in used[(branch - used * before.down) % up == 0].tolist():
        newer, phase = divmod((branch - index * before.down) // up, before.up)
        row = before.h[phase :: before.up][: max(len(weights) + newer, 0)]
        weights[-newer : len(row) - newer] += taps[index] * row
        if _bits(np.abs(weights).sum()) > _bits(max(abs(float(each @ weights)) for each in signs)):
            signs.append(np.where(weights > 0, 1.0, -1.0))
            yield replace(whole, weights=weights.copy())


def _bits(size: float) -> int:
    return math.frexp(max(size * (1 - _TAIL), 1e-30))[1]
