"""The signals do what their names say, and a schedule keeps to its budget."""

import re

import numpy as np
import pytest
from scipy import signal

from hdlgen.model import Chain
from hdlgen.spec import Spec
from hdlgen.verify.stimulus.schedule import Schedule
from hdlgen.verify.stimulus.signals import Signals
from tests.building import build, table, taps
from tests.verify.cores import FIR, STEREO, lone_cic


def signals(memory=3, down=1, bits=16, format="signed"):
    spec = Spec.parse(table(taps(1, 2, decimate=down), bits=(bits, 16), format=format))
    return Signals(spec, memory, np.random.default_rng(0))


def test_impulses_fall_on_every_phase_and_do_not_overlap():
    places = np.flatnonzero(signals(memory=30, down=7).impulses(10_000))
    assert sorted(places % 7) == list(range(7))
    assert np.diff(places).min() >= 30


def test_silence_is_the_middle_of_each_format():
    assert set(signals(bits=8, format="unsigned").silence(4)) == {128}
    assert set(signals(bits=8).silence(4)) == {0}
    assert signals(bits=1, format="pdm").silence(4).mean() == 0.5


def test_the_modulated_sine_has_its_noise_shaped_out_of_the_band():
    bits = signals(memory=64, down=64, bits=1, format="pdm").modulated_sine(1 << 15)
    window = signal.get_window("hann", len(bits))
    spectrum = np.abs(np.fft.rfft((2 * bits - 1) * window))[:256] / window.sum() * 2
    tone = spectrum.argmax()
    assert spectrum[tone] == pytest.approx(0.5, rel=0.01)
    assert np.delete(spectrum, range(tone - 2, tone + 3)).max() < 1e-3


def test_fading_noise_has_every_size():
    sizes = {int(each).bit_length() for each in signals().fading(200)}
    assert sizes >= set(range(16))


@pytest.mark.parametrize("rounding", ["nearest", "even"])
def test_ties_lie_on_both_sides_of_an_edge_of_the_rounding(rounding):
    core = build(STEREO | {"output": {"bits": 8, "rounding": rounding, "noise": 0.3}})
    *earlier, last = core.manifest.nodes
    step, found = 1 << last.shift, set()
    assert step > 500
    for run in Schedule(core, 200_000).runs:
        if "tie" in run.name:
            sums = Chain(earlier).push(run.samples[::2]) + last.offset
            found.update((sums[len(sums) // 2 :] + (rounding == "even") * step // 2) % step)
    assert {0, step - 1} <= found


def test_a_fractional_pace_is_kept_exactly():
    run = Schedule(build(FIR), 100_000).runs[0]
    assert run.source_punctual
    assert list(np.cumsum(run.gaps + 1)[:5] - 1) == [0, 3, 5, 8, 10]


@pytest.mark.parametrize(
    "spec",
    [lone_cic(decimate=4096), lone_cic(interpolate=4096), lone_cic(clock="1 GHz", decimate=3)],
)
def test_a_slow_core_keeps_to_the_budget_and_still_fills_its_memory(spec):
    core, budget = build(spec), 400_000
    runs = Schedule(core, budget).runs
    clocks = sum(
        run.cut or max((run.gaps + 1).sum(), (run.stalls + 1).sum()).item() for run in runs
    )
    assert clocks < 1.5 * budget
    noise = next(run for run in runs if run.name == "noise, as a burst")
    assert len(noise.samples) * core.spec.up > len(core.manifest.impulse())
    assert any(run.cut for run in runs)


def test_signals_that_do_not_fit_are_owned_up_to():
    schedule = Schedule(build(lone_cic(decimate=4096)), 40_000)
    names = [run.name for run in schedule.runs]
    assert "steps" in schedule.left_out
    assert not any(name.startswith("steps") for name in names)
    assert any(name.startswith("the worst cases") for name in names)


def test_no_run_gives_two_channels_the_same_signal():
    for run in Schedule(build(STEREO), 20_000).runs:
        assert not np.array_equal(run.samples[::2], run.samples[1::2]), run.name


def test_taps_out_of_the_budget_s_reach_are_owned_up_to():
    left_out = Schedule(build(STEREO), 100).left_out
    assert re.match(r"noise past the first \d of the 10 samples", left_out[0])
