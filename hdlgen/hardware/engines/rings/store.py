"""The rings as RAMs, with their pointers."""

from collections import Counter
from dataclasses import dataclass, replace

from amaranth import C, Cat, Module, Mux, Signal, Value

from hdlgen.fabric import Usage
from hdlgen.hardware.block import Setting
from hdlgen.hardware.engines.rings.chain import Chain, Handover, Ring
from hdlgen.hardware.engines.rings.jobs import Steps
from hdlgen.hardware.parts.line import DelayLine
from hdlgen.hardware.parts.memory import Ram, remaining
from hdlgen.hardware.parts.words import registered

# Zeros reach one more ring with each sweep of the addresses. Past this many clocks, a ring has
# gates of its own that give it zeros at once.
_LONGEST_CASCADE = 1024
# The clocks from a ring's last zero to the first that the next one stores.
_HANDOVER = 4


@dataclass(frozen=True)
class Samples:
    """What the rings give, a clock after a step. `backward` is empty unless they are folded."""

    forward: list[Value]
    backward: list[Value]
    centre: Value | None


@dataclass(frozen=True)
class _Port:
    write: Value
    address: Value


class CentreDelay:
    """Gives each word back so many `words` later. Up to `ahead` more may be written meanwhile.

    `delay` is the time in ns from the clock to its data.
    """

    def __init__(self, words: int, ahead: int, width: int, setting: Setting) -> None:
        self._words, self._bits = words, (words + ahead).bit_length()
        self._ram = Ram(width, 1 << self._bits, setting.timing, setting.rams)
        self.delay, self.clearing = self._ram.delay, 1 << self._bits
        self.usage = self._ram.usage + _counter_usage(self._bits) * 2

    def build(self, m: Module, sample: Value, write: Value, taken: Value) -> Value:
        """Return the oldest word. It stays for a clock after it is `taken`."""
        address = _counter(m, "centre_written", self._bits, write)
        pointer = _counter(m, "centre_address", self._bits, taken, -self._words)
        return self._ram.build(
            m, "centre", write=write, write_address=address, data=sample, read_address=pointer
        ).as_signed()


class Store:
    """The rings of any chain. A job starts as its input is stored, with no `lag`.

    `delay` is the time in ns from the clock to the slowest RAM's data.
    """

    lag = 0

    def __init__(self, chain: Chain, width: int, setting: Setting) -> None:
        self._chain, self._width = chain, width
        rings, centre = chain.rings, chain.shape.centre
        sizes = Counter(ring.address_bits for ring in rings if not self._is_register(ring))
        self._bits = max(sizes)
        self._rams: dict[int, Ram] = {}
        self.usage, rams = Usage(), setting.rams
        for bits, count in sorted(sizes.items(), reverse=True):
            ram = self._rams[bits] = Ram(width, 1 << bits, setting.timing, rams and rams // count)
            self.usage += ram.usage * count
            rams = remaining(rams, ram.usage * count)
        parts: list[Ram | CentreDelay] = [*self._rams.values()]
        self._line, self.clearing = None, 1
        if centre:
            words, ahead = centre.delay * setting.channels, setting.channels + chain.jobs.ahead
            self._line = CentreDelay(words, ahead, width, replace(setting, rams=rams))
            self.usage, self.clearing = self.usage + self._line.usage, self._line.clearing
            parts.append(self._line)
        self.delay = max(part.delay for part in parts)

        # After a reset, each ring is `clean` some clocks after the rings that feed it.
        self._gated: set[int] = set()
        clean: list[int] = []
        for index, ring in enumerate(rings):
            own = 1 if self._is_register(ring) else 1 << ring.address_bits
            before = max((clean[source] + _HANDOVER for source in ring.sources), default=0)
            if before and before + own > _LONGEST_CASCADE:
                self._gated.add(index)
            clean.append(own + before * (index not in self._gated))
        self.clearing = max(*clean, self.clearing)
        self.usage += Usage(luts=width * len(self._gated)) + self._control_usage()
        self.usage += Usage.registers(width * sum(map(self._is_register, rings)))

    def _is_register(self, ring: Ring) -> bool:
        return self._chain.shifts and bool(ring.sources)

    def _control_usage(self) -> Usage:
        chain = self._chain
        usage = _counter_usage(self._bits) * (2 + chain.folded)
        fed = {ring.handovers: ring for ring in chain.rings if ring.sources and not chain.shifts}
        for handovers, ring in fed.items():
            usage += Usage.registered(2) + Usage(luts=self._width * (len(handovers) - 1))
            if not chain.in_step[ring.backward]:
                usage += Usage(luts=2 * ring.address_bits + 2, flops=ring.address_bits)
        return usage

    def build(
        self, m: Module, steps: Steps, sample: Value, stored: DelayLine, due: Value, clear: Value
    ) -> Samples:
        """`sample` must be zero during `clear`. `due` is as `Jobs.build` gives it."""
        chain, splits = self._chain, self._chain.shape.splits
        write = (stored[0] & due if splits else stored[0]) | clear
        # Clearing takes the address round a whole number of times.
        written = _Port(write, _counter(m, "written", self._bits, write))
        directions = (False, True) if chain.folded else (False,)
        pointers = [self._pointer(m, steps, backward) for backward in directions]
        wiping = DelayLine(m, "clear", clear)[1]
        shifting = self._shifting(m, steps) if chain.shifts else None
        ports: dict[tuple[Handover, ...], _Port] = {(): written}
        words: list[Value] = []
        for index, ring in enumerate(chain.rings):
            data = words[ring.sources[0]] if ring.sources else sample
            if shifting is not None and ring.sources:
                register = Signal(self._width, name=ring.name, reset_less=True)
                with m.If(shifting | clear):
                    m.d.sync += register.eq(Mux(clear, 0, data) if index in self._gated else data)
                words.append(register)
                continue
            if ring.handovers not in ports:
                ports[ring.handovers] = self._port(m, steps, ring, pointers, written, clear)
            port, pointer = ports[ring.handovers], pointers[ring.backward]
            if len(ring.sources) > 1:
                second = ring.handovers[1]
                later = steps.during(m, "turn_late", second.first, second.last)
                data = Mux(DelayLine(m, "turn_late", later)[1], words[ring.sources[1]], data)
            ram, read = self._rams[ring.address_bits], C(1)
            if shifting is not None:
                read = shifting | clear & (port.address[0] ^ pointer[0])
            elif ram.in_blocks:
                # The zeros that clear the next ring must not come from a word being written.
                read = steps.running | port.address[0] ^ pointer[0]
            words.append(
                ram.build(
                    m,
                    ring.name,
                    write=port.write,
                    write_address=port.address,
                    data=Mux(wiping, 0, data) if index in self._gated else data,
                    read_address=pointer,
                    read=read,
                )
            )
        words = [word.as_signed() for word in words]
        centre = None
        if self._line:
            write = (stored[0] & ~due if splits else stored[0]) | clear
            centre = self._line.build(m, sample, write, steps.last)
        return Samples(words[: chain.lanes], words[chain.lanes :][::-1], centre)

    def _pointer(self, m: Module, steps: Steps, backward: bool) -> Value:
        """Return the read address of one direction. It walks through a job, and jumps after it."""
        chain, shape, size = self._chain, self._chain.shape, 1 << self._bits
        name = "backward_address" if backward else "forward_address"
        pointer = Signal(self._bits, name=name, init=chain.starts[backward] % size)
        stride = -chain.channels if backward else chain.channels
        back = 1 - (chain.jobs.steps - 1) * stride
        onward = back + (shape.down // len(shape.branches) - 1) * chain.channels
        next_round = Mux(steps.carries, (onward + chain.channels) % size, onward % size)
        jump = Mux(steps.closes, next_round, back % size)
        with m.If(steps.running):
            m.d.sync += pointer.eq(pointer + Mux(steps.last, jump, stride % size))
        return pointer

    def _port(
        self,
        m: Module,
        steps: Steps,
        ring: Ring,
        pointers: list[Value],
        written: _Port,
        clear: Value,
    ) -> _Port:
        """Return the write port of all rings that have the handovers of `ring`."""
        name, size = f"{ring.name}_write", 1 << ring.address_bits
        during = [
            steps.during(m, f"{name}{number}", each.first, each.last)
            for number, each in enumerate(ring.handovers)
        ]
        write = Signal(name=name)
        m.d.sync += write.eq(Cat(*during, clear).any())
        if self._chain.in_step[ring.backward]:
            return _Port(write, written.address)
        first, *others = ring.handovers
        offset = first.offset % size
        offset = Mux(during[1], others[0].offset % size, offset) if others else offset
        moved = pointers[first.backward] + offset
        address = Mux(clear, written.address, moved)
        return _Port(write, registered(m, f"{name}_address", address, ring.address_bits))

    def _shifting(self, m: Module, steps: Steps) -> Value:
        """Return whether this is the first step of a job that has a new sample."""
        starting = steps.running & steps.count.at(0)
        if len(self._chain.shape.branches) == 1:
            return starting
        fresh = Signal(name="fresh", init=1)
        with m.If(steps.last):
            m.d.sync += fresh.eq(steps.carries)
        return starting & fresh


def _counter(m: Module, name: str, bits: int, step: Value, first: int = 0) -> Value:
    count = Signal(bits, name=name, init=first % (1 << bits))
    with m.If(step):
        m.d.sync += count.eq(count + 1)
    return count


def _counter_usage(bits: int) -> Usage:
    # Past four bits, synthesis takes a carry chain, whose ends cost cells too.
    return Usage(luts=bits + (1 if bits <= 4 else 5), flops=bits)
