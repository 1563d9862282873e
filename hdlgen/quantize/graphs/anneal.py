"""Improves a graph by simulated annealing. Importing this loads numba."""

from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np

from hdlgen.blocks.adders import AdderGraph, odd_part
from hdlgen.quantize.goal import Goal
from hdlgen.quantize.graphs.cost import product_bits, width
from hdlgen.quantize.graphs.moves import run_moves
from hdlgen.quantize.graphs.nodes import NODE, SETTING
from hdlgen.quantize.graphs.wiring import Wiring, graph_depth, value_limit

Aim = Literal["cells", "adders", "ties"]
"""What to make small. "ties" is the cells, with never an adder more."""

# What an adder and a cell cost, in units of about one adder's cells.
_PRICES: dict[Aim, tuple[float, float]] = {"cells": (0, 1), "adders": (1, 0), "ties": (1e6, 1)}
_COLDEST = 0.08
# While it is hot, an intermediate value is this much cheaper, divided by its uses. That draws
# adders from the values with few uses to those with many, until the former can go.
_LONE_BONUS = 0.35
_STEPS = 4


def anneal(
    graph: AdderGraph,
    constants: Sequence[int],
    goal: Goal,
    *,
    aim: Aim,
    moves: int,
    heat: float,
    spare_ranks: int,
    seed: int,
) -> Iterator[Wiring]:
    """Yield the best wiring at each temperature, as `graph` cools from `heat` in `moves` moves.

    A temperature of 1 is the cost of about one adder. The graph may grow deeper by `spare_ranks`
    of registers. Values must be below 2^61.
    """
    count = len(graph) + 1
    nodes = _node_array(graph, constants, goal)
    limit = value_limit(map(odd_part, constants))
    adder_price, cell_price = _PRICES[aim]
    setting = np.zeros(1, SETTING)[0]
    setting["input_bits"], setting["per_clock"] = goal.input_bits, goal.adders_per_clock
    setting["limit"], setting["random"] = limit, seed
    ranks = -(-graph_depth(graph) // goal.adders_per_clock) + spare_ranks
    setting["most_depth"] = ranks * goal.adders_per_clock
    setting["adder_price"] = adder_price
    setting["cell_price"] = cell_price / (goal.input_bits + 6)

    # Both tables are hashed, and sparse enough that few values share a bucket.
    bits = limit.bit_length()
    slots = np.full(1 << min(bits, (512 * count).bit_length(), 18), -1, np.int32)
    reachable = np.zeros(1 << min(bits - 1, (64 * bits * count**2).bit_length(), 26), np.uint8)
    tables = (slots, reachable, np.zeros(4 * 64, np.int64))
    order, trial = np.arange(nodes.size), np.arange(nodes.size)
    best = np.zeros((nodes.size, 3), np.int64)
    for step in range(_STEPS):
        warmth = 1 - step / (_STEPS - 1)
        setting["temperature"] = heat if heat < _COLDEST else _COLDEST + (heat - _COLDEST) * warmth
        setting["lone_bonus"] = _LONE_BONUS * warmth
        count, rows = run_moves(nodes, order, trial, count, moves // _STEPS, tables, setting, best)
        # Should a value have two nodes, the earlier one stands for both.
        yield {value: (a, b) for value, a, b in reversed(best[:rows].tolist())}


def _node_array(graph: AdderGraph, constants: Sequence[int], goal: Goal) -> np.ndarray:
    """Return the input and the adders of `graph` as nodes, with free slots after them."""
    slot_of = {1: 0} | {adder.value: slot for slot, adder in enumerate(graph, 1)}
    kept = product_bits(constants, goal)
    nodes = np.zeros(2 * len(slot_of) + 8, NODE)
    nodes["value"] = -1
    used = nodes[: len(slot_of)]
    used["value"] = list(slot_of)
    used["product_bits"] = [kept.get(value, 0) for value in slot_of]
    used["left"][1:] = [slot_of[adder.left] for adder in graph]
    used["right"][1:] = [slot_of[adder.right] for adder in graph]
    used["width"][0] = width(1, goal)
    used["usable"][0] = 1
    return nodes
