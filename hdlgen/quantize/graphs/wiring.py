"""What one adder can make, and the step from a choice of operands to an adder graph.

The searches deal only in positive odd values. They leave shifts and signs to `adder_for`.
"""

from collections.abc import Iterable

from hdlgen.blocks.adders import Adder, AdderGraph, odd_part, trailing_zeros

Wiring = dict[int, tuple[int, int]]
"""The two operands of each value."""


def digit_count(value: int) -> int:
    """Return how many canonical signed digits `value` has."""
    return (3 * value ^ value).bit_count()


def least_depth(value: int) -> int:
    """Return the fewest adders in a row that make `value`: each at most doubles the digits."""
    return (digit_count(value) - 1).bit_length()


def value_limit(targets: Iterable[int]) -> int:
    """Return the bound on intermediate values: one bit more than the largest target."""
    return 2 << max(targets).bit_length()


def combinations(a: int, b: int, limit: int) -> list[int]:
    """Return the odd values below `limit` that one adder makes from `a` and `b`.

    The relation is symmetric, so these are also the operands that make `a` together with `b`.
    """
    total = a + b
    found = [total // (total & -total)]
    if gap := abs(a - b):
        found.append(gap // (gap & -gap))
    for shifted, plain in ((a, b), (b, a)) if gap else ((a, b),):
        shifted <<= 1
        while shifted + plain < limit:
            found.append(shifted + plain)
            found.append(abs(shifted - plain))
            shifted <<= 1
        while shifted - plain < limit:
            found.append(abs(shifted - plain))
            shifted <<= 1
    return found


def cofactors(value: int) -> list[int]:
    """Return the values that make `value` when they are both operands of an adder."""
    factors = (
        (1 << shift) + sign for shift in range(2, value.bit_length() + 1) for sign in (-1, 1)
    )
    return [value // factor for factor in factors if value % factor == 0]


def adder_for(value: int, a: int, b: int) -> Adder:
    """Return the adder that makes `value` from `a` and `b`: a sum, if there is the choice."""
    orders = ((a, b), (b, a))
    for plain, shifted in orders:
        if value > plain and odd_part(value - plain) == shifted:
            return Adder(value, plain, 0, shifted, trailing_zeros(value - plain), False)
    for plain, shifted in orders:
        if value < plain and odd_part(plain - value) == shifted:
            return Adder(value, plain, 0, shifted, trailing_zeros(plain - value), True)
    for plain, shifted in orders:
        if odd_part(value + plain) == shifted:
            return Adder(value, shifted, trailing_zeros(value + plain), plain, 0, True)
    return Adder(value, max(a, b), 0, min(a, b), 0, odd_part(a + b) != value)


def assemble(wiring: Wiring, targets: Iterable[int]) -> AdderGraph:
    """Return the adders of `wiring` that `targets` need, by depth and then by value."""
    depths = {1: 0}
    stack = list(targets)
    while stack:
        value = stack.pop()
        if value in depths:
            continue
        a, b = wiring[value]
        if a in depths and b in depths:
            depths[value] = max(depths[a], depths[b]) + 1
        else:
            stack += (value, a, b)
    order = sorted(depths, key=lambda value: (depths[value], value))
    return tuple(adder_for(value, *wiring[value]) for value in order[1:])


def graph_depth(graph: AdderGraph) -> int:
    """Return the most adders in a row."""
    depths = {1: 0}
    for adder in graph:
        depths[adder.value] = max(depths[adder.left], depths[adder.right]) + 1
    return max(depths.values())
