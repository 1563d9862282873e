"""A counterexample, played again on its model and kept as a waveform."""

import io
import re
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from vcd import VCDWriter

from hdlgen.verify.formal.graph import Graph
from hdlgen.verify.formal.models import Model
from hdlgen.verify.formal.outcome import Fails
from hdlgen.verify.written import WAVEFORM_CLOCKS

_TEMPORARY = re.compile(r"_\d+_")


@dataclass(frozen=True)
class Trace:
    """`fault` is the number of the one that is raised in `clock`. `waves` lead up to it."""

    fault: int
    clock: int
    widths: dict[str, int]
    waves: Sequence[list[int]]


def replay(model: Model, found: Fails) -> Trace | None:
    """Return what leads to the first fault, or None if these inputs raise none."""
    graph = model.graph.pruned()
    known = {0, *graph.inputs, *graph.registers, *model.ports, *(gate[0] for gate in graph.gates)}
    wires = {
        name: [bits[place] for place in range(len(bits))]
        for name, bits in sorted(model.wires.items())
        if max(bits) + 1 == len(bits)
        and all(signal & ~1 in known for signal in bits.values())
        and name != "clk"
        and not name.endswith(".clk")
        and not _TEMPORARY.fullmatch(name.rpartition(".")[2])
    }
    waves: deque[list[int]] = deque(maxlen=WAVEFORM_CLOCKS)
    for clock, values in enumerate(_played(graph, found)):
        waves.append(
            [sum(values[s] << place for place, s in enumerate(bits)) for bits in wires.values()]
        )
        for number, fault in enumerate(graph.faults):
            if values[fault]:
                return Trace(number, clock, {name: len(wires[name]) for name in wires}, waves)
    return None


def _played(graph: Graph, found: Fails) -> Iterator[list[int]]:
    state = [0] * len(graph.registers)
    for high in found.inputs:
        values = graph.evaluate(state, [int(signal in high) for signal in graph.inputs])
        state = [values[following] for following in graph.registers.values()]
        yield values


def recorded(trace: Trace) -> io.BytesIO:
    """Return a VCD of the wires that bear on the fault, a clock to 10 ns."""
    text, first = io.StringIO(), trace.clock + 1 - len(trace.waves)
    with VCDWriter(text, timescale="1 ns", date="", init_timestamp=10 * first) as writer:
        clock = writer.register_var("monitor", "clk", "wire", 1)
        variables = []
        for name, width in trace.widths.items():
            *scope, own = name.split(".")
            variables.append(writer.register_var(("monitor", *scope), own, "wire", width))
        for number, values in enumerate(trace.waves, first):
            for variable, value in zip([clock, *variables], [1, *values], strict=True):
                writer.change(variable, 10 * number, value)
            writer.change(clock, 10 * number + 5, 0)
    return io.BytesIO(text.getvalue().encode())
