"""Which nets to keep inverted, where a carry chain cannot invert its operands.

There `a - b` takes an inverter for each bit of `b`, unless `b` is made inverted, which is free.
An adder can also work on inverted values, as `~(~a + b)` for `a - b` and `~(~a - b)` for `a + b`.
So each adder has two forms, and a net costs its inverters only if it is wanted both ways.
"""

from collections import defaultdict
from dataclasses import dataclass

from hdlgen.hardware.netlist import Net, Register, Sum
from hdlgen.timing import Fabric


@dataclass(frozen=True)
class Polarities:
    """`inverted` has the sums that work on inverted values, and the registers that store them.

    Of the nets wanted both ways, a bare register is among the `twins`, which are stored twice for
    the same cells; any other is `behind_inverters`.
    """

    inverted: frozenset[Net] = frozenset()
    twins: frozenset[Net] = frozenset()
    behind_inverters: frozenset[Net] = frozenset()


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

    def agree(self, wants: list[tuple[Net | None, bool]]) -> bool:
        """Tie the forms so that all `wants` are for one polarity, if that is still possible."""
        roots: dict[Net | None, bool] = {}
        for adder, flipped in wants:
            root, parity = self.find(adder)
            if roots.setdefault(root, parity ^ flipped) != parity ^ flipped:
                return False
        leader = None if None in roots else next(iter(roots))
        for root, parity in roots.items():
            if root is not leader:
                self._parent[root] = leader, parity ^ roots[leader]
        return True


def choose_polarities(nets: list[Net], outputs: list[Net], fabric: Fabric) -> Polarities:
    """Return forms that leave few nets wanted both ways. The input and `outputs` are plain."""
    if fabric.inverts_for_free:
        return Polarities()
    wants: dict[Net, list[tuple[Net | None, bool]]] = defaultdict(list)
    for net in nets:
        if isinstance(source := net.source, Sum):
            wants[source.left.net].append((net, False))
            wants[source.right.net].append((net, source.subtract))
        elif source is None:
            wants[net].append((None, False))
    for net in outputs:
        wants[net].append((None, False))

    # One row of inverters serves all the readers of a net, so those with the most go last.
    forms = _Parities()
    ordered = sorted(wants, key=lambda net: len(wants[net]))
    both = frozenset(net for net in ordered if not (net.is_constant or forms.agree(wants[net])))
    twins = frozenset(
        net
        for net in both
        if isinstance(net.source, Register)
        and not (net.source.is_state or isinstance(net.source.net.source, Sum))
    )

    inverted = {net for net in nets if isinstance(net.source, Sum) and forms.find(net)[1]}
    inverted |= {
        net
        for net, wanted in wants.items()
        if isinstance(net.source, Register)
        and all((adder in inverted) ^ flipped for adder, flipped in wanted)
    }
    return Polarities(frozenset(inverted), twins, both - twins)
