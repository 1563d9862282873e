"""The bench can fail: each way to break a promise is found, and named."""

import re
import subprocess
import sys

import numpy as np
import pytest

from hdlgen.errors import UnmetError
from hdlgen.verify import verify
from tests.building import build
from tests.verify.cores import STEREO, corrupt_constant, lone_cic, miswire, saved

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
BROKEN_CHANNELS = {
    "last a beat early": (
        {"m_axis_tlast": "!last"},
        "m_axis_tlast was high with output sample 0 of channel 0",
    ),
    "last missing, late": (
        {"m_axis_tlast": "last && taken != 41"},
        "m_axis_tlast was low with output sample 20 of channel 1",
    ),
    "a channel count that outlives a reset": (
        {"m_axis_tlast": "odd"},
        r"m_axis_tlast was high.*\nRun: noise after a reset",
    ),
    "a reset ignored within a frame": ({"rst": "rst && sent != 1"}, "Run: noise after a reset"),
}
LOGIC = """
  reg stalled = 0, moved = 0, was_reset = 0, ever = 0, odd = 0;
  integer sent = 0;
  reg [1:0] tick = 0, awake = 0;
  reg [15:0] previous = 0;
  always @(posedge clk) begin
    stalled <= valid && !m_axis_tready;
    moved <= !s_axis_tvalid && s_axis_tdata != previous && taken > 5;
    previous <= s_axis_tdata;
    tick <= tick + 1;
    sent <= rst ? 0 : sent + (s_axis_tvalid && ready);
    if (valid && m_axis_tready) odd <= !odd;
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


@pytest.mark.parametrize("case", BROKEN | BROKEN_CHANNELS)
def test_a_broken_promise_is_named(case, icarus, request):
    wiring, message = (BROKEN | BROKEN_CHANNELS)[case]
    manifest = request.getfixturevalue("manifest" if case in BROKEN else "stereo")
    miswire(manifest, LOGIC, **wiring)
    with pytest.raises(UnmetError, match=message):
        verify(manifest, icarus)


def test_the_wrapper_that_breaks_cores_is_itself_sound(manifest, icarus):
    miswire(manifest, LOGIC)
    assert verify(manifest, icarus).outputs > 4000


def test_the_wrapper_is_sound_with_two_channels_too(stereo, icarus):
    miswire(stereo, LOGIC)
    assert not verify(stereo, icarus).left_out


def test_swapped_channels_are_found(stereo, icarus):
    # Each frame's first sample is held back until the second has gone in.
    logic = """reg [15:0] first = 0; reg [1:0] state = 0;
        always @(posedge clk) begin
          if (state == 0) first <= s_axis_tdata;
          if (rst || state == 2 && ready) state <= 0;
          else if (s_axis_tvalid && state != 2 && ready) state <= state + 1;
        end
        wire offered = state == 2 || state == 1 && s_axis_tvalid;"""
    miswire(
        stereo,
        logic,
        s_axis_tdata="state == 2 ? first : s_axis_tdata",
        s_axis_tvalid="offered",
        s_axis_tready="state != 2 && ready",
    )
    samples = np.array([[1000, -300]])
    (left, right), *_ = build(STEREO).run(samples)
    with pytest.raises(UnmetError, match=f"channel 0 differs: expected {left}, got {right}"):
        verify(stereo, icarus, samples)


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
    manifest = saved(lone_cic(interpolate=4), tmp_path)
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
    hasty = saved(lone_cic(clock=wrong, backpressure=False, interpolate=4), tmp_path / "hasty")
    manifest = saved(lone_cic(clock=clock, backpressure=False, interpolate=4), tmp_path / "even")
    hasty.with_suffix(".v").replace(manifest.with_suffix(".v"))
    with pytest.raises(UnmetError, match=f"came early: they are due {clock / 4000:g} clocks apart"):
        verify(manifest, icarus)


def test_an_integrator_that_fails_only_when_it_wraps_is_found(tmp_path, icarus):
    manifest = saved(lone_cic(decimate=8), tmp_path)
    # Nothing but a constant for 8^3 samples takes the sum of the inputs so far.
    logic = """integer sum = 0;
        always @(posedge clk)
          if (rst) sum <= 0;
          else if (s_axis_tvalid && ready) sum <= sum + $signed(s_axis_tdata[11:0]);"""
    miswire(manifest, logic, m_axis_tdata="data ^ (sum < -2048 * 512)")
    with pytest.raises(UnmetError, match="Run: a constant until the integrators wrap"):
        verify(manifest, icarus)
