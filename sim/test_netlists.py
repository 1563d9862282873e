"""After synthesis: one core of each kind, as an FPGA's cells, gives the model's bits."""

import re

import numpy as np
import pytest

from hdlgen.errors import UnmetError
from hdlgen.verify import present, verify
from tests.building import port_range, white_noise
from tests.kinds import KINDS, core_of
from tests.netlist import replace_by_ecp5_netlist, replace_by_ice40_netlist

pytestmark = pytest.mark.skipif("icarus" not in present(), reason="Icarus is not installed")


def each_kind(*quick):
    kinds = [pytest.param(kind, marks=() if kind in quick else pytest.mark.slow) for kind in KINDS]
    return pytest.mark.parametrize("kind", kinds)


def saved(kind, target, folder):
    core = core_of(kind, target)
    core.save(folder)
    assert KINDS[kind][1] in (folder / "dut.v").read_text()
    return core, folder / "dut.json"


def assert_bit_exact(core, manifest):
    """Noise for longer than the core remembers, or than a section rings, then both extremes."""
    rows = -(-min(len(core.manifest.impulse()), 250) // core.spec.up) + 10 * core.spec.down
    samples = white_noise(core, rows + 12)
    samples[-12:-6], samples[-6:] = port_range(core)
    assert len(np.unique(core.run(samples))) > 8
    assert verify(manifest, "icarus", samples).outputs >= core.run(samples).size


@each_kind("moving average in ram")
def test_the_ice40_netlist_has_the_stated_hard_blocks_and_the_same_bits(kind, tmp_path):
    core, manifest = saved(kind, "ice40", tmp_path)
    cells, cost = replace_by_ice40_netlist(manifest), core.manifest.cost
    assert (cells["SB_MAC16"], cells["SB_RAM40_4K"]) == (cost.multipliers, cost.rams)
    assert_bit_exact(core, manifest)


@each_kind("serial")
def test_the_ecp5_netlist_has_the_same_bits(kind, tmp_path):
    core, manifest = saved(kind, "ecp5", tmp_path)
    has_ram = "_ram_" in manifest.with_suffix(".v").read_text()
    assert bool(replace_by_ecp5_netlist(manifest)["TRELLIS_DPR16X4"]) == has_ram
    assert_bit_exact(core, manifest)


@pytest.mark.slow
def test_a_netlist_with_a_broken_carry_chain_fails(tmp_path):
    core, manifest = saved("parallel fir", "ice40", tmp_path)
    replace_by_ice40_netlist(manifest)
    verilog = manifest.with_suffix(".v")
    broken, count = re.subn(r"\.CI\(\\.*\),", ".CI(1'b0),", verilog.read_text(), count=8)
    assert count == 8
    verilog.write_text(broken)
    with pytest.raises(UnmetError, match="differs"):
        assert_bit_exact(core, manifest)
