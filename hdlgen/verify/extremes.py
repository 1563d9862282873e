"""The inputs that drive each word of a core highest and lowest: the signs of the path to it."""

import math
from bisect import bisect
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from hdlgen.blocks.impulse import Path, without_tail
from hdlgen.blocks.linear import Floats
from hdlgen.blocks.nodes import Fir
from hdlgen.blocks.paths import Place, places
from hdlgen.blocks.programmable import LEAST_RATIO, ProgrammableCic
from hdlgen.blocks.stage import FixedStage

Bits = NDArray[np.bool_]

# A recursive path is followed until this share of its reach is left, if the budget allows,
_TAIL = 1e-4
# and for at least so many samples. A drive that falls further short than this is owned up to.
_SHORTEST, _SHORTFALL = 32, 0.1
# The most products to spend on finding the drives of one FIR's partial sums.
_MOST_WORK = 10**8


@dataclass(frozen=True, eq=False)
class _Drive:
    """One sample of a word is the inputs times `weights`, the newest first, whenever the number of
    that newest input is `phase` modulo `period`."""

    weights: Floats
    phase: int
    period: int
    place: Place

    @classmethod
    def of(cls, path: Path, branch: int, place: Place) -> "_Drive":
        weights, common = path.h[branch :: path.up], math.gcd(path.up, path.down)
        if place.endless:
            weights = without_tail(weights, _TAIL * np.abs(weights).sum())
        period = path.down // common
        phase = -(branch // common) * pow(path.up // common, -1, period) % period
        return cls(weights, phase, period, place)

    def length(self, cap: int) -> int:
        return min(len(self.weights), cap) if self.place.endless else len(self.weights)

    def cost(self, cap: int) -> int:
        """Return the most samples that both ways take, with their waits for the right phase."""
        return 2 * (self.length(cap) + self.period - 1)

    def cut(self, cap: int) -> "_Drive":
        return replace(self, weights=self.weights[: self.length(cap)])


class Extremes:
    """`high` says for each input whether it is at the upper rail or at the lower one.

    The output's own worst case is always there. Within `affordable` samples come then, in this
    order, those of the manifest's other words, of each polyphase branch, of the registers of
    interpolating CICs, and of partial sums. `left_out` tells of the manifest's words alone.
    """

    def __init__(self, stages: Sequence[FixedStage], affordable: int) -> None:
        self._places = places(stages)[::-1]
        self._seen: set[tuple[bytes, int, int]] = set()
        self._parts: list[Bits] = []
        self._length = 0
        self.left_out: list[str] = []

        words = self._words(affordable)
        caps = range(_SHORTEST, max(affordable, _SHORTEST) + 1)
        fitting = bisect(caps, affordable, key=lambda cap: sum(each.cost(cap) for each in words))
        cap = caps[max(fitting - 1, 0)]
        self._own_up_to_cuts(words, cap)
        room = affordable - sum(each.cost(cap) for each in words)
        for drives in (self._branches(), self._registers(), self._partial_sums()):
            self._pack((each.cut(cap) for each in drives), room)
        # The output's comes last, and so carries whatever went wrong before it to the port.
        for drive in reversed(words):
            self._append(drive.cut(cap), upward=True)
            self._append(drive.cut(cap), upward=False)
        self.high: Bits = np.concatenate(self._parts)

    def _words(self, room: int) -> list[_Drive]:
        drives = (_furthest(path, place) for place in self._places for path in place.words())
        kept, missed = list[_Drive](), set()
        for drive in filter(self._is_new, drives):
            if not kept or drive.cost(_SHORTEST) <= room:
                kept.append(drive)
                room -= drive.cost(_SHORTEST)
            else:
                missed.add(drive.place.stage)
        if missed:
            self.left_out.append(f"some worst cases inside {_stages(missed)}")
        return kept

    def _own_up_to_cuts(self, words: list[_Drive], cap: int) -> None:
        short = {
            each.place.stage
            for each in words
            if np.abs(each.cut(cap).weights).sum() < (1 - _SHORTFALL) * np.abs(each.weights).sum()
        }
        if short:
            self.left_out.append(f"the worst cases of {_stages(short)} past {cap:,} samples")

    def _branches(self) -> Iterator[_Drive]:
        """Each branch of a FIR has its own sums, and each output phase of a pair its own word."""
        for place in self._places:
            for branch in _branches_of(place):
                yield _Drive.of(place.after, branch, place)

    def _registers(self) -> Iterator[_Drive]:
        for place in self._places:
            yield from (_furthest(path, place) for path in place.growing_registers())

    def _partial_sums(self) -> Iterator[_Drive]:
        """A first FIR needs none: there the worst case of a branch is that of all its sums."""
        for place in self._places:
            node = place.node
            if not isinstance(node, Fir) or np.count_nonzero(place.before.h) == 1:
                continue
            if len(node.taps) * len(place.after.h) // place.after.up <= _MOST_WORK:
                for branch in _branches_of(place):
                    yield from _widening_sums(node, branch, place)

    def _is_new(self, drive: _Drive) -> bool:
        signs = np.sign(drive.weights).astype(np.int8)
        if not signs.any():
            return False
        key = (signs * signs[np.flatnonzero(signs)[0]]).tobytes(), drive.phase, drive.period
        known = key in self._seen
        self._seen.add(key)
        return not known

    def _pack(self, drives: Iterable[_Drive], room: int) -> None:
        """Play as many as `room` holds, each time the one that waits least for its phase."""
        chosen, needed = list[_Drive](), self._length
        for drive in filter(self._is_new, drives):
            if (needed := needed + 2 * len(drive.weights)) > room:
                break
            chosen += [drive, drive]
        starts = np.array([each.phase + 1 - len(each.weights) for each in chosen])
        periods = np.array([each.period for each in chosen])
        waiting = np.arange(len(chosen))
        while len(waiting):
            waits = (starts[waiting] - self._length) % periods[waiting]
            best = int(waits.argmin())
            drive = chosen[waiting[best]]
            if self._length + waits[best] + len(drive.weights) > room:
                return
            self._append(drive, upward=waiting[best] % 2 == 0)
            waiting = np.delete(waiting, best)

    def _append(self, drive: _Drive, upward: bool) -> None:
        wait = (drive.phase + 1 - len(drive.weights) - self._length) % drive.period
        self._parts.append(np.pad((drive.weights[::-1] > 0) == upward, (wait, 0)))
        self._length += len(self._parts[-1])


def at_highest_gain(stages: Sequence[FixedStage]) -> tuple[Sequence[FixedStage], int | None]:
    """Return the stages as they filter at the ratio that gives a programmable CIC its highest gain,
    and that ratio; None if there is no such CIC, or no better ratio than the stated one."""
    for index, stage in enumerate(stages):
        for cic in (node for node in stage.nodes if isinstance(node, ProgrammableCic)):
            ratios = range(cic.most, LEAST_RATIO - 1, -1)
            ratio = max(ratios, key=lambda each: cic.gain(each) << cic.shift(each))
            if ratio < cic.most:
                slower = replace(cic, up=min(cic.up, ratio), down=min(cic.down, ratio))
                nodes = tuple(slower if node is cic else node for node in stage.nodes)
                return [*stages[:index], replace(stage, nodes=nodes), *stages[index + 1 :]], ratio
    return stages, None


def _reaches(path: Path) -> Floats:
    """Return the L1 norm of each polyphase branch, or -1 if decimation never keeps its output."""
    reaches = np.abs(np.pad(path.h, (0, -len(path.h) % path.up))).reshape(-1, path.up).sum(axis=0)
    return np.where(np.arange(path.up) % math.gcd(path.up, path.down), -1, reaches)


def _furthest(path: Path, place: Place) -> _Drive:
    return _Drive.of(path, int(_reaches(path).argmax()), place)


def _branches_of(place: Place) -> list[int]:
    """Return, for each of the node's own branches, that of the whole path which reaches most."""
    up = place.after.up // place.before.up
    reaches = _reaches(place.after).reshape(-1, up)
    return (reaches.argmax(axis=0) * up + np.arange(up))[reaches.max(axis=0) > 0].tolist()


def _widening_sums(node: Fir, branch: int, place: Place) -> Iterator[_Drive]:
    """Follow a transposed chain from its last tap, and yield the drive of each partial sum that
    can take a bit more than the drives so far would give it."""
    before, whole = place.before, _Drive.of(place.after, branch, place)
    weights, signs = np.zeros(len(whole.weights)), [np.where(whole.weights > 0, 1.0, -1.0)]
    for index, tap in reversed(list(enumerate(node.linear().taps))):
        start, other = divmod(branch - index * node.stretch * before.down, node.up)
        if tap and not other:
            age = -(start // before.up)
            row = before.h[start % before.up :: before.up][: max(len(weights) - age, 0)]
            weights[age : age + len(row)] += tap * row
            reached = max(abs(each @ weights) for each in signs)
            if _bits(np.abs(weights).sum()) > _bits(reached):
                signs.append(np.where(weights > 0, 1.0, -1.0))
                yield replace(whole, weights=weights.copy())


def _bits(size: float) -> int:
    return math.frexp(max(size * (1 - _TAIL), 1e-30))[1]


def _stages(numbers: set[int]) -> str:
    return f"stage{'s' * (len(numbers) > 1)} {' and '.join(map(str, sorted(numbers)))}"
