"""The node of a CIC whose ratio is set at run time."""

from dataclasses import dataclass, replace
from typing import Literal

from hdlgen.blocks.cic import Hogenauer, cic_boxcars, cic_gain
from hdlgen.blocks.linear import Boxcars

LEAST_RATIO = 2


@dataclass(frozen=True, kw_only=True)
class ProgrammableCic(Hogenauer):
    """A CIC whose ratio comes with each sample, clamped to 2..`most`. A change clears it.

    A lower ratio has less gain, and `shift` makes up for that. A decimator shifts its input, so
    that the same `drops` serve every ratio. An interpolator shifts its output. The `lag` is the
    same at every ratio.

    Each earlier node gives its outputs the ratio that came with the first of their `down` inputs.
    """

    kind: Literal["programmable_cic"] = "programmable_cic"

    def __post_init__(self) -> None:
        if self.lag != programmable_lag(self.order, self.up):
            raise ValueError(f"no programmable CIC of order {self.order} has a lag of {self.lag}")

    @property
    def most(self) -> int:
        return self.up * self.down

    @property
    def port_bits(self) -> int:
        return self.most.bit_length()

    def gain(self, ratio: int) -> int:
        return cic_gain(self.order, ratio * self.delay, ratio if self.up > 1 else 1)

    def shift(self, ratio: int) -> int:
        """Return the bits by which `ratio` widens a word less than the highest ratio does."""
        return (self.gain(self.most) - 1).bit_length() - (self.gain(ratio) - 1).bit_length()

    def linear(self) -> Boxcars:
        """Return the response at the highest ratio."""
        return replace(cic_boxcars(self.order, self.delay, self.up, self.down), lag=self.lag)


def programmable_lag(order: int, up: int) -> int:
    """Return the delay of integrators that spend the first step at a new ratio being cleared."""
    return max(order - (up > 1), 1)
