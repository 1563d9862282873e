"""A row of combs on one adder, which takes them in turn. Their delays go round in one ring."""

from collections.abc import Sequence

from amaranth import C, Cat, Mux, Signal, Value

from hdlgen.fabric import Usage
from hdlgen.hardware.cic.columns import Columns, Sliced
from hdlgen.hardware.cic.state import Step
from hdlgen.hardware.parts.history import Lane
from hdlgen.hardware.parts.line import DelayLine


class CombRing:
    """Loads a word on the `level` of `strobe`, and spends one further clock on each comb.

    The result stays until the next word is loaded, which may be in the clock that first shows it.
    """

    def __init__(self, columns: Columns, strobe: DelayLine, level: int, clear: Value) -> None:
        self._columns, self._state = columns, columns.state
        self._strobe, self._level, self._clear = strobe, level, clear

    def combs(
        self, word: Sliced, drops: Sequence[int], top: int, delay: int, offset: int = 0
    ) -> Sliced:
        """Return `word` after a comb for each of `drops`, plus `offset`.

        A comb's dropped bits are zeros in the ring. They borrow nothing, so the difference may
        keep whatever it has there.
        """
        columns, state, count = self._columns, self._state, len(drops)
        running = self._during("combing", count)
        # For each bit, how many combs have it.
        users = [sum(drop <= bit for drop in drops) for bit in range(top)]
        has = {n: self._during(f"up_to_comb{n}", n) for n in sorted(set(users) - {0, count})}

        pieces, borrow, carry = {}, None, None
        for column, (low, high) in columns.cut(drops[0], top).items():
            width, loads = high - low, self._at(0, column)
            store = Signal(
                width + (high < top), name=columns.named("difference", column), reset_less=True
            )
            masked = Cat(
                bit if n == count else bit & has[n][column]
                for bit, n in zip(store[:width], users[low:high], strict=True)
            )
            masks = sum(n < count for n in users[low:high])
            state.count(Usage(luts=masks + width + 2, bare=width - masks))

            step = Step(running[column] | self._clear, self._clear, lasting=True)
            lane = Lane(columns.named("comb_ring", column), width, 0, columns.inverts)
            ring = state.keep(lane, step, count * delay, short=bool(offset))
            state.m.d.comb += ring.entering.eq(masked)
            delayed = ring.oldest.as_unsigned()
            if offset:
                # The ring's last register takes the offset out of the last comb's delay.
                constant = Mux(self._at(count - 1, column), offset % (1 << high) >> low, 0)
                total = self._less(delayed, constant, carry)
                name = columns.named("comb_delay_n" if columns.inverts else "comb_delay", column)
                last = Signal(len(store), name=name, reset_less=True)
                state.load(last, total, step, rest=-columns.inverts % (1 << width))
                delayed, carry = ~last[:width] if columns.inverts else last[:width], last[-1]

            result = columns.adder(store[:width], delayed, borrow, subtract=True)
            result = Mux(loads, columns.bits(word, column, low, high), result)
            state.load(store, result, Step(loads | running[column]))
            pieces[column], borrow = store[:width], store[-1]
        whole = columns.sliced("difference", drops[0], top, pieces)
        return columns.shifted("combed", whole, 0, (drops[-1], top))

    def _less(self, word: Value, constant: Value, carry: Value | None) -> Value:
        """Return the difference as it is stored: where subtracting takes inverters, its inverse."""
        inverts = self._columns.inverts
        padded = Cat(constant, C(0, len(word)))[: len(word)]
        return self._columns.adder(~word if inverts else word, padded, carry, not inverts)

    def _at(self, clocks: int, column: int) -> Value:
        return self._strobe[self._level + clocks + column]

    def _during(self, name: str, combs: int) -> DelayLine:
        """Return a flag that is high in the clocks of the first so many `combs`."""
        flag = Signal(name=name)
        self._state.m.d.sync += flag.eq(self._at(0, 0) | flag & ~self._at(combs, 0))
        self._state.count(Usage.registered(1))
        return self._state.line(name, flag)
