"""The bench can fail: each way to break a promise is found, and named."""

import re
import subprocess
import sys

import pytest

from hdlgen.errors import UnmetError
from hdlgen.verify import verify
from tests.verify.cores import cic, corrupt_constant, miswire, saved

BROKEN = {
    "one wrong bit, late": (
        {"m_axis_tdata": "data ^ (taken == 1500)"},
        "output sample 1500 differs",
    ),
    "data that moves while stalled": (
        {"m_axis_tdata": "data ^ stalled"},
        r"changed or was withdrawn while it was stalled",
    ),
    "valid that waits for ready": (
        {"m_axis_tvalid": "valid && m_axis_tready"},
        r"(hangs|never came).*\nRun: noise, with stalls",
    ),
    "stalls ignored": ({"m_axis_tready": "1'b1"}, "Run: noise, with gaps and stalls"),
    "padding read": (
        {"s_axis_tdata": "s_axis_tdata ^ (s_axis_tdata[15] != s_axis_tdata[11])"},
        "differs",
    ),
    "data read while not valid": (
        {"s_axis_tdata": "s_axis_tdata ^ moved"},
        "differs",
    ),
    "reset ignored": ({"rst": "1'b0"}, "Run: noise, as a burst"),
    "reset ignored in mid-stream": ({"rst": "rst && !valid"}, "Run: noise after a reset at clock"),
    "an output in the very first clock": (
        {"m_axis_tvalid": "valid || !awake"},
        "Run: noise from power-up",
    ),
    "only the first clock of a reset obeyed": (
        {"rst": "rst && !was_reset"},
        r"high while rst was held.\nRun: noise after a reset of 5 clocks",
    ),
    "ready later than the manifest says": (
        {"s_axis_tready": "ready && awake[1]", "s_axis_tvalid": "s_axis_tvalid && awake[1]"},
        "s_axis_tready was low when input sample 0 was due",
    ),
    "too slow for the pace": (
        {"s_axis_tready": "ready && tick[0]", "s_axis_tvalid": "s_axis_tvalid && tick[0]"},
        r"s_axis_tready was low when input sample \d+ was due",
    ),
    "never ready after a reset": (
        {"s_axis_tready": "ready && !ever", "s_axis_tvalid": "s_axis_tvalid && !ever"},
        "hangs: it does not take input sample 0",
    ),
    "last output lost": (
        {"m_axis_tvalid": "valid && taken < 1999"},
        "output sample 1999 never came",
    ),
    "an output too many": (
        {"m_axis_tvalid": "valid || taken == 2000"},
        "an extra output, .* follows the 2000 that were due",
    ),
}
LOGIC = """
  reg stalled = 0, moved = 0, was_reset = 0, ever = 0;
  reg [1:0] tick = 0, awake = 0;
  reg [15:0] previous = 0;
  always @(posedge clk) begin
    stalled <= valid && !m_axis_tready;
    moved <= !s_axis_tvalid && s_axis_tdata != previous && taken > 5;
    previous <= s_axis_tdata;
    tick <= tick + 1;
    {awake, was_reset, ever} <= {awake[0], 1'b1, rst, ever || rst};
  end
"""


def test_a_corrupt_constant_makes_the_command_exit_1(manifest, simulator):
    corrupt_constant(manifest)
    command = [sys.executable, "-m", "hdlgen", "verify", manifest, "--sim", simulator]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 1, done.stderr
    expected, got = re.search(
        r"sample \d+ differs: expected (\S+), got (\S+)\.", done.stderr
    ).groups()
    assert expected != got
    waveform = manifest.with_name("dut.failure.vcd")
    assert str(waveform) in done.stderr
    assert "m_axis_tdata" in waveform.read_text()


@pytest.mark.parametrize(("wiring", "message"), BROKEN.values(), ids=BROKEN)
def test_a_broken_promise_is_named(manifest, icarus, wiring, message):
    miswire(manifest, LOGIC, **wiring)
    with pytest.raises(UnmetError, match=message):
        verify(manifest, icarus)


def test_the_wrapper_that_breaks_cores_is_itself_sound(manifest, icarus):
    miswire(manifest, LOGIC)
    assert verify(manifest, icarus).outputs > 4000


def test_a_register_with_no_initial_value_is_found(manifest, simulator):
    miswire(manifest, "reg [15:0] unset;", m_axis_tdata="data ^ unset")
    with pytest.raises(UnmetError, match="is X or Z" if simulator == "icarus" else "differs"):
        verify(manifest, simulator)


def test_the_waveform_holds_only_the_clocks_before_the_fault(manifest, simulator):
    miswire(manifest, m_axis_tdata="data ^ (taken == 1900)")
    with pytest.raises(UnmetError, match="output sample 1900 differs"):
        verify(manifest, simulator)
    times = re.findall(r"^#(\d+)$", manifest.with_name("dut.failure.vcd").read_text(), re.M)
    # Times are in ps. A clock is 10 ns, and a sample comes every 2.5 clocks.
    assert int(times[-1]) == pytest.approx(1900 * 25e3, rel=0.01)
    assert int(times[-1]) - int(times[0]) == pytest.approx(2000 * 10e3, rel=0.01)


def test_an_interpolator_that_starves_its_converter_is_found(tmp_path, icarus):
    manifest = saved(cic(interpolate=4), tmp_path)
    # One pause, late enough that only a sink which first lets the core fill meets it.
    logic = """integer waited = 0;
        always @(posedge clk) waited <= rst || taken > 9 ? 0 : waited + (valid && !m_axis_tready);
        wire pause = waited > 60 && taken == 10;"""
    miswire(
        manifest, logic, m_axis_tvalid="valid && !pause", m_axis_tready="m_axis_tready && !pause"
    )
    with pytest.raises(UnmetError, match="m_axis_tvalid was low when output sample 10 was due"):
        verify(manifest, icarus)


@pytest.mark.parametrize(("wrong", "clock"), [(4000, 12000), (8000, 10000)])
def test_outputs_that_crowd_together_are_found(tmp_path, icarus, wrong, clock):
    hasty = saved(cic(clock=wrong, backpressure=False, interpolate=4), tmp_path / "hasty")
    manifest = saved(cic(clock=clock, backpressure=False, interpolate=4), tmp_path / "even")
    hasty.with_suffix(".v").replace(manifest.with_suffix(".v"))
    with pytest.raises(UnmetError, match=f"came early: they are due {clock / 4000:g} clocks apart"):
        verify(manifest, icarus)


def test_an_integrator_that_fails_only_when_it_wraps_is_found(tmp_path, icarus):
    manifest = saved(cic(decimate=8), tmp_path)
    # Nothing but a constant for 8^3 samples takes the sum of the inputs so far.
    logic = """integer sum = 0;
        always @(posedge clk)
          if (rst) sum <= 0;
          else if (s_axis_tvalid && ready) sum <= sum + $signed(s_axis_tdata[11:0]);"""
    miswire(manifest, logic, m_axis_tdata="data ^ (sum < -2048 * 512)")
    with pytest.raises(UnmetError, match="Run: a constant until the integrators wrap"):
        verify(manifest, icarus)
