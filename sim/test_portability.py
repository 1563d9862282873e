"""The Verilog beside other files, and under synthesis for other makers' parts.

test_examples.py gives each example to the linter and the front ends.
"""

import json
import re
from collections import Counter
from pathlib import Path

import pytest

import hdlgen
from hdlgen.tools import run_yosys
from hdlgen.verify import present
from sim.lint import icarus_messages, lint, slang_messages
from tests.building import build, cic, table
from tests.kinds import KINDS, core_of

EXAMPLES = sorted((Path(__file__).parents[1] / "examples").glob("*.toml"))
# The names of each family's multipliers, block RAMs and RAMs in LUTs.
FAMILIES = {
    "synth_xilinx -flatten": (r"DSP48E1", r"RAMB(18|36)E1", r"RAM\d+\w+"),
    "synth_gowin": (r"MULT\d+X\d+", r"(S?DP|SP|pROM)(X9)?B?", r"RAM16S\w+"),
}
IN_LUTS = re.compile("_ram_(auto|distributed)")
BOARD = """\
`timescale 1ps / 1ps

module board (
  input wire clk, rst, valid, taken,
  input wire [15:0] x,
  output wire ready, offered,
  output wire [15:0] y
);
  wire [15:0] data;
  wire passing, passed;
  first one (.clk(clk), .rst(rst), .s_axis_tdata(x), .s_axis_tvalid(valid), .s_axis_tready(ready),
    .m_axis_tdata(data), .m_axis_tvalid(passing), .m_axis_tready(passed));
  second two (.clk(clk), .rst(rst), .s_axis_tdata(data), .s_axis_tvalid(passing),
    .s_axis_tready(passed), .m_axis_tdata(y), .m_axis_tvalid(offered), .m_axis_tready(taken));
endmodule
"""


def written(core, folder):
    path = folder / f"{core.spec.name}.v"
    path.write_text(core.verilog())
    return path


@pytest.fixture(scope="module")
def twins(tmp_path_factory):
    """One spec under two names, so that every name inside the two is the same."""
    folder = tmp_path_factory.mktemp("twins")
    return [written(build(KINDS["rings"][0], name), folder) for name in ("first", "second")]


@pytest.mark.parametrize("place", [0, 2], ids=["before them", "after them"])
def test_two_cores_link_with_a_file_of_another_timescale(twins, place, tmp_path):
    (board := tmp_path / "board.v").write_text(BOARD)
    files = [*twins[:place], board, *twins[place:]]
    assert lint(*files) == slang_messages(*files) == []
    if "icarus" in present():
        assert icarus_messages("2005", *files) == icarus_messages("2012", *files) == []


def test_the_waiver_ends_with_the_core_s_text(twins, tmp_path):
    # Verilator warns of one module in a file, so the board gets a file's name of its own.
    texts = [*map(Path.read_text, twins), '`line 1 "mine.v" 0\n', BOARD]
    (joined := tmp_path / "joined.v").write_text("".join(texts))
    (warning,) = lint(joined)
    assert re.match(r"%Warning-DECLFILENAME: .*'board'", warning)


def test_every_check_sees_a_fault(twins, tmp_path):
    (narrow := tmp_path / "board.v").write_text(BOARD.replace("[15:0] data", "[14:0] data"))
    assert "WIDTH" in lint(narrow, *twins)[0]
    assert slang_messages(narrow, *twins)
    assert "icarus" not in present() or icarus_messages("2005", narrow, *twins)


@pytest.mark.parametrize("name", ["clearing", "x", "verilator_test"])
def test_a_core_may_have_a_name_that_means_something_inside_it(name, tmp_path):
    assert lint(written(build(KINDS["parallel fir"][0], name), tmp_path)) == []


@pytest.mark.slow
@pytest.mark.parametrize("target", ["ice40", "ecp5"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_core_of_each_kind_is_clean(kind, target, tmp_path):
    path = written(core_of(kind, target), tmp_path)
    assert lint(path) == slang_messages(path) == []


def assert_hard_blocks_as_stated(cores, folder):
    """All are synthesized in one design, each as a whole of its own."""
    paths = {core.spec.name: written(core, folder) for core in cores}
    instances = "".join(f"(* keep *) {name} {name}_core ();\n" for name in paths)
    (folder / "all.v").write_text(f"module all;\n{instances}endmodule\n")
    expected = {
        name: (cost.multipliers, cost.rams, bool(IN_LUTS.search(paths[name].read_text())))
        for name, cost in ((core.spec.name, core.manifest.cost) for core in cores)
    }
    for synthesis, patterns in FAMILIES.items():
        run_yosys(
            f"read_verilog all.v {' '.join(path.name for path in paths.values())}; "
            f"setattr -mod -set keep_hierarchy 1 {' '.join(paths)}; {synthesis} -top all; "
            "write_json cells.json",
            folder,
        )
        modules, found = json.loads((folder / "cells.json").read_text())["modules"], {}
        for name in paths:
            cells = Counter(cell["type"] for cell in modules[name]["cells"].values())
            assert not any(kind.startswith("$") and kind != "$scopeinfo" for kind in cells), name
            multipliers, blocks, in_luts = (
                sum(count for kind, count in cells.items() if re.fullmatch(pattern, kind))
                for pattern in patterns
            )
            found[name] = multipliers, blocks, bool(in_luts)
        assert found == expected, synthesis


def test_multipliers_and_both_kinds_of_ram_map_to_xilinx_and_gowin(tmp_path):
    cores = [build(KINDS["rings"][0], "first"), core_of("moving average in ram")]
    assert (cores[0].manifest.cost.multipliers, cores[1].manifest.cost.rams) == (1, 1)
    assert_hard_blocks_as_stated(cores, tmp_path)


def test_a_core_for_the_ecp5_with_ram_in_luts_maps_to_an_ice40(tmp_path):
    path = written(build(KINDS["rings"][0], "dut"), tmp_path)
    assert IN_LUTS.search(path.read_text())
    run_yosys("read_verilog dut.v; synth_ice40 -top dut; select -assert-none t:$mem*", tmp_path)


@pytest.mark.parametrize("rams", [0, 1])
def test_a_large_ram_is_in_a_block_only_if_the_spec_allows_one(rams, tmp_path):
    spec = table(cic(1, delay=256), bits=(12, 12), hardware={"rams": rams})
    written(build(spec, "dut"), tmp_path)
    count = f"select -assert-count {rams} t:DP16KD t:PDPW16KD %u"
    run_yosys(f"read_verilog dut.v; synth_ecp5 -top dut -run :map_ffram; {count}", tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("part", range(4))
def test_the_examples_map_to_xilinx_and_gowin(part, tmp_path):
    cores = [hdlgen.build(hdlgen.Spec.load(example)) for example in EXAMPLES[part::4]]
    assert_hard_blocks_as_stated(cores, tmp_path)
