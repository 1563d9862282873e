"""The shift that keeps a programmable CIC's gain in (0.5, 1] at every ratio."""

from collections.abc import Sequence

from amaranth import C, Cat, Mux, Value

from hdlgen.blocks.programmable import LEAST_RATIO, ProgrammableCic
from hdlgen.fabric import Usage
from hdlgen.hardware.cic.state import State
from hdlgen.hardware.parts.words import registered


class Scaler:
    """The shift that goes with a ratio, and the shifter, with at most `levels` gates to a clock.

    They take `table_clocks` and `shifter_clocks`.
    """

    def __init__(self, node: ProgrammableCic, levels: int) -> None:
        self._node = node
        self._bits = node.shift(LEAST_RATIO).bit_length()
        self._index_bits, self._multiplexers = 2 * levels + 1, max(levels - 1, 1)
        self.table_clocks = -(-node.port_bits // self._index_bits)
        self.shifter_clocks = max(self._bits - 1, 0) // self._multiplexers

    def shift_for(self, state: State, ratio: Value) -> Value:
        """Return the shift for any value of the port, from a pipelined decision diagram.

        Its `twigs` are two constants, and then multiplexers that each decide by one bit of the
        ratio. Equal twigs are shared.
        """
        node = self._node
        shifts = [node.shift(value) for value in range(LEAST_RATIO, node.most + 1)]
        shifts = shifts[:1] * LEAST_RATIO + shifts + [0] * ((1 << len(ratio)) - 1 - node.most)
        # For each bit of the shift, and each value of the ratio's undecided bits, one of `twigs`.
        tables = [[shift >> bit & 1 for shift in shifts] for bit in range(self._bits)]
        twigs: list[Value] = [C(0, 1), C(1, 1)]
        index = state.line("ratio", ratio, reset_less=True)
        for place in range(len(ratio)):
            choice = index[place // self._index_bits][place]
            tables = _decided(tables, twigs, choice)
            if (place + 1) % self._index_bits == 0 or place + 1 == len(ratio):
                for twig in sorted({twig for table in tables for twig in table} - {0, 1}):
                    twigs[twig] = registered(state.m, f"shift{place}_{twig}", twigs[twig], 1)
                    state.count(Usage(flops=1))
        # A LUT takes in about two twigs.
        state.count(Usage(luts=len(twigs) / 2))
        return Cat(twigs[table[0]] for table in tables)

    def shifted(self, state: State, value: Value, shift: Value, width: int) -> Value:
        """Return `value << shift` in at most `width` bits.

        A decimator's word widens, so the short steps come first. Of an interpolator's only the top
        is used, so there the long ones do.
        """
        places = range(self._bits)[:: -1 if self._node.up > 1 else 1]
        shifts = state.line("shift", shift, reset_less=True)
        for count, place in enumerate(places):
            clock, within = divmod(count, self._multiplexers)
            if clock and not within:
                value = registered(state.m, f"shifting{clock}", value)
                state.count(Usage(flops=len(value)))
            value = Mux(shifts[clock][place], value.shift_left(1 << place), value)
            value = value[:width].as_signed()
            state.count(Usage(luts=len(value)))
        return value


def _decided(tables: Sequence[list[int]], twigs: list[Value], choice: Value) -> list[list[int]]:
    """Return the tables without their lowest index bit, and add the twigs that decide by it."""
    known: dict[tuple[int, int], int] = {}

    def twig(low: int, high: int) -> int:
        if low != high and (low, high) not in known:
            known[low, high] = len(twigs)
            twigs.append(Mux(choice, twigs[high], twigs[low]))
        return known.get((low, high), low)

    return [list(map(twig, table[::2], table[1::2])) for table in tables]
