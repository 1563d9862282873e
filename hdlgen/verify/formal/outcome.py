"""What a search of a model can find."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Holds:
    """No fault comes in so many `clocks` from power-up, or with None, ever."""

    clocks: int | None


@dataclass(frozen=True)
class Fails:
    """For each clock up to a fault, the inputs that are high."""

    inputs: list[set[int]]


Outcome = Holds | Fails
