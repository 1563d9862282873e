"""The counters that step through the jobs, the channels and each routine, and wait for input."""

from dataclasses import dataclass
from itertools import accumulate

from amaranth import C, Module, Mux, Signal, Value

from hdlgen.fabric import Usage
from hdlgen.hardware.engines.sequencer.program import Places, Program
from hdlgen.hardware.engines.sequencer.table import Table
from hdlgen.hardware.parts.line import DelayLine
from hdlgen.timing import Timing


@dataclass(frozen=True)
class Fetched:
    """The step at `address` runs for `channel`. `heads` are for the step that has reached the level
    that was asked for. A routine's first step is repeated while there is nothing to do."""

    address: Value
    channel: DelayLine
    busy: DelayLine
    heads: dict[int, Value]

    def first(self, level: int) -> Value:
        return ~self.busy[level + 1]

    def last(self, level: int) -> Value:
        return self.busy[level + 1] & ~self.busy[level]


class Fetch:
    """Routines lie in the order of `program.routines`. Up to `ahead` inputs may be waiting."""

    def __init__(
        self, program: Program, places: Places, ahead: int, timing: Timing, rams: int | None
    ) -> None:
        self._program, self._rings, self._ahead = program, places.headed, ahead
        starts = [0, *accumulate(routine.clocks for routine in program.routines)]
        self._length, self._advances = starts[-1], program.frame.advances
        needs = self._advances[0]
        self._most_needed = max(needs)
        bounds = {
            "routine_start": [starts[place] for place in program.order],
            "routine_stop": [starts[place + 1] - 2 for place in program.order],
        }
        moves = {f"advance{k}": self._advances[k] for k in self._rings}
        self._table = Table([bounds, moves | {"inputs_next": needs[1:] + needs[:1]}], timing, rams)

    def usage(self, heads_level: int) -> Usage:
        table, address = self._table, (self._length - 1).bit_length()
        levels = {name: table.level(name) for name in ("routine_start", "routine_stop")}
        levels |= {"inputs_next": max(table.level("inputs_next"), 1)}
        levels |= {f"advance{k}": max(table.level(f"advance{k}"), heads_level) for k in self._rings}
        counters = sum(
            (count - 1).bit_length() * 1.4
            for count in (len(self._program.order), self._program.channels)
        )
        counters += sum(ring.bits for ring in self._rings.values())
        counters += 2 * (max(self._ahead, self._most_needed).bit_length() + 1) + 4
        several = table.varies("routine_start")
        return (
            table.usage(levels)
            + Usage.registered(counters + address)
            + Usage(luts=address * (0.4 + 1.3 * several))
            + Usage.registers(address * several + heads_level)
        )

    def build(self, m: Module, arrived: Value, heads_level: int) -> Fetched:
        """`arrived` is high once for each input of all channels, when it is safe to read."""
        table, count, channels = self._table, len(self._program.order), self._program.channels
        job = Signal(range(count), name="job")
        table.build(m, "jobs", job)
        # The inputs that have come, less those that the next job needs.
        credit = Signal(range(-self._most_needed - 1, self._ahead + 2), name="credit", init=-1)
        # It falls as a routine's last step is fetched, which is when the next can be started.
        busy, go = Signal(name="busy"), Signal(name="go")
        turn = ~busy
        m.d.comb += go.eq(turn & ~credit[-1])

        channel = Signal(range(channels), name="channel", init=channels - 1)
        opens = closes = C(1)
        if channels > 1:
            opens, closes = Signal(name="opens", init=1), Signal(name="closes")
            with m.If(go):
                m.d.sync += [channel.eq(Mux(opens, 0, channel + 1)), opens.eq(closes)]
            m.d.sync += closes.eq(channel == channels - 2)
        if count > 1:
            final = Signal(name="final_job")
            m.d.sync += final.eq(job == count - 1)
            with m.If(go & closes):
                m.d.sync += job.eq(Mux(final, 0, job + 1))
        closed = DelayLine(m, "closed", go & closes)[1]
        needed = table.at("inputs_next", max(table.level("inputs_next"), 1))
        m.d.sync += credit.eq(credit + (arrived - Mux(closed, needed, 0)))

        address = Signal(range(self._length), name="step")
        start, stop = (table.at(n, table.level(n)) for n in ("routine_start", "routine_stop"))
        if table.varies("routine_stop"):
            coming, stop = stop, Signal(stop.shape(), name="stop", reset_less=True)
            with m.If(turn):
                m.d.sync += stop.eq(coming)
        m.d.sync += [
            address.eq(Mux(turn, start, address + 1)),
            busy.eq(busy & (address != stop) | go),
        ]

        opened, heads = DelayLine(m, "opened", go & opens)[heads_level], {}
        for level, ring in self._rings.items():
            name, first = f"advance{level}", -self._advances[level][0] % (1 << ring.bits)
            advance = table.at(name, max(table.level(name), heads_level))
            heads[level] = head = Signal(ring.bits, name=f"head{level}", init=0 if level else first)
            with m.If(opened):
                m.d.sync += head.eq(head + advance)
        channels_line = DelayLine(m, "channel", channel, reset_less=True)
        return Fetched(address, channels_line, DelayLine(m, "busy", busy), heads)
