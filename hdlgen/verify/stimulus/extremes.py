"""The inputs that drive each word of a core highest and lowest: the signs of the path to it."""

import math
from bisect import bisect
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from hdlgen.blocks.drives import (
    Drive,
    of_branches,
    of_digit_sums,
    of_partial_sums,
    of_registers,
    of_words,
)
from hdlgen.blocks.linear import rate_change
from hdlgen.blocks.paths import places
from hdlgen.blocks.programmable import LEAST_RATIO, ProgrammableCic
from hdlgen.blocks.stage import FixedStage
from hdlgen.spec.wording import listed

Bits = NDArray[np.bool_]

# A recursive path is driven for at least so many samples, whatever the budget.
_SHORTEST = 32
# A drive that the budget cuts by more than this share of its reach is named in `left_out`.
_SHORTFALL = 0.1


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
        # The cap is the longest that a drive may be, so that those of all the words fit.
        caps = range(_SHORTEST, max(affordable, _SHORTEST) + 1)
        fitting = bisect(caps, affordable, key=lambda cap: sum(each.cost(cap) for each in words))
        cap = caps[max(fitting - 1, 0)]
        self._note_cuts(words, cap)
        room = affordable - sum(each.cost(cap) for each in words)
        for drives in (of_branches, of_registers, of_digit_sums, of_partial_sums):
            self._pack((each.cut(cap) for each in drives(self._places)), room)
        # The output's comes last, and so carries whatever went wrong before it to the port.
        for drive in reversed(words):
            self._append(drive.cut(cap), upward=True)
            self._append(drive.cut(cap), upward=False)
        self.high: Bits = np.concatenate(self._parts)

    def _words(self, room: int) -> list[Drive]:
        kept, missed = list[Drive](), set()
        for drive in filter(self._is_new, of_words(self._places)):
            if not kept or drive.cost(_SHORTEST) <= room:
                kept.append(drive)
                room -= drive.cost(_SHORTEST)
            else:
                missed.add(drive.place.stage)
        if missed:
            self.left_out.append(f"some worst cases inside {_stages(missed)}")
        return kept

    def _note_cuts(self, words: list[Drive], cap: int) -> None:
        short = {
            each.place.stage
            for each in words
            if np.abs(each.cut(cap).weights).sum() < (1 - _SHORTFALL) * np.abs(each.weights).sum()
        }
        if short:
            self.left_out.append(f"the worst cases of {_stages(short)} past {cap:,} samples")

    def _is_new(self, drive: Drive) -> bool:
        """Return whether no earlier drive had the same signs, or their opposites, on its phase."""
        signs = np.sign(drive.weights).astype(np.int8)
        if not signs.any():
            return False
        key = (signs * signs[np.flatnonzero(signs)[0]]).tobytes(), drive.phase, drive.period
        known = key in self._seen
        self._seen.add(key)
        return not known

    def _pack(self, drives: Iterable[Drive], room: int) -> None:
        """Play as many as `room` holds, each time the one that waits least for its phase."""
        chosen, needed = list[Drive](), self._length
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

    def _append(self, drive: Drive, upward: bool) -> None:
        wait = (drive.phase + 1 - len(drive.weights) - self._length) % drive.period
        self._parts.append(np.pad((drive.weights[::-1] > 0) == upward, (wait, 0)))
        self._length += len(self._parts[-1])


def at_highest_gain(stages: tuple[FixedStage, ...]) -> tuple[tuple[FixedStage, ...], int | None]:
    """Return the stages as they filter at the ratio that gives a programmable CIC its highest gain,
    and that ratio; None if there is no such CIC, or no better ratio than the stated one."""
    for index, stage in enumerate(stages):
        for cic in (node for node in stage.nodes if isinstance(node, ProgrammableCic)):
            # A path is one response only while its two rate changes share no factor.
            up, down = rate_change([node.linear() for each in stages for node in each.nodes])
            other = down if cic.up > 1 else up
            ratios = (r for r in range(cic.most, LEAST_RATIO - 1, -1) if math.gcd(r, other) == 1)
            ratio = max(ratios, key=lambda each: cic.gain(each) << cic.shift(each))
            if ratio < cic.most:
                slower = replace(cic, up=min(cic.up, ratio), down=min(cic.down, ratio))
                nodes = tuple(slower if node is cic else node for node in stage.nodes)
                return (*stages[:index], replace(stage, nodes=nodes), *stages[index + 1 :]), ratio
    return stages, None


def _stages(numbers: set[int]) -> str:
    return f"stage{'s' * (len(numbers) > 1)} {listed(map(str, sorted(numbers)), 'and')}"
