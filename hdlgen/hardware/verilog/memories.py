"""A RAM or a ROM, in the form from which synthesis tools infer one.

Its name is `STEM_ram_STYLE` or `STEM_rom_STYLE`, and the style becomes an attribute.
"""

from collections.abc import Iterator

from hdlgen.hardware.verilog.netlist import Access, Memory, Word
from hdlgen.hardware.verilog.scope import Scope
from hdlgen.hardware.verilog.text import clocked, span, under


class MemoryText:
    def __init__(self, memory: Memory, scope: Scope) -> None:
        self._memory, self._scope = memory, scope
        self._stem, self._kind, self._style = memory.name.rsplit("_", 2)
        self._read = scope.declare(scope.fresh(f"{self._stem}_{self._kind}_read"), memory.read.data)

    def sinks(self) -> Iterator[tuple[str, Word]]:
        """Yield each word that `accesses` reads, with a name for its reader."""
        read, write = self._memory.read, self._memory.write
        for word in ((read.clock,), (read.enable,), read.address):
            yield f"{self._stem}_read", word
        if write:
            for word in ((write.clock,), (write.enable,), write.address, write.data):
                yield f"{self._stem}_write", word

    def declarations(self) -> list[str]:
        """The read register starts at zero in simulation only, where it would be X.

        An iCE40's block RAM cannot start it at a value, and nothing depends on one.
        """
        memory = self._memory
        unchecked = ", no_rw_check" * (self._kind == "ram" and self._style == "block")
        return [
            f'(* {self._kind}_style = "{self._style}"{unchecked} *)',
            f"reg [{memory.width - 1}:0] {memory.name} [0:{len(memory.words) - 1}];",
            *self._contents(),
            f"reg {span(memory.width)}{self._read.name};",
            "`ifndef SYNTHESIS",
            f"initial {self._read.name} = {memory.width}'h0;",
            "`endif",
        ]

    def accesses(self) -> list[str]:
        read, write = self._memory.read, self._memory.write
        lines = self._clocked(read, f"{self._read.name} <= {self._word(read)};")
        if write:
            data = self._scope.word(write.data).text
            lines = self._clocked(write, f"{self._word(write)} <= {data};") + lines
        return lines

    def _contents(self) -> list[str]:
        name, width, words = self._memory.name, self._memory.width, self._memory.words
        if any(words):
            digits = -(-width // 4)
            rows = (f"  {name}[{k}] = {width}'h{word:0{digits}x};" for k, word in enumerate(words))
            return ["initial begin", *rows, "end"]
        index = self._scope.fresh(f"{self._stem}_word")
        return [
            f"integer {index};",
            f"initial for ({index} = 0; {index} < {len(words)}; {index} = {index} + 1)",
            f"  {name}[{index}] = {width}'h0;",
        ]

    def _word(self, access: Access) -> str:
        return f"{self._memory.name}[{self._scope.word(access.address).text}]"

    def _clocked(self, access: Access, statement: str) -> list[str]:
        clock, enable = (self._scope.word((bit,)).text for bit in (access.clock, access.enable))
        body = [statement] if access.enable == "1" else under(f"if ({enable})", [statement])
        return clocked(clock, body)
