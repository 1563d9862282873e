"""Adders in the graph that makes a set of constants: hdlgen's beside da4ml's."""

import time
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from bench.cores import core_of
from bench.peer import da4ml_graph
from bench.tables import markdown
from bench.textbook.taps import rounded_taps
from hdlgen.blocks.adders import AdderGraph, odd_part, signed_digits
from hdlgen.blocks.nodes import Fir
from hdlgen.quantize.goal import Goal
from hdlgen.quantize.graphs import adder_graph

Sets = list[Sequence[int]]

_FILTERS = ("halfband", "fir", "ifir")
# How many constants a set has, and of how many bits.
_RANDOM_SHAPES = ((8, 12), (16, 16), (32, 16), (64, 12))
_SETS_OF_A_SHAPE = 5


def table() -> str:
    rows = []
    for title, sets in _cases():
        odd = [part for constants in sets for part in set(map(odd_part, constants)) - {0, 1}]
        unshared = sum(len(signed_digits(part)) - 1 for part in odd)
        theirs, their_seconds = _count(da4ml_graph, sets)
        ours, our_seconds = _count(_fewest_adders, sets)
        rows.append((title, len(odd), unshared, theirs, ours, their_seconds, our_seconds))
    columns = ("constants", "lower bound", "CSD", "da4ml", "hdlgen", "da4ml s", "hdlgen s")
    return markdown(columns, rows)


def _cases() -> Iterator[tuple[str, Sets]]:
    for name in _FILTERS:
        core = core_of(name)
        searched = [node.taps for node in core.manifest.nodes if isinstance(node, Fir)]
        yield f"`{name}`, hdlgen's taps", searched
        yield f"`{name}`, rounded taps", [part.integers for part in rounded_taps(core.spec)]
    random = np.random.default_rng(0)
    for count, bits in _RANDOM_SHAPES:
        sets = random.integers(1, 1 << bits, (_SETS_OF_A_SHAPE, count)).tolist()
        yield f"{_SETS_OF_A_SHAPE} random sets of {count}, {bits} bits", sets


def _fewest_adders(constants: Sequence[int]) -> AdderGraph:
    return adder_graph(constants, Goal(minimize="adders"))


def _count(search: Callable[[Sequence[int]], AdderGraph], sets: Sets) -> tuple[int, str]:
    """Return the adders of all the sets together, and the seconds for one set."""
    # A first, small search keeps the loading of compiled code out of the time.
    search([683, 1707])
    start = time.perf_counter()
    adders = sum(len(search(constants)) for constants in sets)
    return adders, f"{(time.perf_counter() - start) / len(sets):.2f}"
