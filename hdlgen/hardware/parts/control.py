"""The small machines that say when a block's registers load, and when its outputs leave."""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

from amaranth import C, Cat, Module, Mux, Signal, Value

from hdlgen.fabric import Fabric, Usage
from hdlgen.hardware.adders.netlist import Strobe
from hdlgen.hardware.parts.timers import paced


class DelayLine:
    """A signal as it was any number of clocks ago. Its registers are made as they are asked for."""

    def __init__(self, m: Module, name: str, value: Value, reset_less: bool = False) -> None:
        self._name, self._reset_less = name, reset_less
        self._taps = [value]
        self._m = m

    def __getitem__(self, clocks: int) -> Value:
        """Call this outside any `m.If`, or the new registers would take its condition."""
        while len(self._taps) <= clocks:
            name = f"{self._name}_d{len(self._taps)}"
            later = Signal(self._taps[0].shape(), name=name, reset_less=self._reset_less)
            self._m.d.sync += later.eq(self._taps[-1])
            self._taps.append(later)
        return self._taps[clocks]


class Phases:
    """Counts `step` modulo `count`, and tells which phase the next step has."""

    # Up to this count, comparing the counter is no slower than reading a register.
    _DIRECT = 4

    def __init__(self, m: Module, name: str, count: int, step: Value) -> None:
        self._m, self._name, self._count, self._step = m, name, count, step
        self._flags: dict[int, Value] = {}
        self.index = Signal(range(count), name=name)
        if count > 1:
            wraps = C(0) if count & count - 1 == 0 else self.at(count - 1)
            with m.If(step):
                m.d.sync += self.index.eq(Mux(wraps, 0, self.index + 1))

    @classmethod
    def usage(cls, count: int, flags: int = 1) -> Usage:
        """Return what it takes, if it is asked for so many phases."""
        bits = (count - 1).bit_length()
        flagged = Usage(luts=(bits + 1) // 3, flops=1) * flags * (count > cls._DIRECT)
        return Usage.registered(bits) + flagged + Usage(luts=(count > 1) + 2 * (bits > 2))

    def at(self, phase: int) -> Value:
        if self._count <= self._DIRECT:
            return self.index == phase if self._count > 1 else C(1)
        if phase not in self._flags:
            flag = self._flags[phase] = Signal(name=f"{self._name}_is_{phase}", init=phase == 0)
            with self._m.If(self._step):
                self._m.d.sync += flag.eq(self.index == (phase - 1) % self._count)
        return self._flags[phase]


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


def pace_usage(period: Fraction) -> Usage:
    """Return what `paced` takes."""
    if period <= 1:
        return Usage()
    bits = max(period.numerator - period.denominator - 1, period.denominator - 1).bit_length() + 1
    return Usage.registered(bits) + Usage(luts=3)


def burst(m: Module, count: int, spacing: Fraction, start: Value) -> Value:
    """Return a signal that is high `count` times, `spacing` clocks apart, after each `start`."""
    left, emit = Signal(range(-count, 1), name="outputs_left"), Signal(name="emit")
    m.d.comb += emit.eq(left[-1] & paced(m, "output_credit", spacing, emit))
    m.d.sync += left.eq(Mux(start, -count, left + emit))
    return emit


class Emitter:
    """Lets out the `up` outputs of each frame in turn, `spacing` clocks apart.

    `made` is how many outputs join those that wait, from the next clock; with `whole`, whether all
    `up` do. `emit` is high as an output leaves, and `phases` says which.
    """

    def __init__(self, m: Module, up: int, spacing: Fraction, made: Value, whole: bool) -> None:
        self.emit = Signal(name="emit")
        self.phases = Phases(m, "output_phase", up, self.emit)
        waiting = Signal(1 if whole else range(up + 1), name="waiting")
        m.d.comb += self.emit.eq(waiting.any() & paced(m, "output_credit", spacing, self.emit))
        if whole:
            m.d.sync += waiting.eq(made | waiting & ~(self.emit & self.phases.at(up - 1)))
        else:
            m.d.sync += waiting.eq(waiting + made - self.emit)

    @staticmethod
    def usage(up: int, spacing: Fraction, whole: bool) -> Usage:
        waiting = 1 if whole else up.bit_length()
        return Phases.usage(up) + pace_usage(spacing) + Usage(2 * waiting + 1, waiting)


def choice_usage(widths: Sequence[int], fabric: Fabric) -> Usage:
    """Return what a register takes, and a choice before it among words of these widths."""
    each = 0.9 if fabric.pairs_cells else 1.5
    return Usage(max(each * (sum(widths) - max(widths)), max(widths)), max(widths))


def chosen(values: Sequence[Value], index: Value) -> Value:
    """Return `values[index]`. Unlike an `Array`, it reads plainly in Verilog, and is never X."""
    if len(values) == 1:
        return values[0]
    bit = (len(values) - 1).bit_length() - 1
    return Mux(index[bit], chosen(values[1 << bit :], index), chosen(values[: 1 << bit], index))
