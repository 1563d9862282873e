"""The written file, as Yosys and Icarus read it."""

import json
import re
import shutil
import subprocess
from collections import defaultdict

import pytest

from hdlgen.hardware import to_verilog
from hdlgen.tools import run_yosys
from tests.building import build, cic, table, taps, white_noise
from tests.catalogue import SPECS
from tests.hardware.simulation import placed

NAMES = ["fir", "fir 5/3", "half-band decimator", "cic decimator", "cic interpolator"]
NAMES += ["cic interpolator with a delay", "moving average", "elliptic"]
every_core = pytest.mark.parametrize("name", NAMES)
needs_icarus = pytest.mark.skipif(not shutil.which("iverilog"), reason="Icarus is not installed")


def written(core):
    return to_verilog(core.spec, core.manifest.stages, core.manifest.folding, ["a comment"])


def renamed(text, name):
    return re.sub(r"\bdut(?=\b|_)", name, text)


@pytest.fixture(scope="module")
def texts():
    return {name: written(build(SPECS[name])) for name in NAMES}


@pytest.fixture(scope="module")
def netlists(texts, tmp_path_factory):
    """Each core flattened, but not optimized: it has the cells that its file has."""
    folder = tmp_path_factory.mktemp("netlists")
    tops = {name: f"core{index}" for index, name in enumerate(NAMES)}
    (folder / "all.v").write_text("".join(renamed(texts[name], tops[name]) for name in NAMES))
    run_yosys("read_verilog all.v; proc; flatten; opt_clean; write_json all.json", folder)
    modules = json.loads((folder / "all.json").read_text())["modules"]
    return {name: modules[top] for name, top in tops.items()}


def pins(cell, direction):
    ports = [port for port, way in cell["port_directions"].items() if way == direction]
    bits = [bit for port in ports for bit in cell["connections"][port]]
    # A memory counts as one more bit, from its write port to its read port.
    if cell["type"].startswith("$memwr" if direction == "output" else "$memrd"):
        bits.append(cell["parameters"]["MEMID"])
    return bits


def fanout(module, port, through_registers):
    """Return the bits that depend on `port`."""
    readers = defaultdict(list)
    for cell in module["cells"].values():
        if through_registers or "dff" not in cell["type"]:
            for bit in pins(cell, "input"):
                readers[bit].append(cell)
    reached, pending = set(), list(module["ports"][port]["bits"])
    while pending:
        if (bit := pending.pop()) not in reached:
            reached.add(bit)
            pending += [each for cell in readers[bit] for each in pins(cell, "output")]
    return reached


@every_core
def test_the_cost_counts_the_adders_between_two_signals(name, netlists):
    signal = fanout(netlists[name], "s_axis_tdata", through_registers=True)
    # Counters never see the signal, and rounding adds a constant or a single bit to it.
    adders = sum(
        cell["type"] in ("$add", "$sub")
        and all(len(signal.intersection(cell["connections"][port])) > 1 for port in "AB")
        for cell in netlists[name]["cells"].values()
    )
    assert adders == build(SPECS[name]).manifest.cost.adders


@every_core
def test_no_handshake_passes_through_without_a_register(name, netlists):
    module = netlists[name]
    (ready,), (valid,) = (module["ports"][p]["bits"] for p in ("s_axis_tready", "m_axis_tvalid"))
    assert ready in fanout(module, "m_axis_tready", through_registers=True)
    assert not {ready, valid} & fanout(module, "m_axis_tready", through_registers=False)
    assert ready not in fanout(module, "s_axis_tvalid", through_registers=False)


@every_core
def test_modules_carry_the_core_s_name_and_nothing_names_the_machine(name, texts):
    top, *inner = re.findall(r"^module (\w+)", texts[name], re.MULTILINE)
    assert top == "dut"
    assert inner
    assert all(module.startswith("dut_") for module in inner)
    text = re.sub(r'\(\* r[ao]m_style = "\w+"(, no_rw_check)? \*\)', "", texts[name])
    assert not re.search(r"\(\*|\.py\b|[/\\]\w+[/\\]|always @\s*\(?\*", text)


def test_ports_are_padded_to_bytes_and_tready_comes_only_with_back_pressure(netlists):
    widths = {port: len(each["bits"]) for port, each in netlists["fir"]["ports"].items()}
    lines = {"tdata": 16, "tvalid": 1, "tready": 1}
    streams = {f"{side}_axis_{line}": bits for side in "sm" for line, bits in lines.items()}
    assert widths == {"clk": 1, "rst": 1} | streams
    assert "m_axis_tready" not in written(placed(build(SPECS["fir"]), backpressure=False))


def driver(core, top, samples):
    """Return a module that runs `top` with no reset, gaps and stalls, and junk in the padding."""
    bits = core.spec.input.bits
    words = ", ".join(f"16'd{(x % 2**bits | 0xAAAA << bits) & 0xFFFF}" for x in samples[::-1])
    stated = core.spec.up * core.spec.down
    programmable = any(stage.programmable for stage in core.spec.stages)
    ratio = f".ratio({stated.bit_length()}'d{stated}), " * programmable
    return f"""
module drive_{top};
  reg clk = 0;
  integer clock = 0, sent = 0;
  wire [{16 * len(samples) - 1}:0] samples = {{{words}}};
  wire offer = sent < {len(samples)} && clock % 11 != 3, take = clock % 7 > 1;
  wire ready, valid;
  wire signed [15:0] data;
  {top} core(.clk(clk), .rst(1'b0), .s_axis_tdata(offer ? samples[16 * sent +: 16] : 16'hx),
    {ratio}.s_axis_tvalid(offer), .s_axis_tready(ready),
    .m_axis_tdata(data), .m_axis_tvalid(valid), .m_axis_tready(take));
  initial repeat (1200) #5 clk = !clk;
  always @(posedge clk) begin
    clock <= clock + 1;
    sent <= sent + (offer && ready);
    if (^{{ready, valid}} === 1'bx) $display("{top} x");
    if (valid && take) $display("{top} %0d", data);
  end
endmodule
"""


def assert_all_match_the_model(designs, standard, folder):
    """Run every (core, Verilog) side by side in one design."""
    source, expected = "", {}
    for index, (core, text) in enumerate(designs):
        samples, top = white_noise(core, 60), f"core{index}"
        source += renamed(text, top) + driver(core, top, samples.tolist())
        expected[top] = [str(value) for value in core.run(samples)]
    (folder / "all.v").write_text(source)
    subprocess.run(["iverilog", standard, "-o", "all", "all.v"], cwd=folder, check=True)
    printed = subprocess.run(["vvp", "all"], cwd=folder, check=True, capture_output=True, text=True)
    outputs = defaultdict(list)
    for top, value in map(str.split, printed.stdout.splitlines()):
        outputs[top].append(value)
    assert outputs == expected


@needs_icarus
@pytest.mark.parametrize("standard", ["-g2005", "-g2012"])
def test_cores_share_a_design_and_put_out_no_x_from_power_up(standard, texts, tmp_path):
    designs = [(build(SPECS[name]), text) for name, text in texts.items()]
    assert_all_match_the_model(designs, standard, tmp_path)


@needs_icarus
def test_a_column_s_carry_is_unsigned_though_its_operands_are_signed_signals(tmp_path):
    spec = table(cic(3, decimate=6, programmable=True), bits=(8, 12))
    core = placed(build(spec), "ecp5", 450 * 10**6)
    text = written(core)
    assert_all_match_the_model([(core, text)], "-g2005", tmp_path)
    assert not re.search(r"(reg|wire) signed", text)


@pytest.mark.parametrize(
    "long_delay", [cic(1, delay=1400), taps(1, *[0] * 1400, 1)], ids=["cic", "fir"]
)
def test_a_delay_of_more_bits_than_one_amaranth_signal_holds(long_delay):
    assert "endmodule" in written(build(table(long_delay, bits=(48, 48))))
