"""Accumulators too wide for one clock, cut into columns of bits.

Each column is a copy of the whole machine for its own bits, and runs one clock behind the column
below, from which it takes carries and signs through a register.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from amaranth import C, Cat, Mux, Signal, Value

from hdlgen.fabric import Fabric, Usage
from hdlgen.hardware.cic.state import Kept, State, Step
from hdlgen.hardware.parts.history import Lane
from hdlgen.hardware.parts.line import DelayLine

# Taking a carry in, and giving one out, costs as much time as this many bits.
_CARRY_BITS = 5

Span = tuple[int, int]
Steps = Sequence[Step]


@dataclass(frozen=True)
class Sliced:
    """Bits `low` up to `high` of a signed word: for each column that has some, those bits.

    `sign` is the top bit, for the columns above, which read it later.
    """

    low: int
    high: int
    pieces: dict[int, Value]
    sign: DelayLine


@dataclass(frozen=True)
class Stored:
    """A word of state for each channel. With one channel, both are the same register.

    `fresh` is what the last step made, and `previous` is what the next step's channel last had.
    """

    fresh: Sliced
    previous: Sliced


def column_edges(low: int, high: int, widest: int) -> list[int]:
    """Return the bounds of columns that hold bits `low` up to `high`.

    Pruned words lack low bits, so the columns are counted from the top.
    """
    edges = [high]
    while edges[0] - low > widest:
        edges.insert(0, edges[0] - (widest - _CARRY_BITS))
    return [low, *edges]


def _chain_usage(bits: int, fabric: Fabric) -> Usage:
    """Return an adder's LUTs, with those that start and end its chain. An ECP5's come in pairs."""
    return Usage(luts=bits + (1 if fabric.pairs_cells else 5))


class Columns:
    """Integrators, combs and other operations on words that are cut at `edges`.

    `steps` say for each column when it loads. All that is built is counted in `state`.
    """

    def __init__(self, state: State, edges: list[int]) -> None:
        self.state, self._m = state, state.m
        self.inverts = not state.timing.fabric.inverts_for_free
        self._spans = list(pairwise(edges))

    def split(self, name: str, value: Value, lowest: int = 0) -> Sliced:
        """Return a signed `value` from bit `lowest`, each column's bits delayed to its time."""
        low, high = max(self._spans[0][0], lowest), lowest + len(value)
        if high <= low:
            value, high = value[-1].replicate(low + 1), low + 1
        pieces = {}
        for column, (start, end) in self.cut(low, high).items():
            bits = value[start - lowest : end - lowest]
            pieces[column] = self.state.line(f"{name}{column}", bits, reset_less=True)[column]
        return self.sliced(name, low, min(high, self._spans[-1][1]), pieces)

    def join(self, name: str, word: Sliced, held: bool, column: int = 0) -> Value:
        """Return the word at the time of its last column, or of a later `column`.

        If it is `held` until then, it needs no delay.
        """
        last = max(column, *word.pieces)
        lines = (
            self.state.line(f"{name}{own}", piece, reset_less=True)[0 if held else last - own]
            for own, piece in word.pieces.items()
        )
        return Cat(lines).as_signed()

    def integrate(
        self, name: str, word: Sliced, span: Span, steps: Steps, start: int = 0
    ) -> Stored:
        """Return each channel's running sum of `word`, from `start`."""
        sums, carry = {}, None
        for column, (low, high) in self.cut(*span).items():
            step, addend = steps[column], self.bits(word, column, low, high)
            lane = Lane(self.named(name, column), high - low, start >> low)
            total = sums[column] = self.state.keep(lane, step)
            result = self.adder(total.oldest.as_unsigned(), addend, carry, subtract=False)
            if step.forgets is not None:
                result = Mux(step.forgets, addend, result)
                # An iCE40 adder's LUT has an input to spare for this choice.
                self.state.count(Usage(luts=(high - low) * (not self.inverts)))
            self._m.d.comb += total.entering.eq(result)
            carry = self.carry(name, column, result[high - low], step) if high < span[1] else None
        return self._stored(name, *span, sums)

    def comb(
        self, name: str, word: Sliced, span: Span, steps: Steps, delay: int, offset: int = 0
    ) -> Sliced:
        """Return `word`, less what its channel had `delay` steps ago, plus `offset`."""
        pieces, carry, borrow = {}, None, None
        for column, (low, high) in self.cut(*span).items():
            step, bits = steps[column], self.bits(word, column, low, high)
            # Bits that only extend the sign need no registers of their own.
            width = max(min(high, word.high) - low, 1)
            entering, rest = bits[:width], -offset % (1 << high) >> low
            if offset:
                entering = self.adder(entering, C(rest, width), carry, subtract=False)
                if high < span[1]:
                    carry = self.carry(f"{name}_offset", column, entering[width], step)
            else:
                self.state.count(Usage(bare=width))
            # Where subtracting takes inverters, the registers hold the inverse.
            lane = Lane(self.named(f"{name}_delay", column), width, rest, self.inverts)
            delayed = self.delayed(lane, entering, step, delay)
            delayed = Cat(delayed, delayed[-1].replicate(high - low - width))
            result = self.adder(bits, delayed, borrow, subtract=True)
            store = self._register(name, column, result[: high - low + (high < span[1])], step)
            pieces[column], borrow = store[: high - low], store[-1]
        return self.sliced(name, *span, pieces)

    def delayed(self, lane: Lane, word: Value, step: Step, frames: int) -> Value:
        """Return what `word` was, for the same channel, so many `frames` before this step."""
        # A step that comes only once must reach the word of each frame.
        parts = [frames] if step.lasting else [1] * frames
        for index, part in enumerate(parts):
            name = f"{lane.name}_{index + 1}" if index else lane.name
            kept = self.state.keep(lane._replace(name=name), step, part)
            self._m.d.comb += kept.entering.eq(word)
            word = kept.oldest
            if step.forgets is not None:
                word = Mux(step.forgets, 0, word.as_unsigned())
                self.state.count(Usage(luts=lane.width))
            elif index:
                self.state.count(Usage(bare=lane.width))
        return word

    def hold(self, name: str, word: Sliced, steps: Steps) -> Sliced:
        """Return one register for all channels."""
        pieces: dict[int, Value] = {}
        for column, piece in word.pieces.items():
            pieces[column] = self._register(name, column, piece, steps[column])
            self.state.count(Usage(bare=len(piece)))
        return self.sliced(name, word.low, word.high, pieces)

    def remember(
        self, name: str, word: Sliced, steps: Steps, frames: int = 1, only: DelayLine | None = None
    ) -> Stored:
        """Return each channel's `word`, whose `previous` is so many `frames` old.

        With `only`, the other steps leave a channel's word as it is.
        """
        words = {}
        for column, piece in word.pieces.items():
            lane = Lane(self.named(name, column), len(piece))
            kept = words[column] = self.state.keep(lane, steps[column], frames)
            entering = piece if only is None else Mux(only[column], piece, kept.oldest)
            self._m.d.comb += kept.entering.eq(entering)
            self.state.count(Usage(bare=len(piece)) if only is None else Usage(luts=len(piece)))
        return self._stored(name, word.low, word.high, words)

    def add(
        self,
        name: str,
        terms: tuple[Sliced, Sliced],
        span: Span,
        steps: Steps,
        subtract: bool = False,
        each_channel: bool = False,
    ) -> Stored:
        """Return the sum or difference of `terms`, in one register or in one for `each_channel`."""
        sums, pieces, carry = {}, {}, None
        for column, (low, high) in self.cut(*span).items():
            step = steps[column]
            left, right = (self.bits(word, column, low, high) for word in terms)
            result = self.adder(left, right, carry, subtract)
            self.state.count(Usage(luts=(high - low) * (subtract and self.inverts)))
            if each_channel:
                sums[column] = self.state.keep(Lane(self.named(name, column), high - low), step)
                self._m.d.comb += sums[column].entering.eq(result)
            else:
                pieces[column] = self._register(name, column, result[: high - low], step)
            carry = self.carry(name, column, result[high - low], step) if high < span[1] else None
        if each_channel:
            return self._stored(name, *span, sums)
        word = self.sliced(name, *span, pieces)
        return Stored(word, word)

    def shifted(self, name: str, word: Sliced, shift: int, span: Span, late: int = 0) -> Sliced:
        """Return the bits in `span` of `word << shift`, for a reader that is `late` by some clocks.

        A word that stays for longer than its reader needs makes `late` negative, and then a bit may
        move up by that many columns with no register.
        """
        low, high = span[0], min(span[1], word.high + shift)
        sources, pieces = self.cut(word.low, word.high), {}
        for column, (start, end) in self.cut(low, high).items():
            parts: list[Value] = [C(0, max(min(end, word.low + shift) - start, 0))]
            for source, (first, last) in sources.items():
                lowest, highest = max(start - shift, first), min(end - shift, last)
                if lowest < highest:
                    bits = word.pieces[source][lowest - first : highest - first]
                    line = self.state.line(f"{name}{source}_{column}", bits, reset_less=True)
                    parts.append(line[max(late + column - source, 0)])
            pieces[column] = Cat(parts)
        return self.sliced(name, low, high, pieces)

    def cut(self, low: int, high: int) -> dict[int, Span]:
        """Return the part of these bits that each column has."""
        spans = ((max(start, low), min(end, high)) for start, end in self._spans)
        return {column: (start, end) for column, (start, end) in enumerate(spans) if start < end}

    def bits(self, word: Sliced, column: int, low: int, high: int) -> Value:
        """Return bits `low` up to `high` of `word`, at the time of `column`."""
        top = max(word.pieces)
        own = word.pieces.get(column, C(0, 0))[low - max(word.low, self._spans[column][0]) :]
        own = own[: high - low]
        if len(own) == high - low:
            return own
        return Cat(own, word.sign[column - top].replicate(high - low - len(own)))

    def adder(self, first: Value, second: Value, carry: Value | None, subtract: bool) -> Value:
        """Return the unsigned sum or difference, with its carry or borrow as the next bit."""
        self.state.count(_chain_usage(len(first) + (carry is not None), self.state.timing.fabric))
        if carry is not None:
            # A bit below the sum brings the carry in.
            first, second = Cat(C(not subtract, 1), first), Cat(carry, second)
        total = first - second if subtract else first + second
        return total[carry is not None :]

    def carry(self, name: str, column: int, bit: Value, step: Step) -> Signal:
        """Return the register that takes a carry to the column above."""
        self.state.count(Usage(luts=1))
        return self._register(f"{name}_carry", column, bit, step)

    def sliced(self, name: str, low: int, high: int, pieces: dict[int, Value]) -> Sliced:
        sign = self.state.line(f"{name}_sign", pieces[max(pieces)][-1], reset_less=True)
        return Sliced(low, high, pieces, sign)

    def named(self, name: str, column: int) -> str:
        return f"{name}_col{column}" if len(self._spans) > 1 else name

    def _stored(self, name: str, low: int, high: int, words: dict[int, Kept]) -> Stored:
        newest = {column: kept.newest.as_unsigned() for column, kept in words.items()}
        fresh = self.sliced(name, low, high, newest)
        if self.state.channels == 1 and all(kept.frames == 1 for kept in words.values()):
            return Stored(fresh, fresh)
        oldest = {column: kept.oldest.as_unsigned() for column, kept in words.items()}
        return Stored(fresh, self.sliced(f"{name}_oldest", low, high, oldest))

    def _register(self, name: str, column: int, value: Value, step: Step) -> Signal:
        store = Signal(len(value), name=self.named(name, column), reset_less=True)
        self.state.load(store, value, step)
        return store


def forgetting(steps: Steps, forgets: DelayLine, level: int = 0) -> list[Step]:
    """Return the same steps, which forget as `forgets` says from that `level` on."""
    return [replace(step, forgets=forgets[level + column]) for column, step in enumerate(steps)]
