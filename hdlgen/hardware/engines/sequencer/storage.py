"""The RAMs of samples: the addresses that steps read, and the writing of inputs and results."""

from collections.abc import Sequence
from dataclasses import dataclass

from amaranth import C, Cat, Module, Mux, Signal, Value

from hdlgen.fabric import CHOICE_LUTS, Usage
from hdlgen.hardware.engines.sequencer.equations import Read
from hdlgen.hardware.engines.sequencer.fetch import Fetched
from hdlgen.hardware.engines.sequencer.program import Places, Program
from hdlgen.hardware.engines.sequencer.routines import Step
from hdlgen.hardware.engines.sequencer.table import Column, Table
from hdlgen.hardware.parts.memory import Ram, remaining
from hdlgen.hardware.parts.words import chosen, registered, sign_extended
from hdlgen.timing import Timing

_PORTS = ("a", "b")


@dataclass(frozen=True)
class Result:
    """`value` is to be written at `address` when `valid`."""

    valid: Value
    address: Value
    value: Value


class Storage:
    """Each read port has its own copy of all samples. The channel is an address's lowest bits.

    With `relative`, a step states how far its sample lies from the last step's, which is much the
    same all through a long filter. The first step of a routine addresses its result.
    """

    def __init__(
        self,
        program: Program,
        places: Places,
        ports: int,
        relative: bool,
        timing: Timing,
        rams: int | None,
    ) -> None:
        self._program, self._places, self._relative = program, places, relative
        self._ports, self._rings = _PORTS[:ports], sorted(places.rings)
        self._channel_bits = (program.channels - 1).bit_length()
        self.address_bits = places.bits + self._channel_bits
        self.width = max((series.word.width for series in program.depths), default=1)
        self.keeps_results = len(self._rings) > 1
        self.rams: list[Ram] = []
        for _ in self._ports:
            self.rams.append(Ram(self.width, places.size << self._channel_bits, timing, rams))
            rams = remaining(rams, self.rams[-1].usage)
        # The clocks from a step's columns to its address.
        self.stages = 1 + (relative or self.keeps_results)
        self._offset_bits = max(ring.bits for ring in places.rings.values())

    def columns(self) -> list[dict[str, Column]]:
        """Return each port's group of columns."""
        groups: list[dict[str, Column]] = []
        for port in self._ports:
            rings: list[int | None] = []
            offsets: list[int | None] = []
            for routine in self._program.routines:
                target = routine.equation.target
                reads = [Read(target, 0) if port == "a" and self._places.keeps(target) else None]
                reads += (_read_on(port, step) for step in routine.steps)
                spots = [self._places.of(read) if read else None for read in reads]
                rings += [self._rings.index(spot[0]) if spot else None for spot in spots]
                offsets += self._offsets([spot[1] if spot else None for spot in spots])
            groups.append({f"ring_{port}": rings, f"offset_{port}": offsets})
        return groups

    def column_names(self) -> list[str]:
        return [f"{kind}_{port}" for port in self._ports for kind in ("ring", "offset")]

    def usage(self, input_bits: int) -> Usage:
        bits, several = self._offset_bits, self.keeps_results
        port = Usage.registered(self._places.bits) + Usage.registers(self._channel_bits * 2)
        if self.stages > 1:
            port += Usage(
                luts=bits * (CHOICE_LUTS * len(self._rings) + 1.5 * self._relative), flops=2 * bits
            )
        writing = Usage.registered(self.address_bits + 2 + self._channel_bits)
        if several:
            writing += Usage.registers(input_bits + 2 * self.address_bits)
            writing += Usage.registered(self.width + self.address_bits + 3)
        else:
            writing += Usage(luts=self.width)
        return sum((ram.usage + port for ram in self.rams), writing)

    def addresses(
        self, m: Module, table: Table, fetched: Fetched, level: int, slot: Value
    ) -> list[Value]:
        """Return each port's address, `stages` after the `level` at which its columns are read.

        `slot` is the address of the next input.
        """
        addresses = []
        for port in self._ports:
            offset = table.at(f"offset_{port}", level)
            heads = [fetched.heads.get(k, slot[self._channel_bits :]) for k in self._rings]
            head, ring = heads[0], table.at(f"ring_{port}", level)
            if self.stages > 1:
                away = Signal(self._offset_bits, name=f"away_{port}", reset_less=True)
                before = Mux(fetched.first(level), 0, away) if self._relative else 0
                head = chosen(heads[: 1 << len(ring)], ring)
                head = registered(m, f"head_{port}", head, self._offset_bits)
                m.d.sync += away.eq(before + offset)
                offset, ring = away, registered(m, f"in_ring_{port}", ring)
            rings = [self._places.rings[k] for k in self._rings]
            places = [(head + offset)[: each.bits] | each.base for each in rings]
            place = chosen(places[: 1 << len(ring)], ring)
            address = Cat(fetched.channel[level + self.stages - 1], place)
            addresses.append(registered(m, f"address_{port}", address, self.address_bits))
        return addresses

    def write_and_read(
        self,
        m: Module,
        addresses: Sequence[Value],
        slot: Signal,
        valid: Value,
        sample: Value,
        clear: Value,
        result: Result | None,
    ) -> tuple[list[Value], Value]:
        """Return each port's word, and when a sample of the last channel is being written.

        While `clear` lasts, the input's address runs through all the words, to zero them.
        """
        if result:
            # A result has the write port first, so an input may have to wait.
            held = Signal(len(sample), name="held", reset_less=True)
            waiting = Signal(name="waiting")
            with m.If(valid):
                m.d.sync += held.eq(sample)
            m.d.sync += waiting.eq(valid | waiting & result.valid)
            valid, sample = waiting & ~result.valid, held

        channels = self._program.channels
        ends_frame = slot[: self._channel_bits] == channels - 1
        skipped = Mux(ends_frame & ~clear, (1 << self._channel_bits) - channels, 0)
        with m.If(valid | clear):
            m.d.sync += slot.eq((slot | skipped) + 1)
        write, address = valid | clear, slot
        data = Mux(clear, 0, sign_extended(sample, self.width))
        if result:
            ring = self._places.rings[0]
            bits = ring.bits + self._channel_bits
            own = Cat(slot[:bits], Mux(clear, slot[bits:], ring.base >> ring.bits))
            word = Mux(result.valid, result.value, sign_extended(sample, self.width))
            write = Signal(name="write")
            m.d.sync += write.eq(valid | clear | result.valid)
            data = registered(m, "write_data", Mux(clear, 0, word), self.width)
            address = Mux(result.valid, result.address, own)
            address = registered(m, "write_address", address, self.address_bits)
        words = [
            ram.build(
                m,
                f"samples_{port}",
                write=write,
                write_address=address,
                data=data,
                read_address=read,
            ).as_signed()
            for port, ram, read in zip(self._ports, self.rams, addresses, strict=True)
        ]
        return words, valid & (ends_frame if channels > 1 else C(1))

    def _offsets(self, offsets: Sequence[int | None]) -> Sequence[int | None]:
        size = 1 << self._offset_bits
        if not self._relative:
            return [None if offset is None else offset % size for offset in offsets]
        moves, last = [], 0
        for offset in offsets:
            moves.append(0 if offset is None else (offset - last + size // 2) % size - size // 2)
            last += moves[-1]
        return moves


def _read_on(port: str, step: Step) -> Read | None:
    if not step.product:
        return None
    return step.product.operand.first if port == "a" else step.product.operand.second
