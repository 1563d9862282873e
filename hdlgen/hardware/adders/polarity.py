"""Which nets to keep inverted, where a carry chain cannot invert its operands.

There `a - b` takes an inverter for each bit of `b`, unless `b` is made inverted, which is free.
An adder can also work on inverted values, as `~(~a + b)` for `a - b` and `~(~a - b)` for `a + b`.
So each adder has two forms, and a net costs its inverters only if it is wanted both ways.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from hdlgen.fabric import Fabric
from hdlgen.hardware.adders.netlist import Net, Register, Sum


@dataclass(frozen=True)
class Polarities:
    """`inverted` has the sums that work on inverted values, and the registers that store them.

    Of the nets wanted both ways, the `twins` are stored both ways. `inverters` says for each of the
    others whether it is the inverted value that comes through them, and so comes late.
    """

    inverted: frozenset[Net] = frozenset()
    twins: frozenset[Net] = frozenset()
    inverters: dict[Net, bool] = field(default_factory=dict)


class _Want(NamedTuple):
    """A reader wants a net in the polarity of `adder`, or `flipped`; with no adder, plain.

    It can wait if the net is `shifted` up its carry chain.
    """

    adder: Net | None
    flipped: bool = False
    shifted: bool = False


class _Parities:
    """Union-find over the adders' forms, each known relative to its root's. None is `plain`."""

    def __init__(self) -> None:
        self._parent: dict[Net | None, tuple[Net | None, bool]] = {}

    def find(self, adder: Net | None) -> tuple[Net | None, bool]:
        parity = False
        while adder in self._parent:
            adder, step = self._parent[adder]
            parity ^= step
        return adder, parity

    def agree(self, wants: list[_Want]) -> bool:
        """Tie the forms so that all `wants` are for one polarity, if that is still possible."""
        roots: dict[Net | None, bool] = {}
        for adder, flipped, _ in wants:
            root, parity = self.find(adder)
            if roots.setdefault(root, parity ^ flipped) != parity ^ flipped:
                return False
        leader = None if None in roots else next(iter(roots))
        for root, parity in roots.items():
            if root is not leader:
                self._parent[root] = leader, parity ^ roots[leader]
        return True


def choose_polarities(
    nets: list[Net], outputs: list[Net], fabric: Fabric, hurry: bool = False
) -> Polarities:
    """Return forms that leave few nets wanted both ways. The input and `outputs` are plain.

    A bare register has a twin for the cells of its inverters. In a `hurry`, so has any other that
    only pipelines, for as many cells again.
    """
    if fabric.inverts_for_free:
        return Polarities()
    wants: dict[Net, list[_Want]] = defaultdict(list)
    for net in nets:
        if isinstance(source := net.source, Sum):
            left, right = source.left, source.right
            wants[left.net.stored].append(_Want(net, False, left.weight > right.weight))
            wants[right.net.stored].append(_Want(net, source.subtract, right.weight > left.weight))
        elif source is None:
            wants[net].append(_Want(None))
    for net in outputs:
        wants[net.stored].insert(0, _Want(None))

    # One row of inverters serves all the readers of a net, so those with the most go last.
    forms = _Parities()
    ordered = sorted(wants, key=lambda net: len(wants[net]))
    both = [net for net in ordered if not (net.is_constant or forms.agree(wants[net]))]
    for net in both:
        # Where the forms are still free, readers that cannot wait go without the inverters.
        first, *others = wants[net] = sorted(wants[net], key=lambda want: want.shifted)
        for want in others:
            if not want.shifted:
                forms.agree([first, want])

    def first_wants_inverse(net: Net) -> bool:
        return forms.find(wants[net][0].adder)[1] ^ wants[net][0].flipped

    twins = {
        net
        for net in both
        if isinstance(net.source, Register)
        and not net.source.is_state
        and (hurry or not isinstance(net.source.net.source, Sum))
    }
    inverted = {net for net in nets if isinstance(net.source, Sum) and forms.find(net)[1]}
    stored = (net for net in wants if isinstance(net.source, Register) and net not in twins)
    inverted.update(filter(first_wants_inverse, stored))
    inverters = {net: not first_wants_inverse(net) for net in both if net not in twins}
    return Polarities(frozenset(inverted), frozenset(twins), inverters)
