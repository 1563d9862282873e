"""What a simulation would otherwise never show a core: junk in its state, and undefined reads."""

import re
from collections.abc import Sequence

from hdlgen.verify.bench.source import MODULE, Store

_UNCHECKED = re.compile(r"no_rw_check \*\)\s*reg [^;]*?(\w+) \[[^;]*;")


def soiling(stores: Sequence[Store]) -> str:
    """Return the harness's task that fills the RAMs with junk, and its block for the flags."""
    rams = "".join(
        f"      for (word = 0; word < {each.depth}; word = word + 1)"
        f" core.{each.path}[word] = {_random(each.width)};\n"
        for each in stores
        if each.depth
    )
    # Wider registers are left alone: junk could make them address a word that does not exist.
    flags = "".join(
        f"    core.{each.path} <= junk == ONES || $random(seed) < 0;\n"
        for each in stores
        if not each.depth
    )
    return f"""  integer word, seed = 1;
  task soil_rams;
    begin
{rams}    end
  endtask

  always @(posedge soiled) begin
{flags}  end"""


def _random(width: int) -> str:
    return f"{{{', '.join(['$random(seed)'] * -(-width // 32))}}}"


def with_collisions(source: str) -> str:
    """Return `source`, in which a RAM marked `no_rw_check` now garbles a word that is read in the
    clock that writes it, as a block RAM may. No line moves."""
    return MODULE.sub(lambda module: _colliding(module[0]), source)


def _colliding(module: str) -> str:
    for declaration in _UNCHECKED.finditer(module):
        ram = declaration[1]
        if not (read := re.search(rf"(\w+)\s+<=\s+{ram}\[([^;]*)\];", module)):
            continue
        # Two addresses that differ, and that no word has, stand for no access in this clock.
        neither = f"{ram}_written = -1; {ram}_fetched = -2;"
        module = module.replace(read[0], f"begin {read[0]} {ram}_fetched = {{{read[2]}}}; end")
        module = re.sub(
            rf"\b{ram}\[([^;]*?)\]\s+<=[^;]*;", rf"begin \g<0> {ram}_written = {{\1}}; end", module
        )
        module = module.replace(
            declaration[0], f"{declaration[0]} integer {ram}_written = -1, {ram}_fetched = -2;"
        )
        garbling = f"if ({ram}_written == {ram}_fetched) {read[1]} <= ~{read[1]};"
        module = module.removesuffix("endmodule")
        module += f"always @(negedge clk) begin {garbling} {neither} end endmodule"
    return module
