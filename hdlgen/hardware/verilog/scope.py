"""The names in one module. Every bit has exactly one, or else stands inside an expression."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby

from hdlgen.hardware.verilog.netlist import Bit, Netlist, Word
from hdlgen.hardware.verilog.text import Expression, literal, span
from hdlgen.spec.names import RESERVED_WORDS

# The second form is a name that Amaranth has numbered, since the design uses it twice.
_LABEL = re.compile(r"([A-Za-z]\w*)|\$(?!auto|proc|port__|[io]__)([A-Za-z]\w*)\$\d+")


@dataclass(frozen=True)
class Net:
    """A declared word. It counts from `low`, if the design's word of that name has bits below."""

    name: str
    bits: Word
    low: int = 0

    @property
    def declared(self) -> str:
        return span(len(self.bits), self.low) + self.name

    def part(self, start: int, count: int) -> str:
        if count == len(self.bits):
            return self.name
        low = self.low + start
        return f"{self.name}[{low}]" if count == 1 else f"{self.name}[{low + count - 1}:{low}]"


class Scope:
    def __init__(self, netlist: Netlist, taken: Iterable[str]) -> None:
        self.nets: list[Net] = []
        self.ports = {port.name: port for port in netlist.ports}
        self._taken = {*RESERVED_WORDS, *taken, *self.ports}
        self._numbers: Counter[str] = Counter()
        self._places: dict[Bit, tuple[Net, int]] = {}
        self._inlined: dict[Bit, tuple[int, Expression]] = {}
        self.labels: dict[str, Word] = {}
        for label, bits in sorted(netlist.labels.items(), key=lambda each: each[0][0] == "$"):
            if match := _LABEL.fullmatch(label):
                self.labels.setdefault(match[1] or match[2], bits)
        self._labelled: dict[Bit, dict[str, int]] = defaultdict(dict)
        for label, bits in self.labels.items():
            for index, bit in enumerate(bits):
                self._labelled[bit].setdefault(label, index)

    def fresh(self, stem: str) -> str:
        """Take a name that nothing else has: `stem` if it can be."""
        name = stem
        while name in self._taken or (name != stem and name in self.labels):
            self._numbers[stem] += 1
            name = f"{stem}_{self._numbers[stem] + 1}"
        self._taken.add(name)
        return name

    def declare(self, name: str, bits: Word, low: int = 0) -> Net:
        """`name` is a port's, or a fresh one."""
        self.nets.append(net := Net(name, bits, low))
        self._places |= {bit: (net, index) for index, bit in enumerate(bits)}
        return net

    def inline(self, bits: Word, expression: Expression) -> None:
        """Let `expression` stand for `bits`, which must only ever be read all together."""
        self._inlined[bits[0]] = len(bits), expression

    def declare_as_labelled(self, bits: Word) -> Net | None:
        """Declare `bits` as the output port that they are, or under the design's name for them."""
        holders = [
            (label not in self.ports, len(self.labels[label]), low, label)
            for label, low in self._labelled[bits[0]].items()
            if self.labels[label][low : low + len(bits)] == bits
            and (self.labels[label] == bits if label in self.ports else label not in self._taken)
        ]
        if not holders:
            return None
        *_, low, label = min(holders)
        return self.declare(label if label in self.ports else self.fresh(label), bits, low)

    def label_near(self, bits: Word) -> str | None:
        """Return the design's name for the word that has the most of `bits`."""
        shares = Counter(label for bit in bits for label in self._labelled[bit])
        return min(shares, key=lambda each: (-shares[each], len(self.labels[each])), default=None)

    def word(self, bits: Word) -> Expression:
        parts = list(self.parts(bits))[::-1]
        if len(parts) == 1:
            return parts[0]
        return Expression("{" + ", ".join(part.inside("unary") for part in parts) + "}")

    def parts(self, bits: Word) -> Iterator[Expression]:
        """Yield the constants, slices and repeated bits that make up a word, the lowest first."""
        for constant, group in groupby(bits, lambda bit: isinstance(bit, str)):
            run = tuple(group)
            if constant:
                yield Expression(literal(run))
                continue
            start = 0
            while start < len(run):
                count, part = self._part(run, start)
                if count == 1:
                    while run[start + count : start + count + 1] == (run[start],):
                        count += 1
                    part = part if count == 1 else Expression(f"{{{count}{{{part.text}}}}}")
                yield part
                start += count

    def _part(self, bits: Word, start: int) -> tuple[int, Expression]:
        if bits[start] in self._inlined:
            return self._inlined[bits[start]]
        net, index = self._places[bits[start]]
        count, most = 1, min(len(bits) - start, len(net.bits) - index)
        while count < most and bits[start + count] == net.bits[index + count]:
            count += 1
        return count, Expression(net.part(index, count))
