"""A stage that runs on in a stall is found and named, though the count of outputs is right."""

import re

import pytest

from hdlgen.errors import UnmetError
from hdlgen.verify.formal import prove
from hdlgen.verify.formal.netlist import read_netlist
from hdlgen.verify.formal.stalls import Stalls
from tests.building import build, cic, table, taps
from tests.kinds import KINDS, core_of

# An edit of the ring engine's Verilog, and the fault that it makes.
BROKEN = {
    "a RAM's write": (r"advance && (.*\s+forward_ram_\w+\[)", r"\1", r"RAM \w+\.forward_ram_"),
    "a read register": (r"if \(advance\) (\w+_rom_read)", r"\1", r"register \w+\.\w+_rom_read "),
    "a stage that never stalls": (r"\.advance\(\w+\)", ".advance(1'b1)", "rings.advance can be"),
}


def edited(verilog, pattern, replacement):
    verilog, edits = re.subn(pattern, replacement, verilog, count=1)
    assert edits, "the Verilog no longer has what this test breaks"
    return verilog


def fault_of(core, verilog, folder):
    (folder / "core.v").write_text(verilog)
    return Stalls(core, read_netlist(core, folder / "core.v", folder)).fault(folder)


@pytest.fixture(scope="module")
def engine():
    core = core_of("rings")
    return core, core.verilog()


@pytest.mark.parametrize("part", BROKEN)
def test_what_runs_on_in_a_stall_is_named(part, engine, tmp_path):
    (core, verilog), (pattern, replacement, fault) = engine, BROKEN[part]
    assert re.search(fault, fault_of(core, edited(verilog, pattern, replacement), tmp_path))


def test_a_data_register_that_overwrites_a_waiting_sample_fails_the_proof(manifest):
    verilog = manifest.with_suffix(".v")
    verilog.write_text(edited(verilog.read_text(), r" && advance(\)[^;]*\btap\d <=)", r"\1"))
    with pytest.raises(UnmetError, match=r"register stage1_fir\.\w+ can change while its stage"):
        prove(manifest)


@pytest.mark.parametrize("backpressure", [pytest.param(True, marks=pytest.mark.slow), False])
def test_stages_before_a_programmable_cic_must_wait_for_it(backpressure, tmp_path):
    stages = taps(3, -7, 21), cic(2, interpolate=4, programmable=True)
    core = build(table(*stages, hardware={"backpressure": backpressure}))
    verilog = core.verilog()
    assert fault_of(core, verilog, tmp_path) is None
    with_the_rest = ".advance(!skid_full)" if backpressure else ".advance(1'b1)"
    fault = fault_of(core, edited(verilog, r"\.advance\(\w+\)", with_the_rest), tmp_path)
    assert fault == "stage1_fir.advance can be out of step with stage2_programmable_cic"


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_core_keeps_its_state_in_a_stall(kind, tmp_path):
    core = core_of(kind)
    assert fault_of(core, core.verilog(), tmp_path) is None
