"""A module's logic: which operations get a wire, under what name, and which stand in place."""

from collections import Counter
from collections.abc import Sequence

from hdlgen.hardware.verilog.netlist import Bit, Netlist, Operation, Word
from hdlgen.hardware.verilog.operators import expression_of
from hdlgen.hardware.verilog.scope import Scope
from hdlgen.hardware.verilog.text import Expression, literal, span

# In characters: the most that is written inside another expression, and the most that is repeated.
_NESTED, _REPEATED = 64, 32
_NOUNS = {"+": "sum", "-": "difference", "*": "product", "negate": "negated", "~": "inverted"}
_NOUNS |= {"?": "choice", "select": "choice"}


class Wires:
    """`sinks` are the words that the rest of the module reads, each with the name of its reader."""

    def __init__(self, netlist: Netlist, sinks: Sequence[tuple[str, Word]], scope: Scope) -> None:
        self._scope, operations = scope, netlist.operations
        self._loads = {register.data for register in netlist.registers}
        self._indices = {each.operands[1] for each in operations if each.operator == "lookup"}
        for memory in netlist.memories:
            self._indices |= {port.address for port in (memory.read, memory.write) if port}
        self.reads: Counter[Bit] = Counter()
        self._first_reader: dict[Bit, tuple[str, Word]] = {}
        for name, word in sinks:
            self._read(name, word)
        needed = []
        for operation in reversed(operations):
            if reader := next(filter(None, map(self._first_reader.get, operation.result)), None):
                stem = scope.label_near(operation.result) or reader[0]
                needed.append((stem, operation))
                for word in operation.operands:
                    self._read(stem, word)
        self.tables: list[str] = []
        self.lines: list[str] = []
        for stem, operation in reversed(needed):
            self._write(stem, operation)

    def _read(self, name: str, word: Word) -> None:
        self.reads.update(word)
        reader = name, word
        for bit in word:
            self._first_reader.setdefault(bit, reader)

    def _write(self, stem: str, operation: Operation) -> None:
        scope, result = self._scope, operation.result
        if operation.operator == "lookup":
            contents, index = operation.operands
            table = scope.fresh(f"{stem}_table".upper())
            self.tables.append(f"localparam {span(len(contents))}{table} = {literal(contents)};")
            expression = Expression(f"{table}[{scope.word(index).text}]")
        else:
            expression = expression_of(operation, scope)
        # A register's own name says enough of the word that only it takes.
        loaded = len(result) > 1 and self._is_only_loaded(result)
        net = None if loaded else scope.declare_as_labelled(result)
        if net is None and self._fits_in_place(operation, expression):
            scope.inline(result, expression)
            return
        noun = _NOUNS.get(operation.operator, "term") if len(result) > 1 else "condition"
        net = net or scope.declare(scope.fresh(f"{stem}_{noun}"), result)
        target = f"assign {net.name}" if net.name in scope.ports else f"wire {net.declared}"
        self.lines.append(f"{target} = {expression.text};")

    def _is_only_loaded(self, word: Word) -> bool:
        return word in self._loads and all(self.reads[bit] == 1 for bit in word)

    def _fits_in_place(self, operation: Operation, expression: Expression) -> bool:
        result, length = operation.result, len(expression.text)
        # Tools differ on the width at which they work out an index.
        if result in self._indices:
            return False
        once = all(self.reads[bit] == 1 for bit in result)
        if self._is_only_loaded(result):
            return True
        # Inside any other expression, a product would lose its width or its sign.
        if operation.operator == "*":
            return False
        if len(result) == 1:
            return length <= (_NESTED if once else _REPEATED)
        if not once or length > _NESTED:
            return False
        _, word = self._first_reader[result[0]]
        start = word.index(result[0])
        return word[start : start + len(result)] == result
