"""How many products of a sample and a coefficient a node forms."""

from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from itertools import repeat

from hdlgen.blocks.nodes import AllpassPair, Biquad, Fir, Node, Parallel


def _products_per_input(node: Node, pairs: bool) -> Fraction:
    """With `pairs`, two samples whose coefficients are of one size make one product.

    A CIC forms none.
    """

    def count(coefficients: Iterable[int]) -> int:
        sizes = Counter(abs(each) for each in coefficients if each)
        return sum(-(-times // (1 + pairs)) for times in sizes.values())

    match node:
        case Fir():
            branches = (node.taps[phase :: node.up] for phase in range(node.up))
            return Fraction(sum(map(count, branches)), node.down)
        case Biquad():
            return Fraction(count(node.b) + count(node.a[1:]))
        case AllpassPair():
            rows = (section.a[1:] for branch in node.branches for section in branch)
            return Fraction(sum(count(row * 2) for row in rows), node.down)
        case Parallel():
            return sum((row_products(row, repeat(pairs)) for row in node.branches), Fraction(0))
    return Fraction(0)


def row_products(nodes: Iterable[Node], paired: Iterable[bool]) -> Fraction:
    """Return the products that a row of nodes forms for each of its inputs.

    `paired` says of each node whether it adds two samples before it multiplies them.
    """
    total, rate = Fraction(0), Fraction(1)
    for node, pairs in zip(nodes, paired, strict=False):
        part = node.linear()
        total += rate * _products_per_input(node, pairs)
        rate *= Fraction(part.up, part.down)
    return total
