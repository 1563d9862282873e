"""Runs the searches that suit a set of constants and an effort, and keeps the best graph."""

from collections.abc import Iterable, Iterator

from hdlgen.blocks.adders import AdderGraph, check_graph, odd_part
from hdlgen.quantize.goal import Goal
from hdlgen.quantize.graphs.backward import build_backward
from hdlgen.quantize.graphs.cost import graph_cells
from hdlgen.quantize.graphs.forward import build_forward
from hdlgen.quantize.graphs.wiring import Wiring, assemble, least_depth


def adder_graph(constants: Iterable[int], goal: Goal) -> AdderGraph:
    """Return a checked graph that makes the odd part of every constant, as cheaply as found."""
    constants = [int(constant) for constant in constants]
    targets = sorted({odd_part(constant) for constant in constants} - {0, 1})
    if not targets:
        return ()

    def cost(graph: AdderGraph) -> tuple[int, int]:
        cells = graph_cells(graph, constants, goal)
        return (len(graph), cells) if goal.minimize == "adders" else (cells, len(graph))

    graph = min((assemble(wiring, targets) for wiring in _greedy(targets, goal)), key=cost)
    check_graph(graph, constants)
    return graph


def _greedy(targets: list[int], goal: Goal) -> Iterator[Wiring]:
    yield build_backward(targets, max(map(least_depth, targets)), 0.3)
    if (goal.minimize == "adders" or goal.adders_per_clock > 1) and (w := build_forward(targets)):
        yield w
