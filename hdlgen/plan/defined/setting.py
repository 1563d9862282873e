"""What a defined stage needs to know of its spec."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from hdlgen import limits
from hdlgen.blocks.linear import Floats, Section
from hdlgen.blocks.tolerance import Key, Tolerance
from hdlgen.errors import InputError, UnmetError
from hdlgen.plan.filters.cascade import around, design_of
from hdlgen.plan.slots import Design
from hdlgen.quantize.goal import Goal
from hdlgen.quantize.sections import IntegerCascade
from hdlgen.quantize.sections.likeness import resolving_grid, response
from hdlgen.spec import Spec

_TOLERANCE_DB = 0.05
# The share of a response's ripple that a known filter's rounding may take by default.
_RIPPLE_SHARE = 0.05

# A key, what it asks if anything, and the error under it of some sections times a constant.
Measure = tuple[Key, float | None, Callable[[Sequence[Section], float], float]]


@dataclass(frozen=True)
class Setting:
    """The place of stage `index` in `spec`."""

    spec: Spec
    index: int
    goal: Goal

    @property
    def name(self) -> str:
        return f"stage {self.index + 1} (iir)"

    @property
    def rate(self) -> Fraction:
        """The rate at which the sections run, in hertz."""
        return self.spec.rates()[self.index] * self.goal.up

    def cycles(self, hertz: Sequence[Fraction]) -> Floats:
        return np.array([float(each / self.rate) for each in hertz])

    def tolerance(self, stated: float | None) -> float:
        """Return the tolerance in dB, which is `stated` or else the default."""
        ripple = self.spec.response.ripple if self.spec.response else math.inf
        return stated or min(_TOLERANCE_DB, _RIPPLE_SHARE * ripple)

    def floor(self, sections: Sequence[Section]) -> float:
        """Return a difference in gain too small to show: half an output LSB at full scale."""
        floor = max(2.0**-self.spec.output.bits, 10 ** (-limits.ATTENUATION_DB / 20))
        if asked := self.spec.response:
            floor = min(floor, 10 ** (-asked.attenuation / 20) * _RIPPLE_SHARE)
        return floor * min(self.checked_peak(sections), 1)

    def checked_peak(self, sections: Sequence[Section]) -> float:
        """Return the highest gain of `sections`, and refuse one past the limit."""
        with np.errstate(over="ignore", invalid="ignore"):
            gains = np.abs(response(sections, resolving_grid(sections)))
        peak = float(np.nan_to_num(gains, nan=np.inf).max())
        self.check_gain(20 * math.log10(max(peak, 1e-300)))
        return peak

    def check_gain(self, decibels: float) -> None:
        if not abs(decibels) <= limits.ATTENUATION_DB:
            raise InputError(
                f"{self.name}: its gain peaks at {decibels:.0f} dB, past the limit of "
                f"±{limits.ATTENUATION_DB} dB\nScale the filter so that it peaks near 0 dB."
            )

    def unmet(self, cause: str, remedy: str) -> UnmetError:
        return UnmetError(f"{self.name}: {cause}\n{remedy}")

    def design(self, found: IntegerCascade | None, *measures: Measure) -> Design:
        """Return the stage for sections that do not yet have the gain of its interpolation."""
        if not found:
            raise self.unmet(
                "no integer coefficients keep within the tolerance",
                "Allow more, or run the stage at a lower rate.",
            )
        design = design_of(replace(found, gain=found.gain * self.goal.up), self.goal)
        sections = [each.linear() for each in found.sections]
        tolerances = tuple(
            Tolerance(self.index + 1, key, asked, error(sections, found.constant))
            for key, asked, error in measures
        )
        return replace(design, ideal=around(self.goal, found.ideal, 1.0), tolerances=tolerances)
