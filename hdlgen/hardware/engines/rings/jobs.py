"""When each output's job starts, and the counters that lead through its steps."""

import math
from dataclasses import dataclass
from fractions import Fraction

from amaranth import C, Cat, Module, Mux, Signal, Value

from hdlgen.fabric import Usage
from hdlgen.hardware.block import Setting
from hdlgen.hardware.engines.rings.shape import Shape
from hdlgen.hardware.parts.control import Phases
from hdlgen.hardware.parts.timers import Count, count_codes, paced

# A longer job counts in binary, which leaves no gaps among the addresses of its coefficients.
_LONGEST_SHIFTED = 63


@dataclass(frozen=True)
class Steps:
    """The state of the job whose addresses are at the RAMs.

    A job `closes` a round, which is one output of every channel. The next round then `carries` if
    it is one more sample ahead than `down // up`. `address` is that of the step's coefficients.
    """

    running: Signal
    last: Value
    count: Count
    closes: Value
    carries: Value
    address: Value

    def during(self, m: Module, name: str, first: int, last: int) -> Value:
        """Return whether the step is one of `first` to `last`."""
        inside = _at(self.running, self.count, first)
        if first == last:
            return inside
        staying = Signal(name=f"{name}_stays")
        m.d.sync += staying.eq((inside | staying) & ~self.count.at(last))
        return inside | staying


def _at(running: Value, count: Count, step: int) -> Value:
    """Between jobs the count rests at 0."""
    return count.at(step) if step else running & count.at(0)


class Jobs:
    """A job takes `steps` clocks, and the next may start `period` clocks after it.

    Each starts with the input that completes it, if those come far enough apart. Otherwise they
    are `queued`, and start at the pace of the output. Up to `ahead` later inputs are stored before
    a job has read its samples.
    """

    def __init__(self, shape: Shape, steps: int, period: int, setting: Setting) -> None:
        self.steps, self.period, self._shape = steps, period, shape
        self._up, self._down = up, down = len(shape.branches), shape.down << shape.splits
        # At one rate every input has a job, whatever its channel.
        self._channels = channels = setting.channels if up * down > 1 else 1
        average = setting.average
        self._pace = average * down / up
        self.queued = up > 1 or channels > 1 or setting.spacing * down < period
        self.least_spacing = max(Fraction(period * up, down), Fraction(1))
        self._codes = count_codes(steps, steps <= _LONGEST_SHIFTED)
        self._shifts = not isinstance(self._codes, range)
        self._step_bits = (max(self._codes) if self._shifts else steps - 1).bit_length()
        self._phase_bits = (up - 1).bit_length()

        # The most clocks from an input to the end of its job.
        late = Fraction(steps + 1 + setting.jitter)
        # From the clock that stores an input to the first step of its job.
        self.wait = 1
        self.jitter, self.gap = setting.jitter, max(math.floor(setting.spacing * down), 1)
        if self.queued:
            late += channels * average * (up - 1) / up + (channels - 1) * self._pace + 3
            self.wait += 1 + math.ceil((channels - 1) * average)
            self.jitter += 2 * (average.denominator * self._pace.denominator > 1)
            self.gap = math.floor(self._pace)
        self.ahead = math.floor(late / average)
        self._most_credit = (self.ahead // channels + 2) * up + down

    @property
    def addresses(self) -> int:
        """The words that a table of coefficients spans."""
        if self._up > 1:
            return self._up << self._step_bits
        return 1 << self._step_bits if self._shifts else self.steps

    def address(self, phase: int, step: int) -> int:
        return phase << self._step_bits | self._codes[step]

    def usage(self) -> Usage:
        counting = 2 if self._shifts else 1.5 * self._step_bits
        usage = Usage(luts=4 + counting, flops=2 + self._step_bits)
        channel_bits = (self._channels - 1).bit_length()
        bits = 2 * channel_bits + 2.5 * self._phase_bits
        if self.queued:
            bits += self._most_credit.bit_length() + self._pace.numerator.bit_length() + 5
        if self._shape.splits or not self.queued:
            bits += (self._down - 1).bit_length()
        return usage + Usage(luts=1.4 * bits, flops=bits)

    def build(self, m: Module, stored: Value) -> tuple[Steps, Value]:
        """Return the steps, and whether the input that is `stored` has the phase of an output."""
        frame = stored & Phases(m, "input_channel", self._channels, stored).at(self._channels - 1)
        due: Value = C(1)
        if self._shape.splits or not self.queued:
            due = Phases(m, "input_phase", self._down, frame).at(0)
        start, closes = self._dequeue(m, frame) if self.queued else (stored & due, C(1))

        running, count = Signal(name="running"), Count("step", self.steps, self._shifts)
        last = Signal(name="last_step") if self.steps > 1 else running
        m.d.sync += running.eq(start | running & ~last)
        if self.steps > 1:
            m.d.sync += last.eq(_at(running, count, self.steps - 2))
            m.d.sync += count.state.eq(Mux(running & ~last, count.following(), 0))
        phase, carries = self._phase(m, last & closes)
        return Steps(running, last, count, closes, carries, Cat(count.state, phase)), due

    def _dequeue(self, m: Module, frame: Value) -> tuple[Value, Value]:
        """Return when a job starts, and whether the running one closes its round."""
        # A frame of inputs earns `up`, and a round of jobs spends `down`.
        credit = Signal(range(-self._down, self._most_credit), name="credit", init=-1)
        start = Signal(name="start")
        m.d.comb += start.eq(~credit[-1] & paced(m, "job_credit", self._pace, start))
        closing = Phases(m, "job_channel", self._channels, start).at(self._channels - 1)
        earned = Mux(frame, self._up, 0)
        spent = Mux(frame, self._up - self._down, -self._down)
        m.d.sync += credit.eq(credit + Mux(start & closing, spent, earned))
        if self._channels == 1:
            return start, C(1)
        closes = Signal(name="closes_round")
        with m.If(start):
            m.d.sync += closes.eq(closing)
        return start, closes

    def _phase(self, m: Module, turn: Value) -> tuple[Value, Value]:
        """Return the polyphase branch, and whether it wraps at its next `turn`."""
        up, rest = self._up, self._down % self._up
        if up == 1:
            return C(0, 0), C(0)
        phase = Signal(range(up), name="branch")
        # The branch less the first one that wraps, so that a sign stands in for a comparison.
        excess = Signal(range(rest - up, rest), name="branch_excess", init=rest - up)
        change = Mux(excess[-1], rest, rest - up)
        with m.If(turn):
            m.d.sync += [phase.eq(phase + change), excess.eq(excess + change)]
        return phase, ~excess[-1]
