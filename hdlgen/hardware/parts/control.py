"""The small machines that say which phase a sample has, and when outputs leave."""

from fractions import Fraction

from amaranth import C, Module, Mux, Signal, Value

from hdlgen.fabric import Usage
from hdlgen.hardware.parts.timers import pace_usage, paced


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
        return Phases.usage(up) + pace_usage(spacing) + Usage(luts=2 * waiting + 1, flops=waiting)
