"""A network of adders and registers, each as wide as its range, with the time of every bit."""

from dataclasses import dataclass, replace

import numpy as np

from hdlgen.blocks.linear import Floats
from hdlgen.blocks.nodes import signed_width
from hdlgen.timing import Timing


@dataclass(eq=False)
class Net:
    """A signed integer. With no `source` it is the input, or a constant if `low == high`.

    A sample reaches it `level` clocks after the input, its bits at `arrival` ns into that clock.
    In silence it is `rest`.
    """

    name: str
    low: int
    high: int
    level: int
    arrival: Floats
    source: "Sum | Register | None" = None
    rest: int = 0

    @property
    def width(self) -> int:
        return signed_width(self.low, self.high)

    @property
    def is_constant(self) -> bool:
        return self.source is None and self.low == self.high


@dataclass(frozen=True)
class Term:
    """`(net >> skip << weight) + fill`, negated if `negative`. `fill` is below `2^weight`.

    If it `rounds`, the highest bit that was skipped is added to the rest.
    """

    net: Net
    skip: int = 0
    weight: int = 0
    fill: int = 0
    negative: bool = False
    rounds: bool = False

    @property
    def width(self) -> int:
        return max(self.net.width - self.skip, 1)

    def scaled(self, shift: int) -> "Term":
        """Return this term times `2^shift`, less the bits that fall below a weight of 0."""
        weight = self.weight + shift
        return replace(self, skip=self.skip + max(-weight, 0), weight=max(weight, 0))

    def at(self, value: int, weight: int) -> int:
        """Return the term's magnitude in steps of `2^weight`, when its net is `value`."""
        half = 1 << self.skip >> 1 if self.rounds else 0
        return (value + half >> self.skip << self.weight) + self.fill >> weight


@dataclass(frozen=True)
class Sum:
    """`left ± right`, from the lower of their weights up. Only `left` has a fill; only `right`
    rounds."""

    left: Term
    right: Term
    subtract: bool


@dataclass(frozen=True)
class Strobe:
    """The clocks in which a sample is at `level`: every sample, or those of one `phase`."""

    level: int
    phase: int | None = None

    @property
    def name(self) -> str:
        return f"load{self.level}" + ("" if self.phase is None else f"_phase{self.phase}")


@dataclass(frozen=True)
class Register:
    """`depth` registers in a row, which take `net >> skip` on a `strobe`, or on every clock.

    State outlives its sample, so a reset clears it. A pipeline register needs no reset.
    """

    net: Net
    skip: int
    strobe: Strobe | None
    is_state: bool
    depth: int = 1


def operands(net: Net) -> list[Net]:
    match net.source:
        case Sum(left, right):
            return [left.net, right.net]
        case Register(source):
            return [source]
    return []


def reachable(outputs: list[Net]) -> list[Net]:
    """Return the nets that `outputs` depend on, those nearer the input first."""
    ordered: list[Net] = []
    seen, stack = set(), [(net, False) for net in reversed(outputs)]
    while stack:
        net, expanded = stack.pop()
        if expanded:
            ordered.append(net)
        elif net not in seen:
            seen.add(net)
            stack += [(net, True), *((operand, False) for operand in operands(net))]
    return ordered


def count_adders(nets: list[Net]) -> int:
    """Return the adders among `nets`, but for those that only add a constant."""
    return sum(isinstance(net.source, Sum) and not net.source.left.net.is_constant for net in nets)


class Netlist:
    """Makes nets. Sums are wanted only modulo `2^top`, so none is wider than that."""

    def __init__(self, timing: Timing, top: int) -> None:
        self.timing, self.top = timing, top

    def register_output(self, name: str, low: int, high: int, level: int) -> Net:
        """Return a net that leaves a register: the input, or one whose source is set later."""
        start = np.full(signed_width(low, high), self.timing.fabric.clock_to_output)
        return Net(name, low, high, level, start)

    def constant(self, value: int, weight: int) -> Term:
        upper = value >> weight
        net = replace(self.register_output("constant", upper, upper, 0), rest=upper)
        return Term(net, 0, weight, value - (upper << weight))

    def add(
        self, name: str, first: Term, second: Term, span: tuple[int, int] | None = None
    ) -> Term:
        """Return the sum of two terms. `span` is its range, if that is known more exactly."""
        left, right = (second, first) if first.negative > second.negative else (first, second)
        subtract = left.negative != right.negative
        weight = min(left.weight, right.weight)
        sign = -1 if subtract else 1
        ends = sorted(sign * right.at(end, weight) for end in (right.net.low, right.net.high))
        low, high = span or (
            left.at(left.net.low, weight) + ends[0],
            left.at(left.net.high, weight) + ends[1],
        )
        rest = left.at(left.net.rest, weight) + sign * right.at(right.net.rest, weight)
        room = max(self.top - weight, 1)
        if not span and signed_width(low, high) > room:
            low, high = -(1 << room - 1), (1 << room - 1) - 1
            rest = (rest - low) % (1 << room) + low
        source = Sum(left, right, subtract)
        arrival = self._ripple(source, signed_width(low, high))
        level = max(left.net.level, right.net.level)
        net = Net(name, low, high, level, arrival, source, rest)
        return Term(net, 0, weight, left.fill % (1 << weight), left.negative)

    def register(
        self, name: str, term: Term, strobe: Strobe | None, is_state: bool, depth: int = 1
    ) -> Term:
        """Return `term` after registers. State is read by the next sample, at the same level."""
        source = term.net
        low, high, rest = (value >> term.skip for value in (source.low, source.high, source.rest))
        net = self.register_output(name, low, high, source.level + (not is_state))
        net.source, net.rest = Register(source, term.skip, strobe, is_state, depth), rest
        return replace(term, net=net, skip=0)

    def slack(self, net: Net) -> float:
        """Return the ns to spare if a register follows `net`."""
        return self.timing.period - self.timing.fabric.setup - float(net.arrival.max())

    def _ripple(self, source: Sum, width: int) -> Floats:
        """Return when each bit of a sum settles. Low bits that only one term has pass through."""
        fabric, terms = self.timing.fabric, (source.left, source.right)
        weight = min(term.weight for term in terms)
        places = np.arange(width)
        inputs = np.zeros(width)
        for term in terms:
            own = places - (term.weight - weight)
            arrival = term.net.arrival[np.clip(own + term.skip, 0, term.net.width - 1)]
            inputs = np.maximum(inputs, np.where(own >= 0, arrival, 0))
        passed = source.right.weight - weight
        if not (source.subtract or source.right.rounds or source.left.fill):
            passed = max(term.weight for term in terms) - weight
        entered = inputs + fabric.route + fabric.into_carry - places * fabric.carry
        entered[:passed] = -np.inf
        rippled = np.maximum.accumulate(entered) + places * fabric.carry + fabric.out_of_carry
        return np.where(places < passed, inputs, rippled)
