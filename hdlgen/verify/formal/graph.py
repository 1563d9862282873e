"""A model as AND gates and registers that start at zero."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

Gate = tuple[int, int, int]


@dataclass(frozen=True)
class Graph:
    """Signals are AIGER's literals: 0 is false, and an odd one is the inverse of the one before.

    `registers` gives each one's next value. A gate is its signal and its two sources, which come
    before it.
    """

    literals: int
    inputs: list[int]
    registers: dict[int, int]
    gates: list[Gate]
    faults: list[int]

    @classmethod
    def read(cls, path: Path) -> "Graph":
        """Read the text form of AIGER."""
        header, *lines = path.read_text(encoding="utf-8").splitlines()
        variables, *counts = map(int, header.split()[1:6])
        rows = iter(lines)
        inputs, registers, faults, gates = (
            [[int(word) for word in next(rows).split()] for _ in range(count)] for count in counts
        )
        return cls(
            2 * variables + 2,
            [signal for (signal,) in inputs],
            {row[0]: row[1] for row in registers},
            [(signal, left, right) for signal, left, right in gates],
            [fault for (fault,) in faults],
        )

    def blif(self) -> str:
        faults = [f"fault{bit}" for bit in range(len(self.faults))]
        lines = [
            ".model monitor",
            ".inputs " + " ".join(f"n{signal}" for signal in self.inputs),
            ".outputs " + " ".join(faults),
            ".names n0",
            *(f".latch next{signal} n{signal} 0" for signal in self.registers),
        ]
        copies = {f"next{signal}": following for signal, following in self.registers.items()}
        for name, source in (copies | dict(zip(faults, self.faults, strict=True))).items():
            lines.append(f".names n{source & ~1} {name}\n{~source & 1} 1")
        for signal, left, right in self.gates:
            lines.append(f".names n{left & ~1} n{right & ~1} n{signal}\n{~left & 1}{~right & 1} 1")
        return "\n".join([*lines, ".end\n"])

    def pruned(self) -> "Graph":
        """Return only what bears on the faults."""
        sources: dict[int, Sequence[int]] = {signal: rest for signal, *rest in self.gates}
        sources |= {signal: [following] for signal, following in self.registers.items()}
        needed = behind(self.faults, sources)
        return replace(
            self,
            inputs=[signal for signal in self.inputs if signal in needed],
            registers={signal: to for signal, to in self.registers.items() if signal in needed},
            gates=[gate for gate in self.gates if gate[0] in needed],
        )

    def evaluate(self, state: Sequence[int], inputs: Sequence[int], cases: int = 1) -> list[int]:
        """Return the value of every literal. Each bit of a value is one of so many `cases`."""
        values, ones = [0] * self.literals, (1 << cases) - 1
        values[1] = ones
        for signal, value in zip([*self.registers, *self.inputs], [*state, *inputs], strict=True):
            values[signal], values[signal + 1] = value, value ^ ones
        for signal, left, right in self.gates:
            values[signal] = value = values[left] & values[right]
            values[signal + 1] = value ^ ones
        return values


def behind(signals: Iterable[int], sources: Mapping[int, Sequence[int]]) -> set[int]:
    """Return `signals`, their `sources`, and so on, each as its even literal."""
    found, pending = set[int](), list(signals)
    while pending:
        if (signal := pending.pop() & ~1) not in found:
            found.add(signal)
            pending += sources.get(signal, ())
    return found
