"""An adder graph as an array of records, and its cost, for the compiled search.

The cost is that of `cost.graph_cells`, but here each adder states the polarity of its operands.
Slot 0 is the input. An `order` lists slots so that operands come before their adders.
"""

from typing import Any

import numpy as np
from numba import njit, types
from numba.extending import intrinsic

NODE = np.dtype(
    [
        ("value", np.int64),
        ("left", np.int64),
        ("right", np.int64),
        ("inverts_left", np.int64),
        ("subtract", np.int64),
        ("width", np.int64),
        ("adder_bits", np.int64),
        ("passed_bits", np.int64),
        ("product_bits", np.int64),  # 0 unless the node is a target
        ("usable", np.int64),  # as an operand in this move
        # `measure` works out the rest.
        ("depth", np.int64),
        ("own_rank", np.int64),
        ("last_rank", np.int64),
        ("height", np.int64),  # the adders after it, on the longest way to a product
        ("uses", np.int64),
        ("plain_uses", np.int64),  # bit r: an adder after rank r reads it plain
        ("inverted_uses", np.int64),
    ]
)

SETTING = np.dtype(
    [
        ("input_bits", np.int64),
        ("per_clock", np.int64),
        ("limit", np.int64),
        ("most_depth", np.int64),
        ("adder_price", np.float64),
        ("cell_price", np.float64),
        ("lone_bonus", np.float64),
        ("temperature", np.float64),
        ("moves_to_marking", np.int64),
        ("random", np.int64),
    ]
)

# Nothing compiled here allocates, so it needs no reference counts. Wrappers only slow the compiler.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
_INNER_OPTIONS: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True}
entry: Any = njit(cache=True, **_OPTIONS)
inner: Any = njit(**_INNER_OPTIONS)
instruction: Any = intrinsic


@instruction
def trailing_zeros(_typing: Any, _value: Any) -> Any:
    """The processor's count of trailing zeros."""
    return types.int64(types.int64), lambda context, builder, _, arguments: builder.cttz(
        arguments[0], context.get_constant(types.boolean, False)
    )


@instruction
def leading_zeros(_typing: Any, _value: Any) -> Any:
    """The processor's count of leading zeros."""
    return types.int64(types.int64), lambda context, builder, _, arguments: builder.ctlz(
        arguments[0], context.get_constant(types.boolean, False)
    )


@inner
def odd(value: int) -> int:
    """Return the odd part of `value`; 0 for 0."""
    return abs(value) >> (trailing_zeros(value) & 63)


@inner
def rank_bit(rank: int) -> int:
    """Return the bit for `rank` in a mask of uses. Very deep ranks share bits."""
    return 1 << (rank & 31)


@inner
def is_difference(value: int, a: int, b: int) -> int:
    """Return 1 unless a sum of `a` and `b` makes `value`."""
    if (value > a and odd(value - a) == b) or (value > b and odd(value - b) == a):
        return 0
    return 1 if odd(a + b) != value else 0


@inner
def connect(nodes: Any, slot: int, left: int, right: int, inverts_left: int, setting: Any) -> None:
    """Give the node in `slot` its operands."""
    node = nodes[slot]
    value, a, b = node.value, nodes[left].value, nodes[right].value
    node.left, node.right, node.inverts_left = left, right, inverts_left
    node.subtract = is_difference(value, a, b)
    node.width = node.adder_bits = setting.input_bits + 64 - leading_zeros(value - 1)
    node.passed_bits = 0
    if odd(value - a) == b:
        node.passed_bits = trailing_zeros(value - a)
    elif odd(value - b) == a:
        node.passed_bits = trailing_zeros(value - b)
    elif odd(value + a) != b and odd(value + b) != a:
        node.adder_bits += trailing_zeros(a - b if node.subtract else a + b)


@inner
def measure(nodes: Any, order: Any, count: int, cut: int, setting: Any) -> float:
    """Return the cost of the nodes in use. The node `cut` uses no operands."""
    for index in range(count):
        node = nodes[order[index]]
        node.uses = 1 if node.product_bits else 0
        node.height = node.plain_uses = node.inverted_uses = node.last_rank = 0
        if index:
            left, right = nodes[node.left], nodes[node.right]
            deeper = left if left.depth > right.depth else right
            node.depth = deeper.depth + 1
            node.own_rank = deeper.own_rank
            if deeper.depth == deeper.own_rank * setting.per_clock:
                node.own_rank += 1
            node.last_rank = node.own_rank - 1
    depth = ranks = 0
    for index in range(count):
        node = nodes[order[index]]
        if node.product_bits and node.depth > depth:
            depth, ranks = node.depth, node.own_rank
    if depth < setting.per_clock:
        ranks = 0

    cells = 0
    adders = 0.0
    for index in range(count - 1, -1, -1):
        node = nodes[order[index]]
        if not node.uses:
            continue
        if node.product_bits and node.own_rank < ranks:
            node.last_rank = ranks - 1
            cells += node.product_bits
        elif node.product_bits:
            node.last_rank = ranks
        if node.last_rank < node.own_rank:
            cells -= node.passed_bits
        else:
            cells += (node.last_rank - node.own_rank) * node.width
        # The input itself is plain, so any inverted use of it costs.
        doubled = node.inverted_uses & (node.plain_uses if index else node.plain_uses | 1)
        while doubled:
            cells += node.width
            doubled &= doubled - 1
        if not index:
            break
        cells += node.adder_bits
        adders += setting.adder_price
        if not node.product_bits:
            adders -= setting.lone_bonus / node.uses
        if order[index] == cut:
            continue
        rank = node.own_rank - 1
        for side in range(2):
            operand = nodes[node.right if side else node.left]
            operand.uses += 1
            if operand.last_rank < rank:
                operand.last_rank = rank
            if operand.height <= node.height:
                operand.height = node.height + 1
            if node.inverts_left ^ (side & node.subtract):
                operand.inverted_uses |= rank_bit(rank)
            else:
                operand.plain_uses |= rank_bit(rank)
    return adders + setting.cell_price * cells
