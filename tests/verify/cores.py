"""Small cores to verify, and ways to break them."""

import re
from functools import cache
from pathlib import Path

from hdlgen.files import write_files
from tests.building import build, cic, table, taps

FIR = table(taps(3, -7, 21, 11), bits=(12, 16), hardware={"clock": 2500})
# Its taps and its channels take turns in an engine, which has RAMs.
STEREO = table(
    taps(301, -707, 2113, 1171, -95, 877, 43, -1311, 555),
    bits=(12, 16),
    channels=2,
    hardware={"clock": 32_000, "multipliers": 1, "target": "ice40"},
)
_INPUTS = ("clk", "rst", "s_axis_tdata", "s_axis_tvalid", "m_axis_tready")
_OUTPUTS = {"s_axis_tready": "ready", "m_axis_tdata": "data", "m_axis_tvalid": "valid"}


def lone_cic(clock=None, backpressure=True, **keys):
    hardware = {"backpressure": backpressure} | ({"clock": clock} if clock else {})
    return table(cic(3, **keys), bits=(12, 16), hardware=hardware)


def saved(spec, folder: Path) -> Path:
    """Write the Verilog and the manifest of a core named `dut`, and return the manifest's path."""
    write_files(folder, _files(build(spec)))
    return folder / "dut.json"


@cache
def _files(core):
    return {"dut.v": core.verilog(), "dut.json": core.manifest.to_json()}


def miswire(manifest: Path, logic: str = "", **wiring: str) -> None:
    """Wrap a core of two-byte ports in a module that wires some of them through other logic.

    The core's own outputs are `ready`, `data`, `valid` and `last`; `taken` counts those taken.
    """
    verilog = manifest.with_suffix(".v")
    source = re.sub(r"module dut\b", "module dut_sound", verilog.read_text())
    outputs = _OUTPUTS | ({"m_axis_tlast": "last"} if "m_axis_tlast" in source else {})
    inputs = {port: wiring.get(port, port) for port in _INPUTS}
    pins = ", ".join(f".{port}({net})" for port, net in (inputs | outputs).items())
    assigns = "".join(f"assign {port} = {wiring.get(port, net)};" for port, net in outputs.items())
    verilog.write_text(f"""{source}
module dut(input clk, rst, s_axis_tvalid, input [15:0] s_axis_tdata, output s_axis_tready,
           output m_axis_tvalid, output [15:0] m_axis_tdata, input m_axis_tready,
           output m_axis_tlast);
  wire ready, valid, last;
  wire [15:0] data;
  integer taken = 0;
  always @(posedge clk) taken <= rst ? 0 : taken + (valid && m_axis_tready);
  {logic}
  dut_sound sound({pins});
  {assigns}
endmodule
""")


def corrupt_constant(manifest: Path) -> None:
    """Flip one bit of the value to which the FIR clears its first tap's register."""
    verilog = manifest.with_suffix(".v")
    source = verilog.read_text()
    constant = re.search(r"\btap1 <= (\d+)'s?h([0-9a-f]+)", source)
    assert constant, "the Verilog no longer has the constant that this test corrupts"
    flipped = int(constant[2], 16) ^ 1 << int(constant[1]) - 2
    verilog.write_text(f"{source[: constant.start(2)]}{flipped:x}{source[constant.end(2) :]}")
