# amaranth: UnusedElaboratable=no
"""The written text against the netlist that it came from, by proof."""

import operator
import random
import re

import pytest
from amaranth import Array, C, Cat, ClockDomain, Module, Mux, Shape, Signal
from amaranth.back import rtlil
from amaranth.lib.memory import Memory

from hdlgen.hardware.verilog.axi import to_rtlil
from hdlgen.hardware.verilog.file import modules_of
from hdlgen.tools import ToolError, run_yosys
from sim.lint import lint
from tests.kinds import KINDS, core_of

QUICK = ("polyphase fir", "rings")
BINARY = [operator.add, operator.sub] * 3 + [operator.mul, operator.and_, operator.or_]
BINARY += [operator.xor, operator.eq, operator.ne, operator.lt, operator.le, operator.gt]
BINARY += [operator.ge, Cat]
UNARY = [operator.neg, operator.invert]
UNARY += map(operator.methodcaller, ("any", "all", "xor", "as_signed", "as_unsigned"))
# Names that are reserved, or that the writer makes up itself.
NAMES = ["word", "table", "signed", "unused", "word_sum", "y_choice", "store_ram_read"]


def read_both(folder, netlist, text, top, passes=""):
    """Return Yosys's commands that read the two as `gold` and `gate`."""
    (folder / f"{top}.il").write_text(netlist)
    (folder / f"{top}.v").write_text(text)
    flat = f"proc -norom; {passes}flatten; opt_clean; memory -nordff; opt_clean"
    return (
        f"design -reset; read_rtlil {top}.il; {flat}; design -stash gold; "
        f"read_verilog {top}.v; {flat}; design -stash gate; "
        f"design -copy-from gold -as gold {top}; design -copy-from gate -as gate {top}; "
    )


def prove_by_induction(folder, netlist, text):
    """Bits of one name are proved equal, and the outputs with them."""
    for stem, kind in re.findall(r"(\w+)_(r[ao]m)_read;", text):
        netlist = re.sub(rf"\\{stem}_out\b", rf"\\{stem}_{kind}_read", netlist)
    proof = "splitnets -ports; equiv_make gold gate both; hierarchy -top both; opt_merge; "
    proof += "equiv_simple -short; equiv_induct -seq 1; equiv_status -assert"
    # Registers that always agree are one register in the text, and induction must know that.
    merging = "opt_expr; opt_merge; opt_clean; opt_dff; opt_merge; "
    run_yosys(read_both(folder, netlist, text, "dut", merging) + proof, folder)


def both_forms(kind):
    core = core_of(kind)
    netlist, names = to_rtlil(core.spec, core.manifest.stages, core.manifest.folding)
    return netlist, "\n".join(modules_of(netlist, names))


@pytest.mark.parametrize(
    "kind", [pytest.param(kind, marks=() if kind in QUICK else pytest.mark.slow) for kind in KINDS]
)
def test_a_core_s_text_equals_its_netlist(kind, tmp_path):
    prove_by_induction(tmp_path, *both_forms(kind))


def test_the_proof_finds_a_lost_sign(tmp_path):
    netlist, text = both_forms("polyphase fir")
    broken, count = re.subn(r"\{(tap\d)\[\d+\], \1\b", r"{1'b0, \1", text, count=1)
    assert count
    with pytest.raises(ToolError, match="unproven"):
        prove_by_induction(tmp_path, netlist, broken)


def random_module(rng, name):
    """Return the RTLIL of words of every width and sign, mixed by every operator."""
    m = Module()
    m.domains.sync = domain = ClockDomain()

    def signal(name, **keys):
        return Signal(Shape(rng.randint(1, 5), rng.random() < 0.5), name=name, **keys)

    ports = {"clk": domain.clk, "rst": domain.rst, "x": signal("x"), "x2": signal("x2")}
    registers = [signal(rng.choice(NAMES), reset_less=rng.random() < 0.5) for _ in range(3)]
    registers.append(Signal(3, name="state", init=rng.randrange(8)))
    memory = Memory(shape=3, depth=4, init=[rng.randrange(8) for _ in range(rng.choice([0, 4]))])
    m.submodules.store_ram_logic = memory
    read, write = memory.read_port(), memory.write_port()
    words = [ports["x"], ports["x2"], *registers, read.data]

    def word():
        if rng.random() < 0.1:
            return C(rng.randint(-4, 7))
        chosen = rng.choice(words[-3:] if rng.random() < 0.5 else words)
        low = rng.randrange(len(chosen))
        whole = len(chosen) <= 6 and rng.random() < 0.7
        return chosen if whole else chosen[low : low + rng.randint(1, 4)]

    makers = [lambda: rng.choice(BINARY)(word(), word())] * 5 + [
        lambda: rng.choice(UNARY)(word()),
        lambda: Mux(word(), word(), word()),
        lambda: Array(word() for _ in range(rng.randint(2, 4)))[registers[-1][:2]].as_value(),
        lambda: C(rng.randrange(256), 8).bit_select(word()[:3].as_unsigned(), 1),
    ]
    for _ in range(14):
        words.append(value := rng.choice(makers)())
        if rng.random() < 0.3:
            words[-1] = signal(rng.choice(NAMES))
            m.d.comb += words[-1].eq(value)
    for register in registers:
        with m.If(word().any()):
            m.d.sync += register.eq(word())
        with m.Elif(word().any()):
            m.d.sync += register.eq(word())
    m.d.comb += [pin.eq(word()) for pin in (read.addr, write.addr, write.en, write.data)]
    # A port that never reads has no defined value.
    m.d.comb += read.en.eq(word() | domain.rst)
    ports |= {"y": signal("y"), "y_complement": Signal(24)}
    m.d.comb += [ports["y"].eq(words[-1]), ports["y_complement"].eq(Cat(words[-6:] + registers))]
    named = [(port, value, None) for port, value in ports.items()]
    return rtlil.convert(m, name=name, ports=named, emit_src=False)


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 6))]
)
def test_random_logic_keeps_its_meaning_from_power_up_and_its_widths(seed, tmp_path):
    rng = random.Random(seed)
    netlists = {f"random{k}": random_module(rng, f"random{k}") for k in range(25)}
    texts = modules_of("\n".join(netlists.values()), list(netlists))
    proof = "miter -equiv -flatten gold gate both; hierarchy -top both; "
    proof += "sat -verify -seq 3 -set-init-zero -prove trigger 0; "
    pairs = zip(netlists.items(), texts, strict=True)
    run_yosys(
        "".join(read_both(tmp_path, netlist, text, top) + proof for (top, netlist), text in pairs),
        tmp_path,
    )
    # Random logic does compare words with constants that they cannot pass.
    idle = ("MULTITOP", "UNSIGNED", "CMPCONST")
    warnings = lint(*(tmp_path / f"{top}.v" for top in netlists))
    assert [line for line in warnings if not line.split(":")[0].endswith(idle)] == []


def test_an_unknown_cell_is_refused():
    m, x, y = Module(), Signal(4), Signal(4)
    m.d.comb += y.eq(x // x[1:])
    netlist = rtlil.convert(m, name="divider", ports=[("x", x, None), ("y", y, None)])
    with pytest.raises(ToolError, match=r"\$div.* cannot write"):
        modules_of(netlist, ["divider"])
