"""The signals that say when a netlist's registers load."""

from collections import Counter

from amaranth import Cat, Module, Signal, Value

from hdlgen.fabric import Usage
from hdlgen.hardware.adders.netlist import Strobe
from hdlgen.hardware.parts.control import Phases
from hdlgen.hardware.parts.line import DelayLine


class Strobes:
    """Gives the signal of each strobe, for samples that go round `count` phases.

    A phase lasts for one sample, or until one that `ends` it.
    """

    def __init__(self, m: Module, valid: Value, count: int, ends: Value | None) -> None:
        self._m, self._count = m, count
        self._valid = DelayLine(m, "valid", valid)
        self._ends = self._valid if ends is None else DelayLine(m, "last_channel", ends)
        self._phases: dict[int, Phases] = {}
        self._early: dict[Strobe, Signal] = {}

    @staticmethod
    def usage(strobes: set[Strobe], count: int, has_ends: bool) -> Usage:
        flags = {(strobe.level, phase) for strobe in strobes for phase in strobe.phases}
        levels = Counter(level for level, _ in flags if count > 1)
        delays = max(strobe.level for strobe in strobes) + has_ends * max(levels, default=0)
        counters = (Phases.usage(count, asked) for asked in levels.values())
        return sum(counters, Usage.registers(delays) + Usage(luts=len(strobes)))

    def __call__(self, strobe: Strobe) -> Value:
        if strobe.phase is None or self._count == 1:
            return self._valid[strobe.level]
        if not strobe.level:
            return self._decoded(strobe, 0)
        # An enable reaches many registers, so it is decoded a clock early where it can be.
        if strobe not in self._early:
            early = self._early[strobe] = Signal(name=f"{strobe.name}_due")
            self._m.d.sync += early.eq(self._decoded(strobe, strobe.level - 1))
        return self._early[strobe]

    def _decoded(self, strobe: Strobe, level: int) -> Value:
        return self._valid[level] & Cat(map(self.phases(level).at, strobe.phases)).any()

    def phases(self, level: int) -> Phases:
        if level not in self._phases:
            self._phases[level] = Phases(self._m, f"phase{level}", self._count, self._ends[level])
        return self._phases[level]
