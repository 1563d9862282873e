"""RAMs and ROMs, each in block RAM or in the fabric, whichever is smaller at the clock.

Reads are synchronous. In the clock that writes its word, a read gives the old word; but in a block
RAM it is undefined, which spares the logic that would define it. A memory's name ends in its style,
and the Verilog says the same in an attribute.
"""

import math
from collections.abc import Sequence

from amaranth import Module, Signal, Value
from amaranth.lib.memory import Memory

from hdlgen.fabric import CHOICE_LUTS, RAM_CELLS, Fabric, Usage
from hdlgen.timing import Timing

# A LUT holds this many words of one bit. Four such LUTs take two more for their write port.
_LUT_WORDS = 16


class _Memory:
    """`rams` is how many block RAMs it may take, or None for any number.

    `own` is what it would take in the fabric. `delay` is the time in ns from the clock to its data.
    """

    def __init__(
        self, width: int, depth: int, timing: Timing, rams: int | None, own: Usage
    ) -> None:
        self.width, self.depth, fabric = width, depth, timing.fabric
        rows, columns = min(
            ((-(-depth // words), -(-width // bits)) for words, bits in fabric.ram_shapes),
            key=lambda grid: (grid[0] * grid[1], grid[0]),
        )
        blocks = Usage(luts=width * _choice_luts(rows), rams=rows * columns)
        allowed = rams is None or blocks.rams <= rams
        self._smaller_in_blocks = smaller = blocks.luts + RAM_CELLS * blocks.rams < own.cells(
            fabric
        )
        # Outside a block, each address bit past a LUT's own four is one more choice to make.
        choices = max((depth - 1).bit_length() - 4, 0) / (3 if fabric.has_lut_ram else 1)
        reading = fabric.clock_to_output + (1 + choices) * (fabric.route + fabric.out_of_carry)
        self.in_blocks = allowed and width > 0 and (smaller or reading > timing.period)
        self.usage = blocks if self.in_blocks else own
        self.delay = fabric.ram_output if self.in_blocks else fabric.clock_to_output


class Ram(_Memory):
    """It powers up as zeros, but no reset clears it."""

    def __init__(self, width: int, depth: int, timing: Timing, rams: int | None) -> None:
        fabric = timing.fabric
        if fabric.has_lut_ram:
            banks = -(-depth // _LUT_WORDS)
            luts = banks * (6 * -(-width // 4) + (banks > 1)) + width * _choice_luts(banks)
            own = Usage(luts=luts, flops=width)
        else:
            own = Usage.registers(width * depth)
            own += Usage(luts=depth + width * 0.8 * depth, flops=width)
        super().__init__(width, depth, timing, rams, own)
        # Yosys stops at "distributed" for a part with no RAM in LUTs. So it is said only of a RAM
        # that tools would put in a block, and the rest stay portable.
        in_luts = "distributed" if self._smaller_in_blocks else "auto"
        self._style = "block" if self.in_blocks else in_luts if fabric.has_lut_ram else "logic"

    def build(
        self,
        m: Module,
        name: str,
        *,
        write: Value,
        write_address: Value,
        data: Value,
        read_address: Value,
        read: Value | int = 1,
    ) -> Signal:
        """Return the unsigned word at `read_address`, a clock later."""
        memory = Memory(shape=self.width, depth=self.depth, init=[])
        m.submodules[f"{name}_ram_{self._style}"] = memory
        port = memory.write_port()
        m.d.comb += [port.en.eq(write), port.addr.eq(write_address), port.data.eq(data)]
        return _read(m, name, memory, read_address, read)


class Rom(_Memory):
    def __init__(self, width: int, depth: int, timing: Timing, rams: int | None) -> None:
        own = Usage(luts=width * table_luts(depth, timing.fabric), flops=width)
        super().__init__(width, depth, timing, rams, own)

    def build(
        self, m: Module, name: str, words: Sequence[int], address: Value, read: Value | int = 1
    ) -> Signal:
        """Return the low bits of `words[address]`, a clock later."""
        stored = [word % (1 << self.width) for word in words]
        memory = Memory(shape=self.width, depth=self.depth, init=stored)
        m.submodules[f"{name}_rom_{'block' if self.in_blocks else 'logic'}"] = memory
        return _read(m, name, memory, address, read)


def table_luts(depth: int, fabric: Fabric) -> float:
    """Return the LUTs that give one arbitrary bit for each of `depth` addresses."""
    leaves = math.ceil(depth / _LUT_WORDS)
    if fabric.has_lut_ram:
        # An ECP5 joins up to eight LUTs by multiplexers that take no cell.
        return leaves if leaves <= 8 else 1.25 * leaves
    return leaves if leaves <= 1 else 2.4 * leaves - 0.7


def remaining(rams: int | None, usage: Usage) -> int | None:
    """Return the block RAMs that are left of `rams` after `usage`."""
    return None if rams is None else rams - usage.rams


def _choice_luts(words: int) -> float:
    """Return the LUTs that choose one bit among so many `words`."""
    return words - 1 if words <= 2 else CHOICE_LUTS * words + 0.8


def _read(m: Module, name: str, memory: Memory, address: Value, read: Value | int) -> Signal:
    port = memory.read_port()
    m.d.comb += [port.addr.eq(address), port.en.eq(read)]
    port.data.name = f"{name}_out"
    return port.data
