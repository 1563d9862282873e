"""Changes to a graph that leave a search less to do, and hide no fault."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from hdlgen.verify.formal.graph import Gate, Graph, behind


class _Gates:
    """Makes gates for `graph`, after the ones that are `kept`."""

    def __init__(self, graph: Graph, kept: Sequence[Gate] = ()) -> None:
        self.literals, self.made = graph.literals, list(kept)

    def signal(self) -> int:
        self.literals += 2
        return self.literals - 2

    def both(self, left: int, right: int) -> int:
        left, right = sorted((left, right))
        if left == 0 or left == right ^ 1:
            return 0
        if left in (1, right):
            return right
        self.made.append((signal := self.signal(), left, right))
        return signal

    def either(self, left: int, right: int) -> int:
        return self.both(left ^ 1, right ^ 1) ^ 1


def without_idle_counts(graph: Graph, reset: int) -> Graph:
    """Hold at zero the registers that nothing reads again until a reset overwrites them.

    The counter of a clearing runs on after its end, and would multiply the states by its length.
    So look for a flag that only a reset can take from some value, and for what it then hides.
    """
    gates, registers = _Gates(graph, graph.gates), dict(graph.registers)
    for flag, following in graph.registers.items():
        for value in (0, 1):
            running, sources = _given(graph, {flag: value, reset: 0})
            if running[following] != value:
                continue
            resetting, reset_sources = _given(graph, {flag: value, reset: 1})
            ends = [*graph.faults, *graph.registers.values()]
            read = behind((resetting[signal] for signal in ends), reset_sources)
            sources |= {signal: [running[to]] for signal, to in graph.registers.items()}
            roots = [*(read & registers.keys()), *(running[fault] for fault in graph.faults)]
            for idle in registers.keys() - behind([flag, *roots], sources):
                registers[idle] = gates.both(registers[idle], following ^ value)
            if registers != graph.registers:
                changed = replace(graph, registers=registers)
                return replace(changed, literals=gates.literals, gates=gates.made)
    return graph


def without_unknowns(graph: Graph, ports: Collection[int]) -> Graph:
    """Tie to zero the inputs that are not `ports`, such as a ROM's words past its end.

    Each signal gains a twin that says whether they could have changed it, as an X does in a
    simulator. A fault is raised then too, so one that is found may be false.
    """
    loose = [signal for signal in graph.inputs if signal not in ports]
    if not loose:
        return graph
    gates, value = _Gates(graph), _literals(graph, dict.fromkeys(loose, 0))
    unknown = dict.fromkeys(loose, 1) | {signal: gates.signal() for signal in graph.registers}
    for signal, *pair in graph.gates:
        left, right = (value[source] for source in pair)
        left_unknown, right_unknown = (unknown.get(source & ~1, 0) for source in pair)
        value[signal] = gates.both(left, right)
        value[signal + 1] = value[signal] ^ 1
        unknown[signal] = gates.either(
            gates.both(left_unknown, gates.either(right, right_unknown)),
            gates.both(right_unknown, left),
        )
    registers = {signal: value[to] for signal, to in graph.registers.items()}
    registers |= {
        unknown[signal]: unknown.get(to & ~1, 0) for signal, to in graph.registers.items()
    }
    faults = [gates.either(value[fault], unknown.get(fault & ~1, 0)) for fault in graph.faults]
    inputs = [signal for signal in graph.inputs if signal in ports]
    return Graph(gates.literals, inputs, registers, gates.made, faults).pruned()


def _given(graph: Graph, fixed: Mapping[int, int]) -> tuple[list[int], dict[int, Sequence[int]]]:
    """Return what each literal comes to with some signals `fixed`, and the sources of new gates."""
    gates, value = _Gates(graph), _literals(graph, fixed)
    for signal, left, right in graph.gates:
        value[signal] = gates.both(value[left], value[right])
        value[signal + 1] = value[signal] ^ 1
    return value, {signal: pair for signal, *pair in gates.made}


def _literals(graph: Graph, fixed: Mapping[int, int]) -> list[int]:
    value = list(range(graph.literals))
    for signal, constant in fixed.items():
        value[signal], value[signal + 1] = constant, constant ^ 1
    return value
