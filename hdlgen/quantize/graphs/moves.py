"""The compiled inner loop of annealing: give one node other operands, and keep that or not.

`tables` holds the slot of each value and the least depth of each value that is one adder away,
both hashed, and room for a list of combinations. The depths are only hints, and go stale.
"""

import math
from typing import Any

from hdlgen.quantize.graphs.nodes import (
    connect,
    entry,
    inner,
    is_difference,
    leading_zeros,
    measure,
    odd,
    rank_bit,
)

_UNREACHED = 255
_NEVER = 1e18
# The spread of the chance that is added to a choice's price, in temperatures.
_NOISE = 6.0
_MOST_PRICED = 1000
# How often a move brings in a new value, without and with an old one going out of use.
_FRESH_SHARES = (0.3, 0.6)


@inner
def _random(setting: Any) -> float:
    """Return the next number in [0, 1) of Knuth's 64-bit congruential generator."""
    setting.random = setting.random * 6364136223846793005 + 1442695040888963407
    return (setting.random >> 32 & 0xFFFFFFFF) / 2.0**32


@inner
def _bucket(value: int, table: Any) -> int:
    return (value >> 1 ^ value >> 17 ^ value >> 31) & (table.size - 1)


@inner
def _combinations(a: int, b: int, limit: int, found: Any) -> int:
    """Fill `found` as `wiring.combinations` does, with some zeros, and return the count."""
    found[0], found[1] = odd(a + b), odd(a - b)
    count = 2
    for _ in range(2):
        shifted = a << 1
        while shifted - b < limit:
            found[count], found[count + 1] = abs(shifted - b), shifted + b
            count += 2 if shifted + b < limit else 1
            shifted <<= 1
        a, b = b, a
    return count


@inner
def _mark_reachable(nodes: Any, order: Any, count: int, tables: Any, setting: Any) -> None:
    """Note the least depth of every value that one more adder can make."""
    _, reachable, found = tables
    for index in range(reachable.size):
        reachable[index] = _UNREACHED
    for first in range(count):
        for second in range(first + 1):
            a, b = nodes[order[first]], nodes[order[second]]
            depth = (a.depth if a.depth > b.depth else b.depth) + 1
            for index in range(_combinations(a.value, b.value, setting.limit, found)):
                bucket = _bucket(found[index], reachable)
                if depth < reachable[bucket]:
                    reachable[bucket] = depth


@inner
def _operand_price(node: Any, rank: int, inverted: int, setting: Any) -> float:
    """Return about what it adds to the cost to read `node` after `rank`."""
    held = node.last_rank if node.last_rank > node.own_rank else node.own_rank
    copies = rank - held if rank > held else 0
    plain_uses = node.plain_uses | (node.value == 1)
    clashes = (plain_uses ^ node.inverted_uses) & (plain_uses if inverted else node.inverted_uses)
    if clashes & rank_bit(rank):
        copies += 1
    if node.uses or node.value == 1:
        return setting.cell_price * copies * node.width
    return setting.cell_price * (copies + 1) * node.width + setting.adder_price


@inner
def _choose(
    nodes: Any, order: Any, usable: int, slot: int, most: int, fresh: int, tables: Any, setting: Any
) -> tuple[int, int, int]:
    """Pick cheap operands, with some chance in it, for the node in `slot`, at depth `most` or less.

    Return the left slot, or -1 if there is none; the right slot; and the left one's polarity.
    If `fresh` is not 0 the right operand is a new value, which is written to that slot.
    """
    slots, reachable, found = tables
    node = nodes[slot]
    value = node.value
    best_price, best_value = _NEVER, -1
    best = (-1, 0, 0)
    # Among many values there are more ways than are worth pricing: take a random stretch.
    position = int(_random(setting) * usable)
    priced = 0
    for _ in range(usable):
        position = position + 1 if position + 1 < usable else 0
        left = nodes[order[position]]
        if left.depth >= most:
            continue
        if priced > _MOST_PRICED:
            break
        for index in range(_combinations(value, left.value, setting.limit, found)):
            other = found[index]
            right = slots[_bucket(other, slots)]
            if right >= 0 and nodes[right].value == other:
                depth = nodes[right].depth
                if fresh or not nodes[right].usable:
                    continue
            elif fresh and other:
                right, depth = fresh, reachable[_bucket(other, reachable)]
            else:
                continue
            if depth >= most or depth == _UNREACHED:
                continue
            priced += 1
            rank = (depth if depth > left.depth else left.depth) // setting.per_clock
            price = 0.0
            if node.last_rank > rank + 1:
                price += setting.cell_price * (node.last_rank - rank - 1) * node.width
            if fresh:
                waits = rank - (depth + setting.per_clock - 1) // setting.per_clock
                width = setting.input_bits + 64 - leading_zeros(other)
                price += setting.cell_price * width * (1 + waits if waits > 0 else 1)
            subtract = is_difference(value, left.value, other)
            for inverted in range(2):
                total = price + _operand_price(left, rank, inverted, setting)
                if not fresh:
                    total += _operand_price(nodes[right], rank, inverted ^ subtract, setting)
                total += _NOISE * setting.temperature * _random(setting)
                if total < best_price:
                    best_price, best_value = total, other
                    best = (order[position], right, inverted)
    if fresh:
        nodes[fresh].value = best_value
    return best


@inner
def _put_last(nodes: Any, order: Any, count: int, slot: int, trial: Any) -> int:
    """Fill `trial` with the nodes that do not hang on `slot`, a gap, and those that do.

    Return where the gap is.
    """
    usable = 0
    for index in range(count):
        node = nodes[order[index]]
        node.usable = nodes[node.left].usable & nodes[node.right].usable
        if order[index] == slot:
            node.usable = 0
        if node.usable:
            trial[usable] = order[index]
            usable += 1
    end = usable + 1
    for index in range(count):
        if not nodes[order[index]].usable:
            trial[end] = order[index]
            end += 1
    return usable


@entry
def run_moves(
    nodes: Any, order: Any, trial: Any, count: int, moves: int, tables: Any, setting: Any, best: Any
) -> tuple[int, int]:
    """Try `moves` moves on the first `count` nodes of `order`; the rest of it is free slots.

    Return the new count, and that of the cheapest graph met, which is left in `best` as rows of a
    value and its operands.
    """
    slots = tables[0]
    whole = -count  # no slot; a literal would compile `measure` twice
    for index in range(count):
        node = nodes[order[index]]
        slots[_bucket(node.value, slots)] = order[index]
        if index:
            connect(nodes, order[index], node.left, node.right, node.inverts_left, setting)
    cost = measure(nodes, order, count, whole, setting)
    lowest, rows = _NEVER, count
    for _ in range(moves):
        if cost < lowest:
            lowest, rows = cost, count
            for index in range(count):
                node = nodes[order[index]]
                best[index, 0] = node.value
                best[index, 1], best[index, 2] = nodes[node.left].value, nodes[node.right].value
        slot = order[1 + int(_random(setting) * (count - 1))]
        node = nodes[slot]
        measure(nodes, order, count, slot, setting)
        if setting.moves_to_marking <= 0:
            _mark_reachable(nodes, order, count, tables, setting)
            setting.moves_to_marking = 3 * count
        setting.moves_to_marking -= 1
        usable = _put_last(nodes, order, count, slot, trial)
        most = setting.most_depth - node.height

        spare = order[count]
        nodes[spare].usable = 0
        share = _FRESH_SHARES[0 if nodes[node.left].uses and nodes[node.right].uses else 1]
        fresh = spare if _random(setting) < share and count + 1 < order.size else 0
        left, right, inverted = _choose(nodes, trial, usable, slot, most, fresh, tables, setting)
        if left < 0:
            continue
        trial[usable] = spare
        if fresh:
            nodes[spare].last_rank = nodes[left].own_rank
            nodes[spare].width = node.width
            fresh -= spare  # 0, but not as a literal
            a, b, flip = _choose(nodes, trial, usable, spare, most - 1, fresh, tables, setting)
            if a < 0:
                nodes[spare].value = -1
                continue
            connect(nodes, spare, a, b, flip, setting)
        before = node.left, node.right, node.inverts_left
        connect(nodes, slot, left, right, inverted, setting)
        new_cost = measure(nodes, trial, count + 1, whole, setting)
        if new_cost > cost - setting.temperature * math.log(1 - _random(setting)):
            connect(nodes, slot, before[0], before[1], before[2], setting)
            nodes[spare].value = -1
            continue
        cost = new_cost
        # The nodes still in use keep their order; the others become free slots.
        end, count = count, 0
        for index in range(end + 1):
            node = nodes[trial[index]]
            if node.uses:
                order[count] = trial[index]
                slots[_bucket(node.value, slots)] = trial[index]
                count += 1
            else:
                order[end - index + count] = trial[index]
                node.value = -1
    return count, rows
