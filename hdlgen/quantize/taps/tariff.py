"""The prices that steer the search, for a goal."""

from typing import NamedTuple

import numpy as np

from hdlgen.blocks.linear import Floats
from hdlgen.quantize.taps.problem import Layout, Problem

_SIZES = np.arange(64.0)


class Tariff(NamedTuple):
    """What a tap's value costs, in adders.

    A tap j that is not zero costs `nonzero[j]`. An odd part that no earlier tap has costs
    `new[its bits]`, and `far[its signed digits]` more for as long as no one adder makes it from
    the operands. Once made it becomes an operand itself, at `operand`, unless it has more than
    `operand_digits`. Values lie from `-limit` up to `limit - 1`.
    """

    nonzero: Floats
    new: Floats
    far: Floats
    operand: float
    operand_digits: int
    limit: int
    may_end_in_zero: bool


def tariffs(problem: Problem, layout: Layout) -> list[Tariff]:
    """Return a tariff for each shape of graph that may suit the goal."""
    goal = problem.goal
    if goal.minimize == "adders":
        nonzero, new = layout.counts, np.ones(len(_SIZES))
    else:
        adder = goal.input_bits + 6
        dense = layout.unfold(np.ones(len(layout.places)))
        holed = dense.copy()
        holed[layout.places[len(layout.places) // 2 : -1][:1]] = 0
        saved = goal.sum_cells(list(dense)) - goal.sum_cells(list(holed))
        nonzero, new = layout.counts * saved / adder, (goal.input_bits + _SIZES) / adder

    far = 0.7 + 0.3 * np.maximum(_SIZES - 4, 0)
    chained = Tariff(
        nonzero, new, far, 0.0, len(far), 1 << problem.word_bits - 1, problem.fixed_length
    )
    if goal.minimize == "adders" or goal.adders_per_clock > 2:
        return [chained]
    # Two levels of adders make any four digits; a third puts a register on every product.
    far = np.select([_SIZES < 4, _SIZES == 4], [0.25, 0.45], _SIZES - 1)
    shallow = chained._replace(far=far, operand=0.3, operand_digits=2)
    few_digits = shallow._replace(far=0.2 + 0.3 * np.maximum(_SIZES - 3, 0))
    return [shallow, few_digits if goal.adders_per_clock == 1 else chained]
