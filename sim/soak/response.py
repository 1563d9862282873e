"""Whether a written impulse response is the filter that was asked for, by SciPy alone."""

import numpy as np
from scipy import fft, signal

from sim.soak.asked import Asked, Floats, expect
from sim.soak.filters import Table

# What the grids and the doubles here can be off by.
_SLACK_DB = 1e-4
_POINTS = 4096


def check_response(asked: Asked, h: Floats) -> None:
    if "response" in asked.table:
        _check_mask(asked, h)
    elif {"transform", "analog_poles", "magnitude", "impulse_response"} & asked.stages[0].keys():
        _check_curve(asked, h)
    else:
        _check_stated(asked, h)


def check_complement(asked: Asked, h: Floats, other: Floats) -> None:
    """The powers of the two bands of a lone all-pass pair sum to one."""
    powers = sum(_gains(each / asked.up, _POINTS) ** 2 for each in (h, other))
    step = 2.0 ** -asked.table["output"]["bits"]
    expect(np.abs(powers - 1).max() < max(step, 1e-9), "the two bands are not complementary")


def _gains(h: Floats, points: int) -> Floats:
    """Return |H| at `points` + 1 frequencies from 0 to half the rate, however long `h` is."""
    folded = np.pad(h, (0, -len(h) % (2 * points))).reshape(-1, 2 * points).sum(axis=0)
    return np.abs(fft.rfft(folded))


def _gains_at(h: Floats, cycles: Floats) -> Floats:
    turns = np.arange(len(h))
    return np.array([abs(h @ np.exp(-2j * np.pi * each * turns)) for each in cycles])


def _decibels(gain: Floats | float) -> Floats:
    return 20 * np.log10(np.maximum(gain, 1e-300))


def _check_mask(asked: Asked, h: Floats) -> None:
    response, rate = asked.table["response"], asked.rate * asked.up
    passes, stops = (np.atleast_1d(response[key]) / rate for key in ("passband", "stopband"))
    points = min(max(1 << (32 * len(h)).bit_length(), 1 << 15), 1 << 21)
    grid, dense = np.linspace(0, 0.5, points + 1), _gains(h / asked.up, points)

    # A frequency is in the band of the two edges around it, if they are of one kind.
    edges = np.sort(np.concatenate([passes, stops]))
    around = np.isin(np.concatenate([edges[:1], edges, edges[-1:]]), passes)
    below = np.searchsorted(edges, grid)
    inside = [around[below] & around[below + 1], ~around[below] & ~around[below + 1]]
    passed, stopped = (
        np.concatenate([dense[where], _gains_at(h / asked.up, own)])
        for where, own in zip(inside, (passes, stops), strict=True)
    )

    gain, ripple = response.get("gain", 0), response["ripple"] + _SLACK_DB
    if gain == "free":
        gain = _decibels((passed.min() + passed.max()) / 2)
        expect(-6.021 <= gain <= _SLACK_DB, f"the free gain is {gain:.3f} dB")
    low, high, leak, peak = (
        _decibels(each) - gain for each in (passed.min(), passed.max(), stopped.max(), dense.max())
    )
    expect(max(high - low, high, -low) <= ripple, f"the passband spans {low:.4f} to {high:.4f} dB")
    expect(-leak >= response["attenuation"] - 10 * _SLACK_DB, f"the stopband is at {leak:.3f} dB")
    expect(peak <= ripple, f"the gain peaks at {peak:+.3f} dB between the bands")
    if response.get("phase") == "linear":
        taps = np.trim_zeros(np.where(np.abs(h) > 1e-15, h, 0))
        skew = min(np.abs(taps - sign * taps[::-1]).max() for sign in (1, -1))
        expect(skew < 1e-12 * asked.up, "the phase is not linear")


def _check_curve(asked: Asked, h: Floats) -> None:
    (stage,) = asked.stages
    tolerance = stage.get("tolerance", 0.05)
    if samples := stage.get("impulse_response"):
        error = np.abs(np.pad(h, (0, len(samples)))[: len(samples)] - samples).max()
        expect(error <= _relative(tolerance) + _half_step(asked), "h starts with other samples")
        return
    if "transform" in stage:
        hertz = np.atleast_1d(stage["new_edges"])
        wanted = np.abs(signal.sosfreqz(stage["coefficients"], [stage["edge"]], fs=asked.rate)[1])
    elif "magnitude" in stage:
        hertz = np.array(stage["frequencies"])
        wanted = np.array([10 ** (float(each.split()[0]) / 20) for each in stage["magnitude"]])
    else:
        hertz = np.geomspace(*stage["band"], 40)
        roots = stage["analog_zeros"], stage["analog_poles"], stage["analog_gain"]
        wanted = np.abs(signal.freqs_zpk(*roots, 2 * np.pi * hertz)[1])
    error = np.abs(_gains_at(h, hertz / asked.rate) - wanted)
    allowed = wanted * _relative(tolerance + 10 * _SLACK_DB) + _half_step(asked)
    expect(np.all(error <= allowed), f"the curve is missed by {(error / allowed).max():.3f} times")


def _check_stated(asked: Asked, h: Floats) -> None:
    """The gain lies between the products of each stage's least and most."""
    cycles = np.linspace(0, 0.5, _POINTS + 1) * asked.up
    least = most = np.ones(_POINTS + 1)
    for stage in asked.stages:
        cycles = cycles / stage.get("interpolate", 1)
        gain, slack = _stage_gain(asked, stage, cycles)
        least, most = least * np.maximum(gain - slack, 0), most * (gain + slack)
        cycles = cycles * stage.get("decimate", 1)
    got, slack = _gains(h, _POINTS), 1e-9 * most.max() + _half_step(asked) / 64
    excess = np.maximum(least - got, got - most).max()
    expect(excess <= slack, f"the gain is {excess:.3g} outside what the stages state")


def _stage_gain(asked: Asked, stage: Table, cycles: Floats) -> tuple[Floats, Floats | float]:
    """Return a stage's gain, with its `up` in it, and what rounding may change that by."""
    up, down, angles = stage.get("interpolate", 1), stage.get("decimate", 1), 2 * np.pi * cycles
    if stage["type"] == "iir":
        gain = up * np.abs(signal.sosfreqz(stage["coefficients"], angles)[1])
        return gain, gain * _relative(stage.get("tolerance", 0.05)) + up * _half_step(asked)
    if "coefficients" not in stage:
        length, order = up * down * stage.get("delay", 1), stage["order"]
        folded = cycles - np.round(cycles)
        shape = (np.sinc(length * folded) / np.sinc(folded)) ** order
        if stage["type"] == "sharpened_cic":
            shape, order = (3 - 2 * shape) * shape**2, 3 * order
        whole = length**order // up
        return up * np.abs(shape) * (whole / 2 ** (whole - 1).bit_length()), 0.0

    taps = np.array(stage["coefficients"], float)
    if np.any(taps % 1):
        bits = stage.get("coefficient_bits", asked.table["output"]["bits"] + 2)
        slack = len(taps) * np.abs(taps).max() * 2.0 ** (1 - bits)
    else:
        peak = _gains(taps, 64 * len(taps)).max() / up
        taps, slack = taps / 2.0 ** stage.get("fraction_bits", round(np.log2(peak))), 0.0
    centred = signal.freqz(taps, 1, angles)[1] * np.exp(0.5j * angles * (len(taps) - 1))
    if stage["type"] == "fir":
        return np.abs(centred), slack
    near = [centred.real + part * slack for part in np.linspace(-1, 1, 9)]
    gains = up * np.array([(3 - 2 * each) * each**2 for each in near])
    return np.abs(gains[4]), np.abs(gains - gains[4]).max(axis=0)


def _relative(decibels: float) -> float:
    return 10 ** (decibels / 20) - 1


def _half_step(asked: Asked) -> float:
    return 2.0 ** -asked.table["output"]["bits"]
