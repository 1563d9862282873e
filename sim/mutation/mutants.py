"""Small faults, placed in Verilog by its elaborated syntax tree. None moves a line."""

import random
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice, zip_longest
from typing import Any

from pyslang import ast, syntax

KINDS = ("constant", "width", "sign", "enable", "reset")
_RESETS = ("rst", "clear", "clearing")
_Binary = ast.BinaryOperator
_AND, _OR = (_Binary.BinaryAnd, _Binary.LogicalAnd), (_Binary.BinaryOr, _Binary.LogicalOr)
_Span = tuple[int, int]


@dataclass(frozen=True)
class Mutant:
    """`change` is one of the ways to make a fault of its `kind`. Edits are in the text's order."""

    kind: str
    change: str
    edits: tuple[tuple[_Span, str], ...]

    def applied(self, source: str) -> str:
        for (start, end), text in reversed(self.edits):
            source = (
                source[:start]
                + text
                + "\n" * (source.count("\n", start, end) - text.count("\n"))
                + source[end:]
            )
        return source

    def described(self, source: str) -> str:
        (start, end), text = self.edits[-1]
        old = source[start:end]
        line = source.count("\n", 0, end if text.startswith(old) else start)
        return f"{self.change}, line {line + 1}: {self.applied(source).splitlines()[line].strip()}"


def drawn(source: str, count: int, rng: random.Random) -> Iterator[Mutant]:
    """Yield up to `count` of each kind. A kind's changes take turns, however common each is."""
    changes: dict[str, dict[str, list[Mutant]]] = {kind: defaultdict(list) for kind in KINDS}
    for mutant in dict.fromkeys(_Sites(source, rng).mutants()):
        changes[mutant.kind][mutant.change].append(mutant)
    for kind in KINDS:
        piles = [rng.sample(pile, len(pile)) for pile in changes[kind].values()]
        rng.shuffle(piles)
        yield from islice(filter(None, chain(*zip_longest(*piles))), count)


class _Sites:
    """Every place in the Verilog where a mutant can be made."""

    def __init__(self, source: str, rng: random.Random) -> None:
        if not source.isascii():
            raise ValueError("the syntax tree counts bytes, so the Verilog must be ASCII")
        self._source, self._rng = source, rng
        self._compilation = ast.Compilation()
        self._compilation.addSyntaxTree(syntax.SyntaxTree.fromText(source))
        self._nodes = nodes = _below(self._compilation.getRoot())
        blocks = [node for node in nodes if isinstance(node, ast.ProceduralBlockSymbol)]
        self._initial = [_span(each.syntax) for each in blocks if not _is_clocked(each)]
        self._clocked = [_span(each.syntax) for each in blocks if _is_clocked(each)]
        self._resetting = [
            _span(node.ifTrue if isinstance(node, ast.ConditionalStatement) else node.left)
            for node in nodes
            if isinstance(node, ast.ConditionalStatement | ast.ConditionalExpression)
            and self._text(node.conditions[0].expr) in _RESETS
        ]
        self._targets = [_span(n.left) for n in nodes if isinstance(n, ast.AssignmentExpression)]
        self._tables = [
            _span(node)
            for node in nodes
            if isinstance(node, ast.AssignmentExpression)
            and "_rom_" in self._text(node.left)
            and isinstance(node.left, ast.ElementSelectExpression)
        ]

    def mutants(self) -> Iterator[Mutant]:
        for node in self._nodes:
            if isinstance(node, ast.NetSymbol) and node.initializer:
                yield from self._narrowed(node, node.initializer, _span(node.syntax.parent)[0])
            elif isinstance(node, ast.AssignmentExpression) and node.isNonBlocking:
                member = next(
                    start
                    for start, end in self._clocked
                    if _span(node)[1] <= end and start < _span(node)[0]
                )
                yield from self._narrowed(node.left, node.right, member)
            elif not (isinstance(node, ast.Expression) and _within(node, self._targets)):
                for kind, change, place, text in self._replacements(node):
                    yield Mutant(kind, change, ((_span(place), text),))

    def _replacements(self, node: Any) -> Iterator[tuple[str, str, Any, str]]:
        match node:
            case ast.IntegerLiteral() if not node.isDeclaredUnsized and "'" in self._text(node):
                bits = int(self._text(node).strip("(").partition("'")[0])
                value = int(node.value) % (1 << bits) ^ 1 << self._rng.randrange(bits)
                base = "'sh" if "'s" in self._text(node) else "'h"
                text = f"{bits}{base}{value:x}"
                if _within(node, self._tables):
                    yield "constant", "a bit of a table flipped", node, text
                elif _within(node, self._initial):
                    yield "reset", "a bit of a power-up value flipped", node, text
                elif _within(node, self._resetting):
                    yield "reset", "a bit of a reset value flipped", node, text
                else:
                    yield "constant", "a bit flipped", node, text
            case ast.NamedValueExpression() if node.symbol.name in _RESETS:
                ignored = "the reset" if node.symbol.name == "rst" else "the clearing"
                yield "reset", f"{ignored} ignored", node, "1'b0"
            case ast.ExpressionStatement() if _within(node, self._resetting):
                yield "reset", "a register left out", node, ";"
            case ast.RangeSelectExpression() if "+:" not in self._text(node):
                name = self._text(node).rpartition("[")[0]
                high, low = _number(node.left), _number(node.right)
                if low > node.value.type.fixedRange.lower:
                    yield "constant", "a shift one short", node, f"{name}[{high - 1}:{low - 1}]"
                if high > low:
                    short = f"{{1'b0, {name}[{high - 1}:{low}]}}"
                    yield "width", "a slice a bit short", node, short
            case ast.ConcatenationExpression():
                first, *rest = node.operands
                is_bit = isinstance(first, ast.ElementSelectExpression)
                if rest and (is_bit or isinstance(first, ast.ReplicationExpression)):
                    yield "sign", "extended with zeros", first, f"{first.type.bitWidth}'h0"
            case ast.CallExpression() if node.subroutineName == "$signed":
                yield "sign", "taken as unsigned", node, f"{{{self._text(node.arguments[0])}}}"
            case ast.UnaryExpression() if node.op == ast.UnaryOperator.Minus:
                yield "sign", "added for subtracted, or the reverse", node, self._text(node.operand)
            case ast.UnaryExpression() if node.op == ast.UnaryOperator.BitwiseAnd:
                if isinstance(node.operand, ast.ConcatenationExpression):
                    for term in node.operand.operands:
                        yield "enable", "a condition left out", term, "1'b1"
            case ast.BinaryExpression() if node.op in (_Binary.Add, _Binary.Subtract):
                sign = "-" if node.op == _Binary.Add else "+"
                text = f"({self._text(node.left)} {sign} ({self._text(node.right)}))"
                if "'" in text or not self._text(node.right).isdigit():
                    yield "sign", "added for subtracted, or the reverse", node, text
            case ast.BinaryExpression() if node.op in _AND + _OR and node.type.bitWidth == 1:
                for term in (node.left, node.right):
                    if node.op in _AND:
                        yield "enable", "a condition left out", term, "1'b1"
                    elif self._text(term) not in _RESETS:
                        yield "enable", "a cause left out", term, "1'b0"
            case ast.ConditionalStatement() | ast.ConditionalExpression():
                condition = node.conditions[0].expr
                if self._text(condition) not in _RESETS:
                    yield "enable", "always on", condition, "1'b1"
                    for each in _enabled_together(node):
                        own = " ".join(self._text(each).split())
                        text = f"{self._text(node)} else {own}"
                        yield "enable", "always on for one register", node, text

    def _narrowed(self, target: Any, value: Any, member: int) -> Iterator[Mutant]:
        """Pass a value through a new wire, declared at `member`, and lose a bit at either end."""
        bits = target.type.bitWidth
        if bits < 3 or not _reads_a_signal(value):
            return
        text = " ".join(self._text(value).split())
        declared = ((member, member), f"wire [{bits - 1}:0] whole = {text}; ")
        for change, text in (
            ("the top bit lost", f"{{whole[{bits - 2}], whole[{bits - 2}:0]}}"),
            ("the bottom bit lost", f"{{whole[{bits - 1}:1], 1'b0}}"),
        ):
            yield Mutant("width", change, (declared, (_span(value), text)))

    def _text(self, node: Any) -> str:
        return self._source[slice(*_span(node))]


def _below(root: Any) -> list[Any]:
    nodes: list[Any] = []
    root.visit(nodes.append)
    return nodes


def _span(node: Any) -> _Span:
    return node.sourceRange.start.offset, node.sourceRange.end.offset


def _within(node: Any, spans: list[_Span]) -> bool:
    start, end = _span(node)
    return any(first <= start and end <= last for first, last in spans)


def _is_clocked(block: Any) -> bool:
    return block.procedureKind == ast.ProceduralBlockKind.Always


def _enabled_together(node: Any) -> list[Any]:
    """Return the statements of an `if` that has several, and no `else`."""
    if not isinstance(node, ast.ConditionalStatement) or node.ifFalse:
        return []
    body = getattr(node.ifTrue, "body", None)
    return body.list if isinstance(body, ast.StatementList) else []


def _number(index: Any) -> int:
    return int(index.constant.value)


def _reads_a_signal(expression: Any) -> bool:
    return any(isinstance(node, ast.NamedValueExpression) for node in _below(expression))
