"""Sums of many terms, within one clock."""

from collections.abc import Callable
from dataclasses import replace

from hdlgen.blocks.nodes import Digit
from hdlgen.hardware.adders.delays import Delays
from hdlgen.hardware.adders.netlist import Net, Netlist, Register, Strobe, Term
from hdlgen.timing import Timing

_Order = Callable[[Term], tuple[float, ...]]


def digit_terms(net: Net, digits: list[Digit], delay: int) -> list[Term]:
    """Return `net` times each of the `digits` that have this `delay`."""
    return [
        replace(Term(net).scaled(digit.shift), negative=digit.sign < 0)
        for digit in digits
        if digit.delay == delay
    ]


class Trees:
    """Adds to `netlist`. The nets in `plain` cannot be kept inverted."""

    def __init__(self, netlist: Netlist, timing: Timing, plain: tuple[Net, ...]) -> None:
        self._netlist, self._fabric, self._plain = netlist, timing.fabric, plain
        self._delays = Delays(timing)

    def sum(self, name: str, terms: list[Term]) -> Term:
        """Return the sum of `terms`: the narrowest first, or the earliest if that is too slow."""
        orders: list[_Order] = [
            lambda term: (term.width + term.weight,),
            lambda term: (round(self._delays.arrival(term.net)[0]), term.width + term.weight),
        ]
        trees = [self._merged(name, terms, order) for order in orders]
        return max(trees, key=lambda tree: min(self._delays.slack(tree.net), 0))

    def close_loop(self, register: Net, terms: list[Term], strobe: Strobe, channels: int) -> Term:
        """Make `register`, on which `terms` may depend, take their sum. Return that sum."""
        if all(term.negative for term in terms) or all(term.weight for term in terms):
            terms = [self._netlist.constant(0, 0), *terms]
        total = self.sum(register.name, terms)
        register.source = Register(total.net, total.skip, strobe, True, channels)
        return total

    def _merged(self, name: str, terms: list[Term], order: _Order) -> Term:
        terms = list(terms)
        while len(terms) > 1:
            terms.sort(key=order)
            pairs = ((a, b) for b in range(len(terms)) for a in range(b))
            a, b = next((p for p in pairs if not self._inverts(*(terms[k] for k in p))), (0, 1))
            second, first = terms.pop(b), terms.pop(a)
            terms.append(self._netlist.add(f"{name}_sum{len(terms)}", first, second))
        return terms[0]

    def _inverts(self, first: Term, second: Term) -> bool:
        """Return whether adding the two takes a row of inverters."""
        tied = first.net is second.net or (first.net in self._plain and second.net in self._plain)
        return tied and first.negative != second.negative and not self._fabric.inverts_for_free
