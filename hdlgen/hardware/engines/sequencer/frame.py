"""The order of a sequencer's jobs, which is the same in every style."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from hdlgen.hardware.engines.sequencer.equations import Equation, Level


class Job(NamedTuple):
    """One run of a routine for every channel. `ticks` says which sample each level is at."""

    equation: Equation
    phase: int
    ticks: tuple[int, ...]


class Frame:
    """The jobs for so many `inputs`, after which their order repeats."""

    def __init__(self, levels: Sequence[Level]) -> None:
        self.levels = levels
        self._ratios = [level.rate / before.rate for before, level in pairwise(levels)]
        self.inputs = math.prod(ratio.denominator for ratio in self._ratios)

    @cached_property
    def jobs(self) -> list[Job]:
        """Each runs as soon as its newest sample has been made."""
        levels, ticks = self.levels, [0] * len(self.levels)

        def sample(index: int, tick: int) -> Iterator[Job]:
            ticks[index] = tick
            for equation in levels[index].equations:
                yield Job(equation, tick % len(equation.phases), tuple(ticks))
            if index + 1 < len(levels):
                ratio = self._ratios[index]
                for later in range(math.ceil(tick * ratio), math.ceil((tick + 1) * ratio)):
                    yield from sample(index + 1, later)

        jobs: list[Job] = []
        for tick in range(int(self.inputs * levels[1].rate)):
            ticks[0] = math.floor(tick / levels[1].rate)
            jobs += sample(1, tick)
        return jobs

    @cached_property
    def advances(self) -> list[list[int]]:
        """For each level, by how many samples it moves on before each job."""
        counts = [int(self.inputs * level.rate) for level in self.levels]
        earlier = [tick - count for tick, count in zip(self.jobs[-1].ticks, counts, strict=True)]
        moves = []
        for job in self.jobs:
            # The levels after a job's own stay at their last samples.
            level = job.equation.target.level
            current = [*job.ticks[: level + 1], *earlier[level + 1 :]]
            moves.append([a - b for a, b in zip(current, earlier, strict=True)])
            earlier = current
        return [list(column) for column in zip(*moves, strict=True)]
