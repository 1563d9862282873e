"""Registers: their declarations, and one `always` block for those with one reset and enable."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby

from hdlgen.hardware.verilog.netlist import Bit, Condition, Netlist, Register, Word
from hdlgen.hardware.verilog.operators import negation
from hdlgen.hardware.verilog.scope import Net, Scope
from hdlgen.hardware.verilog.text import clocked, literal, natural, under


class Registers:
    """Names the registers in `scope`. Yosys may have split one, or dropped some of its bits."""

    def __init__(self, netlist: Netlist, scope: Scope) -> None:
        self._scope, self._initial = scope, netlist.initial
        self.nets = sorted(_named(netlist.registers, scope), key=lambda net: natural(net.name))
        place = {bit: k for k, bit in enumerate(bit for net in self.nets for bit in net.bits)}
        self._names = {bit: net.name for net in self.nets for bit in net.bits}
        self._blocks: dict[tuple[Bit, Condition | None, Condition | None], list[Register]]
        self._blocks = defaultdict(list)
        for each in sorted(netlist.registers, key=lambda each: place[each.bits[0]]):
            self._blocks[each.clock, each.reset, each.enable].append(each)

    def sinks(self) -> Iterator[tuple[str, Word]]:
        """Yield each word that `blocks` reads, as often as it does, with its reader's name."""
        for (clock, reset, enable), registers in self._blocks.items():
            first = self._names[registers[0].bits[0]]
            yield first, (clock,)
            clears = dict.fromkeys(each.clear for each in registers)
            yield from ((first, (each.bit,)) for each in (reset, enable, *clears) if each)
            yield from ((self._names[each.bits[0]], each.data) for each in registers)

    def declarations(self) -> list[str]:
        return [f"reg {net.declared};" for net in self.nets if net.name not in self._scope.ports]

    def power_up(self) -> list[str]:
        """Verilator warns of a value in a register's declaration, and older ones of the waiver."""
        values = [
            f"{net.name} = {literal(tuple(self._initial.get(bit, '0') for bit in net.bits))};"
            for net in self.nets
        ]
        return under("initial", values) if values else []

    def blocks(self) -> Iterator[list[str]]:
        for (clock, reset, enable), registers in self._blocks.items():
            by_clear = defaultdict(list)
            for each in registers:
                by_clear[each.clear].append(each)
            body = []
            for clear, group in by_clear.items():
                loads = [self._load(each.bits, each.data) for each in group]
                body += self._unless(clear, group, under("else", loads)) if clear else loads
            if enable:
                body = under(f"{'else ' * bool(reset)}if ({self._test(enable)})", body)
            elif reset:
                body = under("else", body)
            body = self._unless(reset, registers, body) if reset else body
            yield clocked(self._scope.word((clock,)).text, body)

    def _unless(self, clear: Condition, registers: list[Register], other: list[str]) -> list[str]:
        loads = [self._load(each.bits, each.cleared) for each in registers]
        lines = under(f"if ({self._test(clear)})", loads)
        if lines[-1] == "end":
            return [*lines[:-1], f"end {other[0]}", *other[1:]]
        return [*lines, *other]

    def _load(self, target: Word, value: Word) -> str:
        return f"{self._scope.word(target).text} <= {self._scope.word(value).text};"

    def _test(self, condition: Condition) -> str:
        bit = self._scope.word((condition.bit,))
        return (bit if condition.level else negation(bit)).text


def _named(registers: Sequence[Register], scope: Scope) -> Iterator[Net]:
    nameless = {bit for register in registers for bit in register.bits}

    def claim(bit: Bit) -> bool:
        free = bit in nameless
        nameless.discard(bit)
        return free

    for port in scope.ports.values():
        # A port that is only a part of some register leaves that register whole.
        pins = set(port.bits)
        held = [bit for each in registers if not pins.isdisjoint(each.bits) for bit in each.bits]
        if len(held) == len(port.bits) == len(nameless & pins):
            nameless.difference_update(port.bits)
            yield scope.declare(port.name, port.bits)
    for label, bits in scope.labels.items():
        if label not in scope.ports:
            claimed = [(claim(bit), index) for index, bit in enumerate(bits)]
            runs = [[k for _, k in run] for own, run in groupby(claimed, lambda c: c[0]) if own]
            for run in runs:
                name = scope.fresh(label if len(runs) == 1 else f"{label}_from{run[0]}")
                yield scope.declare(name, bits[run[0] : run[-1] + 1], run[0])
    for register in registers:
        if bits := tuple(filter(claim, register.bits)):
            yield scope.declare(scope.fresh(f"{scope.label_near(bits) or 'state'}_register"), bits)
