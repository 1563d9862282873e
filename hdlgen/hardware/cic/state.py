"""What a block remembers, gathered so that words that move together share a RAM, and counted."""

from collections.abc import Callable
from dataclasses import dataclass

from amaranth import Module, Mux, Signal, Value, signed

from hdlgen.fabric import Usage
from hdlgen.hardware.block import Setting
from hdlgen.hardware.parts.history import History, Lane
from hdlgen.hardware.parts.line import DelayLine
from hdlgen.hardware.parts.memory import remaining


@dataclass(frozen=True, eq=False)
class Step:
    """A register takes a word when it `loads`, or its value at rest if that step also `clears`.

    A step that `forgets` works as if the state that it reads were zero. Unless it is
    `lasting`, a step that clears or forgets comes just once for each channel, so it must reach all
    that the channel has in a delay.
    """

    loads: Value
    clears: Value | None = None
    forgets: Value | None = None
    lasting: bool = False


class Kept:
    """A lane that takes `entering` at each `step`, and shows its `newest` and `oldest` word."""

    def __init__(self, lane: Lane, step: Step, frames: int) -> None:
        self.lane, self.step, self.frames = lane, step, frames
        # With no names of their own, these leave the registers' names in the Verilog.
        self.entering, self.newest, self.oldest = (
            Signal(signed(lane.width), name="") for _ in range(3)
        )


class _CountedLine(DelayLine):
    """Its `depth` is how many registers it has made."""

    depth = 0

    def __getitem__(self, clocks: int) -> Value:
        self.depth = max(self.depth, clocks)
        return super().__getitem__(clocks)


class State:
    """Memories are only made by `build`, so a block can be wired once just to be measured.

    `slack` is the ns that the readers of a kept word can spare. `rams` is what is left to use.
    """

    def __init__(self, m: Module, setting: Setting, slack: float) -> None:
        self.m, self.timing, self.channels = m, setting.timing, setting.channels
        self.slack, self.rams = slack, setting.rams
        self._counted = Usage()
        self._lines: list[_CountedLine] = []
        self._groups: dict[tuple[int, int], list[Kept]] = {}
        self._memories: list[Callable[[], None]] = []

    def count(self, usage: Usage) -> None:
        """Add logic that the caller builds itself to the block's usage."""
        self._counted += usage
        self.rams = remaining(self.rams, usage)

    def line(self, name: str, value: Value, *, reset_less: bool = False) -> DelayLine:
        """Return a delay line whose registers are counted."""
        self._lines.append(_CountedLine(self.m, name, value, reset_less=reset_less))
        return self._lines[-1]

    def load(self, store: Signal, value: Value, step: Step, rest: int = 0) -> None:
        """Drive one register for all channels. The caller counts the logic that feeds it."""
        value = value if step.clears is None else Mux(step.clears, rest, value)
        with self.m.If(step.loads):
            self.m.d.sync += store.eq(value)
        self.count(Usage(flops=len(store)))

    def keep(self, lane: Lane, step: Step, frames: int = 1, short: bool = False) -> Kept:
        """Return a lane whose oldest word is the next channel's, from so many `frames` ago.

        One that is `short` leaves its last register to the caller.
        """
        group = self._groups.setdefault((id(step.loads), frames * self.channels - short), [])
        group.append(Kept(lane, step, frames))
        return group[-1]

    def on_build(self, make: Callable[[], None]) -> None:
        """Put off the making of a memory until `build`."""
        self._memories.append(make)

    def measure(self) -> tuple[Usage, int, float]:
        """Return the usage, the clocks that clearing takes, and the slack that RAMs leave."""
        histories = [history for history, _ in self._histories()]
        return (
            sum((each.usage for each in histories), self._logic()),
            max((each.clearing for each in histories), default=1),
            self.slack - max((each.lateness for each in histories), default=0),
        )

    def build(self) -> None:
        m = self.m
        for make in self._memories:
            make()
        for history, group in self._histories():
            step = group[0].step
            if all(kept.step.clears is step.clears for kept in group):
                history.build(m, [kept.entering for kept in group], step.loads, step.clears)
            else:
                history.build(m, [_cleared(kept) for kept in group], step.loads)
            for kept, newest, oldest in zip(group, history.newest, history.oldest, strict=True):
                m.d.comb += [kept.newest.eq(newest), kept.oldest.eq(oldest)]

    def _logic(self) -> Usage:
        """Return the usage of all but the kept words."""
        delays = sum(len(line[0]) * line.depth for line in self._lines)
        return self._counted + Usage.registers(delays)

    def _histories(self) -> list[tuple[History, list[Kept]]]:
        """Return each group's history. The deepest have the first claim on the RAMs."""
        rams, beside, histories = self.rams, self._logic(), []
        for (_, steps), group in sorted(self._groups.items(), key=lambda item: -item[0][1]):
            lanes = [kept.lane for kept in group]
            history = History(lanes, steps, self.timing, rams, self.slack, beside)
            rams, beside = remaining(rams, history.usage), beside + history.usage
            histories.append((history, group))
        return histories


def _cleared(kept: Kept) -> Value:
    clears = kept.step.clears
    return kept.entering if clears is None else Mux(clears, kept.lane.rest, kept.entering)
