"""The routines of a frame's jobs, the waits between them, and where their samples are kept."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import cycle, islice, takewhile

from hdlgen.hardware.engines.sequencer.equations import Equation, Read, Series
from hdlgen.hardware.engines.sequencer.frame import Frame
from hdlgen.hardware.engines.sequencer.routines import Routine

# The job table is read within a routine of this many clocks.
SHORTEST_ROUTINE = 4
# No routine is so short that a result could still be on its way to the RAM so many jobs later.
_RECENT = 8


def reads_of(routine: Routine) -> Iterator[tuple[int, Read]]:
    """Yield each read with the clock of the routine in which it is made."""
    for clock, step in enumerate(routine.steps, 1):
        if step.product:
            operand = step.product.operand
            yield from ((clock, read) for read in (operand.first, operand.second) if read)


def _hasty_reads(routine: Routine, turnaround: int) -> dict[tuple[Series, int], int]:
    """Return the results that may be read too early, each as its series and how many were made
    since, with the clocks from its first read to the routine's end."""
    found: dict[tuple[Series, int], int] = {}
    for clock, (series, age) in takewhile(lambda read: read[0] < turnaround, reads_of(routine)):
        since = age - (series is routine.equation.target)
        if series.level and since >= 0 and clock + since * SHORTEST_ROUTINE < turnaround:
            found.setdefault((series, since), routine.clocks - clock)
    return found


@dataclass(frozen=True)
class Pace:
    """When jobs end, if each input comes at its time: `backlog` clocks after it at the latest.

    Outputs stray by `jitter` clocks from an even stream. The first ends `first` clocks in.
    """

    backlog: Fraction
    jitter: Fraction
    first: Fraction


class Program:
    """A result can be read `turnaround` clocks after the last step that made it began.

    `order` has the place in `routines` of each job's routine.
    """

    def __init__(
        self,
        frame: Frame,
        routines: dict[tuple[Equation, int], Routine],
        channels: int,
        turnaround: int,
    ) -> None:
        self.frame, self.channels = frame, channels
        self.output = frame.levels[-1].equations[-1]
        places = {key: place for place, key in enumerate(routines)}
        self.order = [places[job.equation, job.phase] for job in frame.jobs]
        self.routines = [
            routine.delayed(max(SHORTEST_ROUTINE - routine.clocks, 0))
            for routine in routines.values()
        ]
        self._wait_for_results(turnaround)
        lengths = [routine.clocks for routine in self.routines]
        self._job_clocks = [lengths[place] for place in self.order]
        self.clocks = sum(self._job_clocks)
        # The age of the oldest sample that is read, for each series that is read at all.
        self.depths: dict[Series, int] = {}
        for routine in self.routines:
            for _, (series, age) in reads_of(routine):
                self.depths[series] = max(self.depths.get(series, 0), age)
        # A result and an input cannot be written in the same clock, nor can two inputs wait.
        writes_results = any(series.level for series in self.depths)
        self.least_spacing = max(Fraction(self.clocks, frame.inputs), Fraction(1 + writes_results))

    def pace(self, spacing: Fraction) -> Pace:
        """Return the timing for input beats `spacing` clocks apart. Two frames show the worst."""
        channels, out_spacing = self.channels, spacing / self.frame.levels[-1].rate
        # Fractions would be slow over the thousands of jobs of a resampler, so these times are
        # whole numbers of a part of a clock.
        parts = math.lcm(spacing.denominator, out_spacing.denominator)
        period, out_period = int(channels * spacing * parts), int(out_spacing * parts)
        end = backlog = outputs = 0
        latest: list[int] = []
        earliest: list[int] = []
        for before in (0, self.frame.inputs):
            for job, clocks in zip(self.frame.jobs, self._job_clocks, strict=True):
                ready = (before + job.ticks[0]) * period
                start = end if end > ready else ready
                end = start + channels * clocks * parts
                if end - ready > backlog:
                    backlog = end - ready
                if job.equation is self.output:
                    for channel in (0, channels - 1):
                        own = (channel + 1) * clocks * parts - (outputs + channel) * out_period
                        latest.append(start + own)
                        earliest.append(ready + own)
                    outputs += channels
        times = backlog, max(latest) - min(earliest), latest[0]
        return Pace(*(Fraction(time, parts) for time in times))

    def _wait_for_results(self, turnaround: int) -> None:
        """Delay each routine that would read a sample before it is written."""
        # When each sample's last step began, for the first channel and for the last.
        made: dict[Series, list[tuple[int, int]]] = defaultdict(list)
        hazards = [
            [(made[series], since, from_end) for (series, since), from_end in reads.items()]
            for reads in (_hasty_reads(routine, turnaround) for routine in self.routines)
        ]
        results = [made[routine.equation.target] for routine in self.routines]
        lengths = [routine.clocks for routine in self.routines]
        now, others = 0, self.channels - 1
        for number in islice(cycle(self.order), 2 * len(self.order) + _RECENT):
            clocks, wait = lengths[number], 0
            for times, since, from_end in hazards[number]:
                if since < len(times):
                    first, last = times[-1 - since]
                    earliest = max(first, last - others * clocks) + turnaround
                    wait = max(wait, earliest - (now + clocks - from_end))
            clocks = lengths[number] = clocks + wait
            results[number].append((now + clocks - 1, now + self.channels * clocks - 1))
            now += self.channels * clocks
        self.routines = [
            routine.delayed(clocks - routine.clocks)
            for routine, clocks in zip(self.routines, lengths, strict=True)
        ]


@dataclass(frozen=True)
class Ring:
    """`2^bits` places from `base`, in which the samples of one level go round."""

    base: int
    bits: int


class Places:
    """Each level that is read has a ring, and each of its series an offset from the ring's head.

    The input's ring has room for the `ahead` samples that may come before they are needed.
    """

    def __init__(self, depths: dict[Series, int], ahead: int) -> None:
        self._offsets: dict[Series, int] = {}
        used: dict[int, int] = defaultdict(int)
        for series, depth in depths.items():
            used[series.level] += depth + 1
            self._offsets[series] = (used[series.level] - 1) * bool(series.level)
        used[0] += ahead
        self.rings: dict[int, Ring] = {}
        self.size = 0
        for level in sorted(used, key=lambda level: -used[level]):
            self.rings[level] = Ring(self.size, max((used[level] - 1).bit_length(), 1))
            self.size += 1 << self.rings[level].bits
        self.bits = (self.size - 1).bit_length()
        # If no input comes early, the place of the next one serves as the head of a lone ring.
        self.headed = self.rings if ahead or len(self.rings) > 1 else {}

    def keeps(self, series: Series) -> bool:
        return series in self._offsets

    def of(self, read: Read) -> tuple[int, int]:
        """Return the level of a sample, and its offset from that level's head."""
        return read.series.level, self._offsets[read.series] - read.age - (not self.headed)
