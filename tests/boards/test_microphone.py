"""A modulated tone goes to the microphone's pin, and the model's samples come from the I2S pins."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import hdlgen
from boards.catalogue import BOARDS
from boards.microphone import SPEC, Microphone, check_filter
from tests.boards.simulation import Simulation, i2s_frames, needs_icarus

FRAMES, PERIOD, LEVEL = 48, 12, 0.5


@cache
def microphone():
    core = hdlgen.build(hdlgen.Spec.load(SPEC))
    return core, core.verilog()


def modulated(signal):
    """Return the bits of a second-order sigma-delta modulator."""
    first = second = 0.0
    bits = []
    for value in signal:
        bits.append(int(second >= 0))
        first += value - (2 * bits[-1] - 1)
        second += first - (2 * bits[-1] - 1)
    return np.array(bits)


@needs_icarus
@pytest.mark.parametrize(("name", "pdm_hertz"), [("icebreaker", 3e6), ("ulx3s-12f", 3.125e6)])
def test_a_tone_comes_out_as_the_model_has_it(name, pdm_hertz, tmp_path):
    (core, verilog), board = microphone(), BOARDS[name]
    bits = modulated(LEVEL * np.sin(2 * np.pi * np.arange(64 * FRAMES) / (64 * PERIOD)))
    (tmp_path / "bits.txt").write_text("\n".join(map(str, bits)))
    # A slow microphone: its bit is good from 140 ns after the clock falls to 1 ns after it rises.
    pins = Simulation(Microphone(board, core.manifest, verilog), board, tmp_path).run(f"""
      reg bits [0:{len(bits) - 1}];
      reg level;
      integer index;
      assign pdm_data = level;
      initial begin
        $readmemb("bits.txt", bits);
        for (index = 0; index < {len(bits)}; index = index + 1) begin
          #140 level = bits[index];
          wait (pdm_clock === 1) #1 level = 1'bx;
          wait (pdm_clock === 0);
        end
        stop;
      end
      initial #2e6 stop;
    """)

    left, right = np.array(i2s_frames(pins["sck"], pins["ws"], pins["sd"], 16)).T
    assert len(left) >= FRAMES - 3
    assert left.tolist() == right.tolist() == core.run(bits)[: len(left)].tolist()
    tone = np.abs(np.fft.rfft(left[-2 * PERIOD :])) / PERIOD / 2**15
    assert tone[2] == pytest.approx(LEVEL * 10 ** (core.manifest.achieved.gain / 20), rel=0.05)
    assert np.delete(tone, 2).max() < tone[2] / 1000

    for clock in (pins["pdm_clock"], pins["sck"]):
        halves = np.diff(sorted(clock.edges("0", "1") + clock.edges("1", "0")))
        assert halves == pytest.approx(5e8 / pdm_hertz, rel=1e-4)
    for pin in (pins["ws"], pins["sd"]):
        assert set(pin.edges("0", "1") + pin.edges("1", "0")) <= set(pins["sck"].edges("1", "0"))


def test_the_spec_has_the_rates_of_the_icebreaker():
    spec, board = hdlgen.Spec.load(SPEC), BOARDS["icebreaker"]
    assert spec.hardware.clock == board.clock == spec.input.rate * board.audio_divider


@pytest.mark.parametrize(
    ("table", "key", "value", "said"),
    [
        ("input", "channels", 2, "PDM input of one channel"),
        ("output", "bits", 33, "at most 32 bits"),
        ("hardware", "clock", 24_000_000, "a clock of at most 4 times"),
    ],
)
def test_a_filter_that_the_pins_have_no_place_for_is_refused(table, key, value, said):
    spec = hdlgen.Spec.load(SPEC)
    spec = replace(spec, **{table: replace(getattr(spec, table), **{key: value})})
    with pytest.raises(hdlgen.InputError, match=said):
        check_filter(BOARDS["icebreaker"], spec)
