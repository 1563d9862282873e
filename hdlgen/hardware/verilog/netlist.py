"""One module as the writer sees it: words of bits, and what makes each."""

from dataclasses import dataclass, field

# A net's number, or the constant "0" or "1". A word has its lowest bit first.
Bit = int | str
Word = tuple[Bit, ...]


@dataclass(frozen=True)
class Port:
    name: str
    is_output: bool
    bits: Word


@dataclass(frozen=True)
class Operation:
    """Logic with no state. Its operands have the very widths at which Verilog takes them.

    So it means the same inside any other, but for a product, whose factors keep their own widths.
    """

    operator: str
    operands: tuple[Word, ...]
    result: Word
    signed: bool = False


@dataclass(frozen=True)
class Condition:
    bit: Bit
    level: bool = True


@dataclass(frozen=True)
class Register:
    """Takes `cleared` on `reset`, and on `clear` if it is enabled."""

    clock: Bit
    bits: Word
    data: Word
    cleared: Word
    reset: Condition | None
    enable: Condition | None
    clear: Condition | None


@dataclass(frozen=True)
class Access:
    """A clocked port of a memory."""

    clock: Bit
    enable: Bit
    address: Word
    data: Word


@dataclass(frozen=True)
class Memory:
    name: str
    width: int
    words: list[int]
    read: Access
    write: Access | None


@dataclass(frozen=True)
class Instance:
    module: str
    name: str
    ports: list[Port]


@dataclass
class Netlist:
    """Each of `operations` comes after those that it reads.

    `labels` are the design's names for words. They overlap, and the registers' own come first.
    """

    ports: list[Port]
    labels: dict[str, Word]
    initial: dict[Bit, Bit]
    operations: list[Operation] = field(default_factory=list)
    registers: list[Register] = field(default_factory=list)
    memories: list[Memory] = field(default_factory=list)
    instances: list[Instance] = field(default_factory=list)


def is_constant(word: Word) -> bool:
    return all(isinstance(bit, str) for bit in word)


def value_of(constant: Word) -> int:
    return int("".join(map(str, reversed(constant))), 2)
