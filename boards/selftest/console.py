"""Lines of text on a UART."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.build import Platform
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out


def text(words: str) -> list[Value]:
    return [Const(byte, 8) for byte in words.encode()]


def decimal_count(m: Module, most: int, step: Value, clear: Value) -> list[Value]:
    """Count the clocks in which `step` is high, and return the count's digits as characters."""
    characters = list[Value]()
    for _ in str(most):
        digit = Signal(4)
        with m.If(clear):
            m.d.sync += digit.eq(0)
        with m.Elif(step):
            m.d.sync += digit.eq(Mux(digit == 9, 0, digit + 1))
        step = step & (digit == 9)
        characters.insert(0, Cat(digit, Const(ord("0") >> 4, 4)))
    return characters


class Console(wiring.Component):
    """Sends line number `choice` again and again, as 8N1, resting `pause` clocks after each.

    A line once begun is finished. Lines are numbered from 1, and choice 0 sends nothing.
    """

    def __init__(self, lines: dict[int, list[Value]], bit_clocks: int, pause: int) -> None:
        self._lines, self._bit_clocks, self._pause = lines, bit_clocks, pause
        super().__init__({"choice": In(range(max(lines) + 1)), "tx": Out(1, init=1)})

    def elaborate(self, platform: Platform) -> Module:
        m = Module()
        lines = {number: [*line, *text("\r\n")] for number, line in self._lines.items()}
        chosen, character = Signal.like(self.choice), Signal(8)
        place = Signal(range(max(map(len, lines.values())) + 1))
        with m.Switch(chosen):
            for number, line in lines.items():
                with m.Case(number), m.Switch(place):
                    for index, value in enumerate(line):
                        with m.Case(index):
                            m.d.comb += character.eq(value)

        wait, bits = Signal(range(max(self._bit_clocks, self._pause))), Signal(10)
        with m.If(wait != 0):
            m.d.sync += wait.eq(wait - 1)
        with m.Elif(bits != 0):
            m.d.sync += [Cat(self.tx, bits).eq(bits), wait.eq(self._bit_clocks - 1)]
        with m.Elif(character != 0):
            m.d.sync += [bits.eq(Cat(0, character, 1)), place.eq(place + 1)]
        with m.Elif(place != 0):
            m.d.sync += [place.eq(0), chosen.eq(0), wait.eq(self._pause - 1)]
        with m.Else():
            m.d.sync += chosen.eq(self.choice)
        return m
