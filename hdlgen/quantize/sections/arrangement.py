"""What a cascade costs in hardware, and the pairing and order of sections that cost least."""

import numpy as np

from hdlgen.blocks.linear import Floats
from hdlgen.quantize.goal import Goal
from hdlgen.quantize.sections.cascade import (
    A1,
    A2,
    B1,
    B2,
    Integers,
    digit_counts,
    pole_frequencies,
    polynomial_gain,
)

# The share of the cost that each level of adders too many in the slowest loop adds.
_SLOW_LOOP_PENALTY = 0.2
_SWEEPS = 3


def loop_depth(digits: Integers) -> Integers:
    """Return the levels of adders in each cascade's deepest sum, given its digit counts."""
    operands = np.maximum(digits[..., A1] + 2, digits[..., A2] + digits[..., B1] + 1)
    return np.ceil(np.log2(operands.max(axis=-1))).astype(np.int64)


def allowed_depth(goal: Goal) -> int:
    """Return the levels of adders that a sum may have at no cost. None has fewer than two."""
    return 64 if goal.minimize == "adders" else max(goal.adders_per_clock, 2)


def cost(digits: Integers, widths: Floats | float, constants: Floats | float, goal: Goal) -> Floats:
    """Return the cost of each cascade, from its digit counts and the widths of its sections."""
    terms, constant_adders = digits.sum(axis=-1) + 1, digit_counts(np.frexp(constants)[0]) - 1
    cells = (terms * widths).sum(axis=-1) + constant_adders * goal.input_bits
    if goal.minimize == "adders":
        return (terms - 1).sum(axis=-1) + constant_adders + cells * 1e-7
    excess = np.maximum(loop_depth(digits) - allowed_depth(goal), 0)
    return cells * (1 + _SLOW_LOOP_PENALTY * excess)


def arrange(rows: Floats, constant: float, frequencies: Floats, goal: Goal) -> tuple[float, Floats]:
    """Return the least cost found for the filter `rows`, and the rows that have it."""
    frequencies = np.append(frequencies, pole_frequencies(rows))
    found = [_improve(start, constant, frequencies, goal) for start in _factorings(rows)]
    return min(found, key=lambda result: result[0])


def _factorings(rows: Floats) -> list[Floats]:
    """Return `rows`, and a band-pass again with a zero at both 1 and -1 in each section."""
    low, high = (np.flatnonzero((rows[:, B1] == b1) & (rows[:, B2] == 1)) for b1 in (2, -2))
    pairs = min(len(low), len(high))
    mixed = rows.copy()
    mixed[np.append(low[:pairs], high[:pairs]), :A1] = 0, -1
    return [rows, mixed] if pairs else [rows]


def _improve(
    rows: Floats, constant: float, frequencies: Floats, goal: Goal
) -> tuple[float, Floats]:
    above, below = (
        polynomial_gain(rows[:, first], rows[:, second], frequencies)
        for first, second in ((B1, B2), (A1, A2))
    )
    orders = np.where(rows[:, B2] == 0, 1, 2)
    least, order = cheapest_order(above, below, digit_counts(rows), orders, constant, goal)
    return least, np.concatenate([rows[order[0], :A1], rows[order[1], A1:]], axis=1)


def cheapest_order(
    above: Floats, below: Floats, digits: Integers, kinds: Integers, constant: float, goal: Goal
) -> tuple[float, Integers]:
    """Swap numerators, denominators or whole sections for as long as that lowers the cost.

    `above` and `below` are their gains, and only those of the same kind may share a section.
    Return the cost, and the order of the numerators over that of the denominators.
    """
    numerators, denominators = np.log2(above + 1e-20), np.log2(below + 1e-20)
    whole = (numerators - denominators).sum(axis=0)

    def costs(orders: Integers) -> Floats:
        tops, bottoms = orders[:, 0], orders[:, 1]
        placed = np.concatenate([digits[tops, :A1], digits[bottoms, A1:]], axis=-1)
        # Peak gains stand in for L1 norms: from the input to a section's output, and from its
        # adders to the filter's output.
        signal = np.cumsum(numerators[tops] - denominators[bottoms], axis=1)
        noise = whole - signal - denominators[bottoms]
        growth = signal.max(axis=-1) + noise.max(axis=-1) - whole.max()
        widths = goal.sum_bits + np.log2(placed.sum(axis=-1) + 1) + growth
        split = np.any(kinds[tops] != kinds[bottoms], axis=-1)
        return np.where(split, np.inf, np.round(cost(placed, widths, constant, goal), 9))

    order = np.tile(np.arange(len(digits)), (2, 1))
    least = costs(order[None])[0]
    for _ in range(_SWEEPS):
        before = least
        for place in range(len(digits) - 1):
            swapped = _swaps(order, place)
            prices = costs(swapped)
            if prices.min() < least:
                least, order = prices.min(), swapped[prices.argmin()]
        if least == before:
            break
    return float(least), order


def _swaps(order: Integers, place: int) -> Integers:
    """Return `order` with `place` exchanged for each later one, in either row and in both."""
    swaps = []
    for other in range(place + 1, order.shape[1]):
        for which in (slice(0, 1), slice(1, 2), slice(0, 2)):
            swapped = order.copy()
            swapped[which, place], swapped[which, other] = order[which, other], order[which, place]
            swaps.append(swapped)
    return np.array(swaps)
