"""What each target's logic is made of, and how much of it a piece of hardware takes."""

from dataclasses import dataclass

# A block RAM counts as this many cells.
RAM_CELLS = 200
# The LUTs that one bit of a wide multiplexer takes for each of its inputs.
CHOICE_LUTS = 0.7
# The LUTs that lead into a carry chain and out of it.
CHAIN_ENDS = 4


@dataclass(frozen=True, kw_only=True)
class Fabric:
    """Times are in nanoseconds, fitted to nextpnr's timing reports.

    `route` is a typical wire, and `carry` one bit of a carry chain. `multiplexer` is the time that
    choosing between a sum and one of its operands adds, `ram_output` the time from the clock to a
    block RAM's data, and `multiplier` the shortest clock of a hard multiplier.

    `inverts_for_free` says whether a carry chain can invert an operand in the same cell. If it
    `pairs_cells`, a register and a LUT share a cell only when the LUT feeds that register.
    `multiplier_bits` is a hard multiplier's widest signed factor. `ram_shapes` are (words, bits).
    `scales` correct the estimates of LUTs and of registers; `python -m bench cost` fits them.
    """

    clock_to_output: float
    route: float
    into_carry: float
    carry: float
    out_of_carry: float
    setup: float
    multiplexer: float
    ram_output: float
    multiplier: float
    inverts_for_free: bool
    pairs_cells: bool
    has_lut_ram: bool
    multiplier_bits: int
    ram_shapes: tuple[tuple[int, int], ...]
    scales: tuple[float, float]


FABRICS = {
    # The times are an HX8K's. An UltraPlus, which has the multipliers, is 2.5 times slower.
    "ice40": Fabric(
        clock_to_output=0.54,
        route=1.3,
        into_carry=0.26,
        carry=0.15,
        out_of_carry=0.45,
        setup=0.15,
        multiplexer=0.0,
        ram_output=2.15,
        multiplier=20.0,
        inverts_for_free=False,
        pairs_cells=True,
        has_lut_ram=False,
        multiplier_bits=16,
        ram_shapes=((256, 16), (512, 8), (1024, 4), (2048, 2)),
        scales=(1.0, 1.0),
    ),
    # Speed grade 6.
    "ecp5": Fabric(
        clock_to_output=0.53,
        route=1.45,
        into_carry=0.45,
        carry=0.036,
        out_of_carry=0.45,
        setup=0.2,
        multiplexer=1.0,
        ram_output=5.85,
        multiplier=6.9,
        inverts_for_free=True,
        pairs_cells=False,
        has_lut_ram=True,
        multiplier_bits=18,
        ram_shapes=((512, 36), (1024, 18), (2048, 9), (4096, 4), (8192, 2), (16384, 1)),
        scales=(1.05, 0.95),
    ),
}


@dataclass(frozen=True)
class Usage:
    """An estimate. An adder takes a LUT a bit. `bare` counts the `flops` that no LUT feeds."""

    luts: float = 0
    flops: float = 0
    bare: float = 0
    rams: int = 0
    multipliers: int = 0

    @classmethod
    def registers(cls, bits: float) -> "Usage":
        return cls(flops=bits, bare=bits)

    @classmethod
    def registered(cls, bits: float) -> "Usage":
        """Return a row of adders or other logic, with a register after it."""
        return cls(luts=bits, flops=bits)

    def __add__(self, other: "Usage") -> "Usage":
        return Usage(
            self.luts + other.luts,
            self.flops + other.flops,
            self.bare + other.bare,
            self.rams + other.rams,
            self.multipliers + other.multipliers,
        )

    def __mul__(self, count: int) -> "Usage":
        return Usage(*(value * count for value in vars(self).values()))

    def cells(self, fabric: Fabric) -> float:
        luts, registers = self.luts * fabric.scales[0], fabric.scales[1]
        if fabric.pairs_cells:
            return luts + self.bare * registers
        return max(luts, self.flops * registers)

    def size(self, fabric: Fabric) -> float:
        """Return the cells, with the block RAMs counted in."""
        return self.cells(fabric) + RAM_CELLS * self.rams
