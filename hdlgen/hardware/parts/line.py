"""Registers in a row: those that move on every clock, and those that move when told."""

from typing import Any

from amaranth import Cat, Module, Signal, Value, signed

# Amaranth's signals end at 2^16 bits, and simulators slow down well before that.
_MOST_BITS = 1 << 10


class DelayLine:
    """A signal as it was any number of clocks ago. Its registers are made as they are asked for."""

    def __init__(self, m: Module, name: str, value: Value, *, reset_less: bool = False) -> None:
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


class Line:
    """`depth` words with no reset of their own, which may be stored `inverted`.

    `value` is the oldest word, and `newest` the last loaded. `load` and `fill` return the
    statements that change them.
    """

    def __init__(self, name: str, width: int, depth: int = 1, inverted: bool = False) -> None:
        self._width, self._inverted = width, inverted
        name += "_n" * inverted
        if depth == 1:
            self._parts = [Signal(signed(width), name=name, reset_less=True)]
        else:
            words = max(_MOST_BITS // width, 1)
            self._parts = [
                Signal(
                    width * min(words, depth - start),
                    name=f"{name}_{start}" if depth > words else name,
                    reset_less=True,
                )
                for start in range(0, depth, words)
            ]
        oldest = self._parts[0] if depth == 1 else self._parts[-1][-width:].as_signed()
        self.value: Value = ~oldest if inverted else oldest
        newest = self._parts[0] if depth == 1 else self._parts[0][:width].as_signed()
        self.newest: Value = ~newest if inverted else newest

    def load(self, word: Value) -> list[Any]:
        """Shift in `word`, which is as wide as the line's."""
        width = self._width
        entering = [
            ~word if self._inverted else word,
            *(part[-width:] for part in self._parts[:-1]),
        ]
        return [
            part.eq(Cat(newest, part[:-width]) if len(part) > width else newest)
            for part, newest in zip(self._parts, entering, strict=True)
        ]

    def fill(self, word: int) -> list[Any]:
        ones = (1 << self._width) - 1
        stored = (~word if self._inverted else word) & ones
        return [part.eq(stored * (((1 << len(part)) - 1) // ones)) for part in self._parts]
