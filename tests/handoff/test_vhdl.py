"""GHDL takes the exported package, and a design that uses it."""

import re
import shutil
import subprocess

import pytest

from hdlgen.cli import main
from hdlgen.handoff.vhdl import TAKEN, vhdl_package
from hdlgen.ports import ports_of
from tests.building import build, table
from tests.programmable import programmable

SPEC = table(programmable(2, decimate=16), bits=(17, 7), channels=3)
needs_ghdl = pytest.mark.skipif(not shutil.which("ghdl"), reason="ghdl is not installed")


def ghdl(folder, standard, *texts):
    (folder / "all.vhd").write_text("\n".join(texts))
    command = ["ghdl", "-a", f"--std={standard}", "-Wno-binding", "-Werror", "all.vhd"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=60)
    return done.stderr if done.returncode else ""


def user(name, component, pins):
    """Return an entity that has these (way, top bit, port) and hands them to the component."""
    ports = "; ".join(
        f"{port} : {way} std_logic" + f"_vector({top} downto 0)" * bool(top)
        for way, top, port in pins
    )
    # By position, so that the order counts too.
    return f"""library ieee; use ieee.std_logic_1164.all; use work.{name}_pkg.all;
        entity {name}_user is port ({ports}); end;
        architecture a of {name}_user is begin
        u : {component} port map ({", ".join(port for *_, port in pins)}); end;"""


@pytest.fixture(scope="module")
def pins():
    header = re.search(r"^module dut \((.*?)\);", build(SPEC).verilog(), re.S | re.M)[1]
    return re.findall(r"(in|out)put \w+ (?:\[(\d+):0\] )?(\w+)", header)


@pytest.fixture
def export(tmp_path):
    (tmp_path / "dut.json").write_text(build(SPEC).manifest.to_json())
    return ["export", str(tmp_path / "dut.json"), "--format", "vhdl"]


def test_the_package_declares_the_verilogs_ports(export, pins, tmp_path):
    assert main(export) == main([*export, "-o", str(tmp_path / "mine.vhdl")]) == 0
    text = (tmp_path / "dut_pkg.vhd").read_text()
    assert text == (tmp_path / "mine.vhdl").read_text()
    declared = re.findall(r"(\w+) +: (in|out) +std_logic(?:_vector\((\d+) downto 0\))?", text)
    assert [(way, top, port) for port, way, top in declared] == pins


@needs_ghdl
@pytest.mark.parametrize("standard", ["93", "08"])
def test_any_name_gives_a_component_that_a_design_can_use(standard, pins, tmp_path):
    ports, texts = ports_of(build(SPEC).manifest), []
    plain = ["dut", "Low_Pass2", "filter_2x", "signals", "x"]
    awkward = [*(word.title() for word in sorted(TAKEN)), "CLK", "Ratio", "S_axis_tdata"]
    for name in plain + awkward:
        component = name if name in plain else f"\\{name}\\"
        texts += [vhdl_package(name, ports), user(name, component, pins)]
    assert not ghdl(tmp_path, standard, *texts)


@needs_ghdl
def test_ghdl_refuses_a_wrong_width_and_a_bare_keyword(pins, tmp_path):
    ports = ports_of(build(SPEC).manifest)
    narrow = [(way, top and "1", port) for way, top, port in pins]
    assert ghdl(tmp_path, "08", vhdl_package("dut", ports), user("dut", "dut", narrow))
    assert ghdl(tmp_path, "08", vhdl_package("signal", ports).replace("\\", ""))
