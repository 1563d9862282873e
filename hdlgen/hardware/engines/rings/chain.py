"""Which samples each ring holds, and in which steps it hands its oldest to the next.

Lane j has the taps from `j * window`. Its forward ring gives their samples oldest first. In a
folded filter, its backward ring gives the mirrored samples, newest first. Samples go up the forward
rings and come back down the backward ones. Channels are interleaved, word by word.
"""

from dataclasses import dataclass

from hdlgen.hardware.engines.rings.jobs import Jobs
from hdlgen.hardware.engines.rings.shape import Shape


@dataclass(frozen=True)
class Handover:
    """In steps `first` to `last`, what a ring reads is written `offset` words past its address."""

    backward: bool
    first: int
    last: int
    offset: int


@dataclass(frozen=True)
class Ring:
    """It takes the input if it has no `sources`, which are earlier rings, one for each handover."""

    backward: bool
    lane: int
    words: int
    sources: tuple[int, ...] = ()
    handovers: tuple[Handover, ...] = ()

    @property
    def name(self) -> str:
        return f"{'backward' if self.backward else 'forward'}{self.lane}"

    @property
    def address_bits(self) -> int:
        return max((self.words - 1).bit_length(), 1)


class Chain:
    """`channels` counts each phase of a stretched filter as one. `starts` has the first address
    that is read, forward and backward. If the chain `shifts`, each later ring is one register."""

    def __init__(
        self, shape: Shape, lanes: int, window: int, folded: bool, channels: int, jobs: Jobs
    ) -> None:
        self.shape, self.lanes, self.window, self.folded = shape, lanes, window, folded
        self.channels, self.jobs = channels * shape.stride, jobs
        self._delay, advance = shape.delay * channels, shape.advance
        self.shifts = window * self.channels * advance == 1
        self.starts = [-self._delay - (window - 1) * self.channels, 0]
        self.rings = [Ring(False, 0, self._delay + window * self.channels + jobs.ahead)]
        onward = (Handover(False, 0, advance - 1, window * self.channels),)
        words = (window + advance) * self.channels
        self.rings += [Ring(False, j, words, (j - 1,), onward) for j in range(1, lanes)]
        # The directions whose rings can all be written at the input's address.
        self.in_step = [self._lockstep and self.channels == 1 and not self._delay, False]
        self.feasible = lanes == 1 or window >= advance
        if folded:
            self._add_backward()

    @property
    def _lockstep(self) -> bool:
        return self.shape.advance == 1 and not self.jobs.queued

    def _add_backward(self) -> None:
        window, channels, advance = self.window, self.channels, self.shape.advance
        # The age of the newest sample that the innermost backward ring gives.
        newest = self.shape.length - self.lanes * window
        # A word that is read in a job's last step is not yet stored in the next clock.
        tight = channels * self.jobs.period == window and not self.shifts
        early = int(tight and advance == 1)
        oldest = window - 1 - early
        onward = (Handover(True, oldest - advance + 1, oldest, window * channels),)
        words, turn = (window + advance + early) * channels, newest - advance - early
        if turn < 0 or advance > window or (tight and not early and turn % window == 0):
            self.starts[1] = -self._delay - newest * channels
            self.rings.append(Ring(True, self.lanes - 1, self.rings[0].words + newest * channels))
            self.feasible &= newest >= 0 and (self.lanes == 1 or turn + window >= 0)
        else:
            last = max(window - 1 - turn % window, oldest if self.lanes > 1 else 0)
            self.in_step[1] = self._lockstep and last < self.jobs.period - 1
            self.starts[1] = 1 - (1 + early) * channels
            self._add_turn(range(turn, turn + advance), newest, words)
        for lane in range(self.lanes - 2, -1, -1):
            self.rings.append(Ring(True, lane, words, (len(self.rings) - 1,), onward))

    def _add_turn(self, ages: range, newest: int, words: int) -> None:
        """Add the ring that takes the samples of these `ages` from one or two forward rings."""
        window, handovers = self.window, []
        sources = tuple(range(ages[0] // window, ages[-1] // window + 1))
        for lane in sources:
            end = (lane + 1) * window - 1
            offset = self._delay + self.starts[1] + (newest - lane * window) * self.channels
            first, last = max(end - ages[-1], 0), min(end - ages[0], window - 1)
            handovers.append(Handover(False, first, last, offset))
        self.rings.append(Ring(True, self.lanes - 1, words, sources, tuple(handovers)))
