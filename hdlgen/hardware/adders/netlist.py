"""A network of adders and registers, each as wide as its range."""

from dataclasses import dataclass, replace

from hdlgen.blocks.word import signed_width


@dataclass(eq=False)
class Net:
    """A signed integer. With no `source` it is the input, or a constant if `low == high`.

    A sample reaches it `level` clocks after the input. In silence it is `rest`. If it always has
    the sign of an earlier net, that is `signed_like`.
    """

    name: str
    low: int
    high: int
    level: int
    source: "Sum | Register | Newest | None" = None
    rest: int = 0
    signed_like: "Net | None" = None

    @property
    def sign_source(self) -> "Net":
        return self.signed_like or self

    @property
    def stored(self) -> "Net":
        """The net whose polarity it has: itself, or the register that it is a view of."""
        return self.source.register if isinstance(self.source, Newest) else self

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
    rounds. The two are known to agree in their lowest `equal_bits`."""

    left: Term
    right: Term
    subtract: bool
    equal_bits: int = 0

    @property
    def keeps_sign(self) -> bool:
        return not self.subtract and self.left.net.sign_source is self.right.net.sign_source

    @property
    def passed_bits(self) -> int:
        """How many low bits only one term has, and pass with no adder."""
        left, right = self.left, self.right
        if self.subtract or right.rounds or left.fill:
            return max(right.weight - left.weight, 0)
        return abs(right.weight - left.weight)


@dataclass(frozen=True)
class Strobe:
    """The clocks in which a sample is at `level`: every sample, or those of one `phase`, and of
    the phase `also`."""

    level: int
    phase: int | None = None
    also: int | None = None

    @property
    def phases(self) -> list[int]:
        return [phase for phase in (self.phase, self.also) if phase is not None]

    @property
    def name(self) -> str:
        return f"load{self.level}" + "".join(f"_phase{phase}" for phase in self.phases)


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


@dataclass(frozen=True)
class Newest:
    """The first of a row of registers, where the net `register` is the last."""

    register: Net


def newest(register: Net) -> Net:
    """Return the word that `register` took last. With several channels, its own is the next's."""
    assert isinstance(register.source, Register)
    return register if register.source.depth == 1 else replace(register, source=Newest(register))


def operands(net: Net) -> list[Net]:
    match net.source:
        case Sum(left, right):
            return [left.net, right.net]
        case Register(source) | Newest(source):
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


class Netlist:
    """Makes nets. Sums are wanted only modulo `2^top`, so none is wider than that."""

    def __init__(self, top: int) -> None:
        self._top = top

    def constant(self, value: int, weight: int) -> Term:
        upper = value >> weight
        return Term(Net("constant", upper, upper, 0, rest=upper), 0, weight, value % (1 << weight))

    def add(
        self,
        name: str,
        first: Term,
        second: Term,
        span: tuple[int, int] | None = None,
        equal_bits: int = 0,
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
        room = max(self._top - weight, 1)
        wraps = not span and signed_width(low, high) > room
        if wraps:
            low, high = -(1 << room - 1), (1 << room - 1) - 1
            rest = (rest - low) % (1 << room) + low
        source = Sum(left, right, subtract, equal_bits)
        level = max(left.net.level, right.net.level)
        net = Net(name, low, high, level, source, rest)
        if source.keeps_sign and not wraps and not right.rounds:
            net.signed_like = left.net.sign_source
        return Term(net, 0, weight, left.fill % (1 << weight), left.negative)

    def register(
        self, name: str, term: Term, strobe: Strobe | None, is_state: bool, depth: int = 1
    ) -> Term:
        """Return `term` after registers. State is read by the next sample, at the same level."""
        source = term.net
        low, high, rest = (value >> term.skip for value in (source.low, source.high, source.rest))
        net = Net(name, low, high, source.level + (not is_state))
        net.source, net.rest = Register(source, term.skip, strobe, is_state, depth), rest
        net.signed_like = None if is_state else source.sign_source
        return replace(term, net=net, skip=0)
