"""The ways to multiply one sample by several constants."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial

from bench.textbook.netlist import Netlist, Term
from hdlgen.blocks.adders import AdderGraph, odd_part, signed_digits, trailing_zeros

# The product by each constant, and the clocks after which they all are ready.
Bank = tuple[dict[int, Term], int]
GraphSearch = Callable[[Collection[int]], AdderGraph]


def _digit_terms(net: Netlist, sample: Term, constant: int) -> list[Term]:
    return [sample.scaled(exponent, sign) for sign, exponent in signed_digits(constant)]


@dataclass(frozen=True)
class Style:
    """`bank` makes pipelined products. `terms` add up to one product, inside a loop."""

    title: str
    bank: Callable[[Netlist, Term, Collection[int]], Bank]
    terms: Callable[[Netlist, Term, int], list[Term]] = _digit_terms


def _digit_bank(net: Netlist, sample: Term, constants: Collection[int]) -> Bank:
    """Sum each constant's signed digits in a tree, with a register after every adder."""

    def tree(terms: list[Term], clocks: int) -> Term:
        # A short tree starts late, from a delayed sample that all the trees share.
        if len(terms) == 1:
            return net.delayed(terms[0], clocks)
        middle = len(terms) // 2
        halves = tree(terms[:middle], clocks - 1), tree(terms[middle:], clocks - 1)
        return net.held(net.add(*halves, same_sample=True))

    clocks = max((len(signed_digits(constant)) - 1).bit_length() for constant in constants)
    odd = {
        part: tree(_digit_terms(net, sample, sign * part), clocks).scaled(0, sign)
        for part, sign in _signs(constants).items()
    }
    return _shifted(odd, constants), clocks


def _star_bank(net: Netlist, sample: Term, constants: Collection[int]) -> Bank:
    odd = {part: net.held(net.times(sample, part)) for part in map(odd_part, constants)}
    return _shifted(odd, constants), 1


def _graph_bank(
    search: GraphSearch, net: Netlist, sample: Term, constants: Collection[int]
) -> Bank:
    """Build an adder graph with a register after every adder, each adder as late as it can be."""
    graph, signs = search(constants), _signs(constants)
    leads = dict.fromkeys(signs, 0)
    for adder in reversed(graph):
        for operand in (adder.left, adder.right):
            leads[operand] = max(leads.get(operand, 0), leads.setdefault(adder.value, 0) + 1)
    made = {1: sample}

    def at(value: int, lead: int) -> Term:
        return net.delayed(made[value], leads[value] - lead)

    for adder in graph:
        lead, sign = leads[adder.value] + 1, signs.get(adder.value, 1)
        left = at(adder.left, lead).scaled(adder.left_shift, sign)
        right = at(adder.right, lead).scaled(adder.right_shift, -sign if adder.subtract else sign)
        total = net.add(left, right, same_sample=True).scaled(-trailing_zeros(adder.total), sign)
        made[adder.value] = net.held(net.floored(total, sample.shift))
    return _shifted({part: at(part, 0) for part in signs}, constants), leads[1]


def _signs(constants: Collection[int]) -> dict[int, int]:
    """Return the sign with which to make each odd part, to save the inverters of a subtraction."""
    return {odd_part(constant): _sign(constant) for constant in constants}


def _shifted(odd: dict[int, Term], constants: Collection[int]) -> dict[int, Term]:
    return {
        constant: odd[odd_part(constant)].scaled(trailing_zeros(constant), _sign(constant))
        for constant in constants
    }


def _sign(value: int) -> int:
    return 1 if value > 0 else -1


def graph_style(title: str, search: GraphSearch) -> Style:
    return Style(title, partial(_graph_bank, search))


CSD = Style("CSD", _digit_bank)
STAR = Style("`*`", _star_bank, lambda net, sample, constant: [net.times(sample, constant)])
