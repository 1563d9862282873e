"""The recipes: each stage of a spec as one or more filters, known or still to be designed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from hdlgen.blocks.linear import Linear, Taps
from hdlgen.blocks.tolerance import Tolerance
from hdlgen.design.recursive import Family
from hdlgen.plan.filters.cic import cic_parts
from hdlgen.quantize.goal import Goal
from hdlgen.quantize.words import Part
from hdlgen.spec import Stage

# Says whether the whole chain holds with these filters in the slot.
Judge = Callable[[Sequence[Linear]], bool]


@dataclass(frozen=True)
class Design:
    """A filter for a slot. It has `parts` once its coefficients are integers.

    One that does not fit its mask may give the `reason`, and a settled one the `ideal` it rounds.
    A draft that is built of other `filters` than its `linear` ones gives them, to be priced.
    A stage that its own keys define has `tolerances`.
    """

    linear: tuple[Linear, ...]
    parts: tuple[Part, ...] = ()
    fits: bool = True
    reason: str = ""
    ideal: tuple[Linear, ...] = ()
    filters: tuple[Taps, ...] = ()
    tolerances: tuple[Tolerance, ...] = ()

    @classmethod
    def of(cls, *parts: Part) -> "Design":
        return cls(tuple(part.linear() for part in parts), parts)


@dataclass(frozen=True)
class Slot:
    """The place of one filter in the chain. It belongs to stage `index` of the spec."""

    index: int
    stage: Stage
    goal: Goal
    form: Literal["known", "fir", "halfband", "sharpened", "masking", "iir", "pair"]
    known: Design | None = None

    @property
    def name(self) -> str:
        return f"stage {self.index + 1} ({self.stage.type})"

    @property
    def family(self) -> Family:
        return self.stage.family or "elliptic"

    @property
    def sets_gain(self) -> bool:
        """Whether its filter can have any gain. The others' passbands lie at 1."""
        return self.takes_any_shape or self.form == "iir"

    @property
    def takes_any_shape(self) -> bool:
        """Whether its filter can follow any mask, and so lift the droop of others."""
        return self.form in ("fir", "masking")

    @property
    def is_recursive(self) -> bool:
        return self.form in ("iir", "pair")

    @property
    def is_halfband(self) -> bool:
        """Whether its filter passes half at a quarter of its rate, whatever its design."""
        return self.form == "halfband" or (self.form == "pair" and self.goal.up != self.goal.down)

    @property
    def placeholder(self) -> Taps:
        """A filter with this slot's rates and a gain of 1."""
        return self.as_taps((float(self.goal.up),))

    def as_taps(self, taps: tuple[float, ...]) -> Taps:
        return Taps(taps, self.goal.up, self.goal.down, self.goal.stretch)


def taps_cells(part: Taps, goal: Goal) -> float:
    """Return about how many cells a filter takes. A register without an adder counts a quarter."""
    own = replace(goal, up=part.up, down=part.down, stretch=part.stretch)
    return 1.25 * sum(map(bool, part.taps)) * goal.sum_bits + own.sum_cells(part.taps) / 4


def slots_of(index: int, stage: Stage, goal: Goal, choice: int, given: Design | None) -> list[Slot]:
    """Return the filters of `stage`, in order. `choice` is a CIC's order or an IFIR's stretch."""
    if given:
        return [Slot(index, stage, goal, "known", given)]
    match stage.type:
        case "cic" | "sharpened_cic":
            return [Slot(index, stage, goal, "known", Design.of(*cic_parts(stage, goal, choice)))]
        case "ifir":
            return [Slot(index, stage, each, "fir") for each in _ifir_goals(goal, choice)]
        case "compensator":
            return [Slot(index, stage, goal, "fir")]
        case "fir" | "halfband" | "sharpened" | "masking" | "iir":
            return [Slot(index, stage, goal, stage.type)]
        case "allpass_pair":
            return [Slot(index, stage, goal, "pair")]
    raise AssertionError(stage.type)


def _ifir_goals(goal: Goal, stretch: int) -> tuple[Goal, Goal]:
    """Return an IFIR's two filters in order. With a rate change, the image filter makes `stretch`
    of it, and the prototype runs at the lower rate instead of being stretched."""
    if goal.down > 1:
        return replace(goal, down=stretch), replace(goal, down=goal.down // stretch)
    if goal.up > 1:
        return replace(goal, up=goal.up // stretch), replace(goal, up=stretch)
    # The prototype comes first, so that the image filter also filters its roundoff.
    return replace(goal, stretch=stretch), goal
