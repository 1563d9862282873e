"""How many logic cells a pipelined adder graph takes, on parts with carry chains."""

from collections import defaultdict
from collections.abc import Iterable

from hdlgen.blocks.adders import AdderGraph, odd_part
from hdlgen.quantize.goal import Goal

Signal = tuple[int, int]
"""A value, and how many ranks of registers it has crossed."""

Use = tuple[Signal, Signal, bool]
"""The operands of an adder, and whether they must have opposite polarities."""


def width(value: int, goal: Goal) -> int:
    """Return the bits of `value` times the input."""
    return goal.input_bits + (value - 1).bit_length()


def product_bits(constants: Iterable[int], goal: Goal) -> dict[int, int]:
    """Return, for the odd part of each constant, how many of its top bits the sums keep."""
    sizes = sorted({abs(constant) for constant in constants} - {0})
    kept = {}
    for size in sizes:
        bits = goal.sum_bits - (sizes[-1].bit_length() - size.bit_length())
        kept[odd_part(size)] = max(1, min(bits, width(odd_part(size), goal)))
    return kept


def graph_cells(graph: AdderGraph, constants: Iterable[int], goal: Goal) -> int:
    """Return about how many cells `graph` takes: adders, bare registers and inverters.

    Adders sit as early as they can, and all products leave at the same rank of registers.
    """
    per_clock = goal.adders_per_clock
    depths = {1: 0}
    last_rank = {1: 0}
    uses: list[Use] = []
    for adder in graph:
        before = max(depths[adder.left], depths[adder.right])
        rank = before // per_clock
        depths[adder.value] = before + 1
        last_rank[adder.value] = rank
        for operand in (adder.left, adder.right):
            last_rank[operand] = max(last_rank[operand], rank)
        uses.append(((adder.left, rank), (adder.right, rank), adder.subtract))

    depth = max(depths.values())
    ranks = -(-depth // per_clock) if depth >= per_clock else 0
    own_rank = {value: -(-level // per_clock) for value, level in depths.items()}
    cells = _inverter_cells(uses, goal)
    for value, bits in product_bits(constants, goal).items():
        if own_rank[value] < ranks:
            last_rank[value] = ranks - 1
            cells += bits
        else:
            last_rank[value] = ranks
    for value, rank in own_rank.items():
        cells += max(0, last_rank[value] - rank) * width(value, goal)
    for adder in graph:
        # Low bits that are shifted out still take a cell each, for their carries.
        cells += width(adder.total, goal)
        if last_rank[adder.value] < own_rank[adder.value]:
            cells -= adder.right_shift if adder.subtract else adder.left_shift + adder.right_shift
    return cells


def _inverter_cells(uses: list[Use], goal: Goal) -> int:
    """Return the cells of the signals that are needed both plain and inverted.

    The fewest is an odd cycle transversal, so this is greedy: signals keep one polarity for as
    long as that agrees with the others, those with the fewest uses for their width first.
    """
    neighbours: dict[Signal, list[tuple[Signal, bool]]] = defaultdict(list)
    for left, right, opposite in uses:
        neighbours[left].append((right, opposite))
        neighbours[right].append((left, opposite))

    # Each settled signal has a polarity relative to its parent; a root is its own parent.
    parents: dict[Signal, tuple[Signal, bool]] = {}
    cells = 0
    for signal in sorted(neighbours, key=lambda s: len(neighbours[s]) / width(s[0], goal)):
        demands = {(signal, False)}
        for other, opposite in neighbours[signal]:
            if other == signal or other in parents:
                while other != signal and parents[other][0] != other:
                    other, flipped = parents[other]
                    opposite ^= flipped
                demands.add((other, opposite))
        if len(dict(demands)) < len(demands):
            cells += width(signal[0], goal)
        else:
            parents.update((root, (signal, opposite)) for root, opposite in demands)
    return cells
