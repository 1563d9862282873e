"""An operation as a Verilog expression. Every word is unsigned, and as wide as its place."""

from collections.abc import Sequence

from hdlgen.hardware.verilog.netlist import Operation, Word, is_constant
from hdlgen.hardware.verilog.scope import Scope
from hdlgen.hardware.verilog.text import Expression

_LOGICAL = {"&": "&&", "|": "||"}
_REDUCTIONS = {"all": "&", "any": "|", "parity": "^"}
# A reduction of this many scattered bits, or fewer, is written bit by bit.
_SPELLED_OUT = 4


def expression_of(operation: Operation, scope: Scope) -> Expression:
    operator, words = operation.operator, operation.operands
    if operator in _REDUCTIONS:
        return _reduction(_REDUCTIONS[operator], words[0], scope)
    if operator == "none":
        return negation(_reduction("|", words[0], scope))
    if operator == "!=" and is_constant(words[1]) and _scattered(words[0], scope):
        bits = [scope.word((bit,)) for bit in words[0]]
        pairs = zip(bits, words[1], strict=True)
        return _chain("||", [negation(bit) if level == "1" else bit for bit, level in pairs])
    operands, one_bit = [scope.word(word) for word in words], len(operation.result) == 1
    if operator == "?":
        return _bit_choice(*operands) if one_bit else _choice(*operands)
    if operator == "select":
        return _selection(operands, len(operation.result))
    if operator == "~" and one_bit:
        return negation(operands[0])
    if operator in ("~", "negate"):
        return Expression(("~" if operator == "~" else "-") + operands[0].inside(), "unary")
    if operation.signed and operator not in ("==", "!="):
        operands = [Expression(f"$signed({operand.text})") for operand in operands]
    return _chain(_LOGICAL.get(operator, operator) if one_bit else operator, operands)


def negation(bit: Expression) -> Expression:
    if bit.operator == "unary" and bit.text[0] == "!" and bit.text[1] != "(":
        return Expression(bit.text[1:])
    if bit.operator == "==" and bit.text.count("==") == 1:
        return Expression(bit.text.replace("==", "!="), "!=")
    return Expression(f"!{bit.inside()}", "unary")


def _chain(operator: str, operands: Sequence[Expression]) -> Expression:
    first, *others = operands
    if not others:
        return first
    associative = (operator,) if operator in ("&&", "||", "&", "|", "^") else ()
    leading = ("+", "-") if operator in ("+", "-") else associative
    texts = [first.inside("unary", *leading), *(o.inside("unary", *associative) for o in others)]
    return Expression(f" {operator} ".join(texts), operator)


def _scattered(word: Word, scope: Scope) -> bool:
    return len(word) <= _SPELLED_OUT and len(list(scope.parts(word))) == len(word)


def _reduction(operator: str, word: Word, scope: Scope) -> Expression:
    if _scattered(word, scope):
        return _chain(_LOGICAL.get(operator, operator), [scope.word((bit,)) for bit in word[::-1]])
    return Expression(operator + scope.word(word).inside(), "reduction")


def _choice(select: Expression, high: Expression, low: Expression) -> Expression:
    text = f"{select.inside('unary')} ? {high.inside('unary')} : {low.inside('unary', '?')}"
    return Expression(text, "?")


def _bit_choice(select: Expression, high: Expression, low: Expression) -> Expression:
    match high.text, low.text:
        case "1'b1", "1'b0":
            return select
        case "1'b0", "1'b1":
            return negation(select)
        case _, "1'b0":
            return _chain("&&", [select, high])
        case "1'b0", _:
            return _chain("&&", [negation(select), low])
        case "1'b1", _:
            return _chain("||", [select, low])
        case _, "1'b1":
            return _chain("||", [negation(select), high])
    return _choice(select, high, low)


def _selection(operands: list[Expression], width: int) -> Expression:
    """Masks, since a chain of `?:` would be as deep as it is long."""
    selects, words = operands[:-1:2], operands[1::2]
    if len(operands) % 2:
        selects, words = [*selects, negation(_chain("||", selects))], [*words, operands[-1]]
    masks = [Expression(f"{{{width}{{{select.text}}}}}") for select in selects]
    return _chain("|", [_chain("&", pair) for pair in zip(masks, words, strict=True)])
