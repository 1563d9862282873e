"""How near a stage comes to the filter that its own keys define."""

from dataclasses import dataclass
from typing import Literal

Key = Literal["tolerance", "delay_tolerance"]


@dataclass(frozen=True)
class Tolerance:
    """The error that a `stage`, counted from 1, `reached` under one of its keys.

    Nothing was `asked` of the best fit of a stated order.
    """

    stage: int
    key: Key
    asked: float | None
    reached: float

    @property
    def label(self) -> str:
        return f"stage {self.stage} {self.key}"

    @property
    def unit(self) -> str:
        return "dB" if self.key == "tolerance" else "samples"
