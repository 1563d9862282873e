"""A core's name, which must suit Verilog, SystemVerilog and every file system."""

import re
import unicodedata

from hdlgen.errors import InputError
from hdlgen.spec.wording import shown

LONGEST = 64
# IEEE 1800-2017, which includes those of IEEE 1364-2005; then the names that tools predefine.
_KEYWORDS = """
    accept_on alias always always_comb always_ff always_latch and assert assign assume automatic
    before begin bind bins binsof bit break buf bufif0 bufif1 byte case casex casez cell chandle
    checker class clocking cmos config const constraint context continue cover covergroup
    coverpoint cross deassign default defparam design disable dist do edge else end endcase
    endchecker endclass endclocking endconfig endfunction endgenerate endgroup endinterface
    endmodule endpackage endprimitive endprogram endproperty endsequence endspecify endtable
    endtask enum event eventually expect export extends extern final first_match for force foreach
    forever fork forkjoin function generate genvar global highz0 highz1 if iff ifnone ignore_bins
    illegal_bins implements implies import incdir include initial inout input inside instance int
    integer interconnect interface intersect join join_any join_none large let liblist library
    local localparam logic longint macromodule matches medium modport module nand negedge nettype
    new nexttime nmos nor noshowcancelled not notif0 notif1 null or output package packed parameter
    pmos posedge primitive priority program property protected pull0 pull1 pulldown pullup
    pulsestyle_ondetect pulsestyle_onevent pure rand randc randcase randsequence rcmos real
    realtime ref reg reject_on release repeat restrict return rnmos rpmos rtran rtranif0 rtranif1
    s_always s_eventually s_nexttime s_until s_until_with scalared sequence shortint shortreal
    showcancelled signed small soft solve specify specparam static string strong strong0 strong1
    struct super supply0 supply1 sync_accept_on sync_reject_on table tagged task this throughout
    time timeprecision timeunit tran tranif0 tranif1 tri tri0 tri1 triand trior trireg type typedef
    union unique unique0 unsigned until until_with untyped use uwire var vectored virtual void wait
    wait_order wand weak weak0 weak1 while wildcard wire with within wor xnor xor
    bool mailbox process semaphore std wone wreal
"""
RESERVED_WORDS = frozenset(_KEYWORDS.split())
_PORT = re.compile(r"clk|rst|ratio|[sm]_axis_t(data|valid|ready|last|user)")
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)


def legal_name(stem: str) -> str:
    """Return `stem` if it is a legal name, else a legal one that looks like it."""
    if not _objection(stem):
        return stem
    plain = "".join(c for c in unicodedata.normalize("NFKD", stem) if not unicodedata.combining(c))
    name = re.sub(r"[^A-Za-z0-9]+", "_", plain).strip("_") or "core"
    if name[0].isdigit():
        name = f"filter_{name}"
    name = name[:LONGEST].rstrip("_")
    return f"{name}_filter" if _objection(name) else name


def stated_name(name: object) -> str:
    """Return a name that the spec states, which is never changed silently."""
    if not isinstance(name, str):
        raise InputError(f'name = {shown(name)} is not text.\nQuote it, such as name = "lowpass".')
    if objection := _objection(name):
        raise InputError(f'name = {shown(name)} {objection}.\nTry "{legal_name(name)}".')
    return name


def _objection(name: str) -> str | None:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name):
        return "must be a letter followed by letters, digits and underscores"
    if "__" in name or name.endswith("_"):
        return "has an underscore doubled or at its end, which Verilator and VHDL do not keep"
    if len(name) > LONGEST:
        return f"is longer than {LONGEST} characters"
    if name in RESERVED_WORDS:
        return "is a reserved word of Verilog or SystemVerilog"
    if _PORT.fullmatch(name):
        return "is the name of one of the core's ports"
    if _WINDOWS_DEVICE.fullmatch(name):
        return "cannot be a file's name on Windows"
    return None
