"""Counters of clocks."""

from fractions import Fraction
from functools import cache

from amaranth import C, Cat, Module, Mux, Signal, Value

from hdlgen.fabric import Usage

# For each width, the bits whose parity takes a shift register through all its states but one.
_FEEDBACK = {
    2: (1, 0),
    3: (2, 1),
    4: (3, 2),
    5: (4, 2),
    6: (5, 4),
    7: (6, 5),
    8: (7, 5, 4, 3),
    9: (8, 4),
    10: (9, 6),
}
# A binary counter up to this is a LUT a bit, and its sign needs no decoding.
_SHORT = 8


class Count:
    """Goes through `codes` from zero. With `shifts`, it is a linear-feedback shift register if
    one fits, which takes one LUT and no carry chain."""

    def __init__(self, name: str, length: int, shifts: bool = True, reset_less: bool = False):
        self.codes = count_codes(length, shifts)
        self.state = Signal(max(self.codes).bit_length(), name=name, reset_less=reset_less)

    def following(self) -> Value:
        if isinstance(self.codes, range):
            return self.state + 1
        return Cat(_feedback(self.state), self.state[:-1])

    def at(self, index: int) -> Value:
        """Return whether the count is `index`, from only the bits that tell its code apart."""
        code, bits = self.codes[index], range(len(self.state))
        mask = (1 << len(bits)) - 1
        for bit in bits:
            fewer = mask & ~(1 << bit)
            if all((other ^ code) & fewer for other in self.codes if other != code):
                mask = fewer
        told = [bit for bit in bits if mask >> bit & 1]
        wanted = sum((code >> bit & 1) << place for place, bit in enumerate(told))
        return Cat(self.state[bit] for bit in told) == wanted if told else C(1)


@cache
def count_codes(length: int, shifts: bool) -> range | tuple[int, ...]:
    width = length.bit_length()
    if not shifts or length < 3 or width not in _FEEDBACK:
        return range(length)
    codes = [0]
    while len(codes) < length:
        parity = sum(codes[-1] >> bit for bit in _FEEDBACK[width]) & 1
        codes.append((codes[-1] << 1 | 1 - parity) % (1 << width))
    return tuple(codes)


def cycling(m: Module, name: str, length: int, step: Value) -> Value:
    """Return a register that comes back to each of its values after `length` steps."""
    width = (length - 1).bit_length()
    if length == 1 << width or width not in _FEEDBACK:
        state = Signal(width, name=name)
        following = state + 1 if length == 1 << width else Mux(state == length - 1, 0, state + 1)
    else:
        # Inverting the feedback in one state cuts a shift register's cycle to any length.
        codes = count_codes((1 << width) - 1, True)
        twice = (*codes, *codes)
        cuts = (at for at in range(len(codes)) if twice[at] ^ twice[at + length] == 1)
        first = next(cuts, 0)
        state = Signal(width, name=name, init=codes[first])
        cut = state == twice[first + length - 1] if length < len(codes) else C(0)
        following = Cat(_feedback(state) ^ cut, state[:-1])
    with m.If(step):
        m.d.sync += state.eq(following)
    return state


def paced(m: Module, name: str, period: Fraction, beat: Value, running: Value | int = 1) -> Value:
    """Return when a `beat` may come, so that any k + 1 beats span `floor(k * period)` clocks.

    Beats that are spaced like that anyway never wait. Only the clocks that are `running` count.
    """
    if period <= 1:
        return C(1)
    cost, gain = period.numerator, period.denominator
    if gain == 1 and cost > _SHORT:
        return _rested(m, name, cost - 1, beat, running)
    credit = Signal(range(gain - cost, gain), name=name, init=gain - 1)
    owing = credit[-1]
    with m.If(running):
        if gain == 1:
            with m.If(beat | owing):
                m.d.sync += credit.eq(Mux(owing, credit + 1, 1 - cost))
        else:
            earned = credit + Mux(owing, gain, gain - cost)
            m.d.sync += credit.eq(Mux(owing | beat, earned, gain - 1))
    return ~owing


def pace_usage(period: Fraction) -> Usage:
    """Return what `paced` takes."""
    if period <= 1:
        return Usage()
    bits = max(period.numerator - period.denominator - 1, period.denominator - 1).bit_length() + 1
    return Usage.registered(bits) + Usage(luts=3)


def after_reset(m: Module, name: str, clocks: int) -> Value:
    """Return a signal that is high for so many `clocks` from power-up, and after each reset."""
    if clocks > _SHORT and clocks.bit_length() in _FEEDBACK:
        count, busy = Count(f"{name}_count", clocks), Signal(name=name, init=1)
        m.d.sync += [count.state.eq(count.following()), busy.eq(busy & ~count.at(-1))]
        return busy
    left = Signal(range(-clocks, 1), name=name, init=-clocks)
    with m.If(left[-1]):
        m.d.sync += left.eq(left + 1)
    return left[-1]


def _feedback(state: Value) -> Value:
    return ~Cat(state[bit] for bit in _FEEDBACK[len(state)]).xor()


def _rested(m: Module, name: str, clocks: int, beat: Value, running: Value | int) -> Value:
    """Return a signal that is low for `clocks` after each `beat`, which reaches one flop only."""
    owing = Signal(name=f"{name}_owing")
    if clocks.bit_length() in _FEEDBACK:
        count = Count(name, clocks, reset_less=True)
        state, following, over = count.state, Mux(owing, count.following(), 0), count.at(-1)
    else:
        state = Signal(range(-1, clocks - 1), name=name, reset_less=True)
        following, over = Mux(owing, state - 1, clocks - 2), state[-1]
    with m.If(running):
        m.d.sync += [state.eq(following), owing.eq(Mux(owing, ~over, beat))]
    return ~owing
