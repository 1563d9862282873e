"""The order in which routines run, the waits between them, and where their samples are kept."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import cycle, islice, pairwise
from typing import NamedTuple

from hdlgen.hardware.engines.sequencer.equations import Equation, Level, Read, Series
from hdlgen.hardware.engines.sequencer.routines import Routine

# The job table is read within a routine of this many clocks.
SHORTEST_ROUTINE = 4
# No routine is so short that a sample older than this could still be on its way to the RAM.
_RECENT = 8


class Job(NamedTuple):
    """One run of a routine for every channel. `ticks` says which sample each level is at."""

    equation: Equation
    phase: int
    ticks: tuple[int, ...]


def frame_inputs(levels: Sequence[Level]) -> int:
    """Return the inputs in a frame, after which the order of the jobs repeats."""
    return math.prod((level.rate / before.rate).denominator for before, level in pairwise(levels))


def jobs_of(levels: Sequence[Level]) -> list[Job]:
    """Return the jobs of one frame. Each runs as soon as its newest sample has been made."""
    ticks = [0] * len(levels)

    def sample(index: int, tick: int) -> Iterator[Job]:
        ticks[index] = tick
        for equation in levels[index].equations:
            yield Job(equation, tick % len(equation.phases), tuple(ticks))
        if index + 1 < len(levels):
            ratio = levels[index + 1].rate / levels[index].rate
            for later in range(math.ceil(tick * ratio), math.ceil((tick + 1) * ratio)):
                yield from sample(index + 1, later)

    jobs: list[Job] = []
    for tick in range(int(frame_inputs(levels) * levels[1].rate)):
        ticks[0] = math.floor(tick / levels[1].rate)
        jobs += sample(1, tick)
    return jobs


def reads_of(routine: Routine) -> Iterator[tuple[int, Read]]:
    """Yield each read with the clock of the routine in which it is made."""
    for clock, step in enumerate(routine.steps, 1):
        if step.product:
            operand = step.product.operand
            yield from ((clock, read) for read in (operand.first, operand.second) if read)


def _recent_reads(routine: Routine) -> list[tuple[int, Read]]:
    """Return the reads of recent results, each with its clocks before the routine's end."""
    return [
        (routine.clocks - clock, read)
        for clock, read in reads_of(routine)
        if read.age < _RECENT and read.series.level
    ]


@dataclass(frozen=True)
class Pace:
    """When jobs end, if each input comes at its time: `backlog` clocks after it at the latest.

    Outputs stray by `jitter` clocks from an even stream. The first ends `first` clocks in.
    """

    backlog: Fraction
    jitter: Fraction
    first: Fraction


class Program:
    """A result can be read `turnaround` clocks after the last step that made it began."""

    def __init__(
        self,
        levels: Sequence[Level],
        jobs: Sequence[Job],
        routines: dict[tuple[Equation, int], Routine],
        channels: int,
        turnaround: int,
    ) -> None:
        self.levels, self.jobs, self.channels = levels, jobs, channels
        self.inputs = frame_inputs(levels)
        self.output = levels[-1].equations[-1]
        self.routines = {
            key: routine.delayed(max(SHORTEST_ROUTINE - routine.clocks, 0))
            for key, routine in routines.items()
        }
        self._wait_for_results(turnaround)
        self.clocks = sum(self.routine(job).clocks for job in jobs)
        # The age of the oldest sample that is read, for each series that is read at all.
        self.depths: dict[Series, int] = {}
        for routine in self.routines.values():
            for _, (series, age) in reads_of(routine):
                self.depths[series] = max(self.depths.get(series, 0), age)
        # A result and an input cannot be written in the same clock, nor can two inputs wait.
        writes_results = any(series.level for series in self.depths)
        self.least_spacing = max(Fraction(self.clocks, self.inputs), Fraction(1 + writes_results))

    def routine(self, job: Job) -> Routine:
        return self.routines[job.equation, job.phase]

    def advances(self) -> list[tuple[int, ...]]:
        """Return by how many samples each level moves on before each job."""
        counts = [int(self.inputs * level.rate) for level in self.levels]
        earlier = [tick - count for tick, count in zip(self.jobs[-1].ticks, counts, strict=True)]
        moves = []
        for job in self.jobs:
            # The levels after a job's own stay at their last samples.
            level = job.equation.target.level
            current = [*job.ticks[: level + 1], *earlier[level + 1 :]]
            moves.append(tuple(a - b for a, b in zip(current, earlier, strict=True)))
            earlier = current
        return moves

    def pace(self, spacing: Fraction) -> Pace:
        """Return the timing for input beats `spacing` clocks apart. Two frames show the worst."""
        channels, period = self.channels, self.channels * spacing
        out_spacing, outputs = spacing / self.levels[-1].rate, 0
        end = backlog = Fraction(0)
        latest: list[Fraction] = []
        earliest: list[Fraction] = []
        for frame in range(2):
            for job in self.jobs:
                ready = (frame * self.inputs + job.ticks[0]) * period
                clocks = self.routine(job).clocks
                start = max(end, ready)
                end = start + channels * clocks
                backlog = max(backlog, end - ready)
                if job.equation is self.output:
                    for channel in (0, channels - 1):
                        own = (channel + 1) * clocks - (outputs + channel) * out_spacing
                        latest.append(start + own)
                        earliest.append(ready + own)
                    outputs += channels
        return Pace(backlog, max(latest) - min(earliest), latest[0])

    def _wait_for_results(self, turnaround: int) -> None:
        """Delay each routine that would read a sample before it is written."""
        recent = {key: _recent_reads(routine) for key, routine in self.routines.items()}
        # When each sample's last step began, for the first channel and for the last.
        made: dict[Series, list[tuple[int, int]]] = defaultdict(list)
        now, others = 0, self.channels - 1
        for job in islice(cycle(self.jobs), 2 * len(self.jobs) + _RECENT):
            key, target = (job.equation, job.phase), job.equation.target
            clocks = self.routines[key].clocks
            wait = 0
            for from_end, (series, age) in recent[key]:
                if 0 < (back := age + (series is not target)) <= len(made[series]):
                    first, last = made[series][-back]
                    earliest = max(first, last - others * clocks) + turnaround
                    wait = max(wait, earliest - (now + clocks - from_end))
            if wait:
                self.routines[key] = self.routines[key].delayed(wait)
                clocks += wait
            made[target].append((now + clocks - 1, now + self.channels * clocks - 1))
            now += self.channels * clocks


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
