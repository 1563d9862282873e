"""A filter before it has rates, ports or hardware."""

from dataclasses import dataclass, field
from typing import Any

Table = dict[str, Any]


class Cycles(float):
    """A frequency in cycles for each input sample, which becomes hertz once there is a rate."""


@dataclass
class Filter:
    """`doubt` says why it may be impossible. With none, a refusal is a fault.

    One with no stages gives its rate change as `ratio`. `output` has keys that it needs there.
    """

    stages: list[Table]
    response: Table | None = None
    doubt: str = ""
    ratio: tuple[int, int] = (1, 1)
    output: Table = field(default_factory=dict)


def stage(kind: str, up: int = 1, down: int = 1, **keys: object) -> Table:
    ratios = {"interpolate": up, "decimate": down}
    return {"type": kind} | {key: value for key, value in ratios.items() if value > 1} | keys
