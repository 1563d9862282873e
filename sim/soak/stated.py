"""Random filters whose stages say everything, so that they need no response."""

import numpy as np
from scipy import signal

from sim.soak.dice import Dice
from sim.soak.filters import Cycles, Filter, Table, stage


def cic(dice: Dice) -> Filter:
    return Filter([_cic(dice, *dice.rate_change(dice.weighted({128: 24, 4096: 1}), none=0.2))])


def huge_cic(dice: Dice) -> Filter:
    up, down = dice.sample([1, dice.weighted({dice.count(4096, 65536): 2, 65536: 1})], 2)
    return Filter([stage("cic", up, down, order=dice.randint(1, 3))])


def sharpened_cic(dice: Dice) -> Filter:
    up, down = dice.rate_change(48, none=0)
    order = dice.choice([1, 2, 3] if up * down % 2 else [2, 2, 4])
    return Filter([stage("sharpened_cic", up, down, order=order)])


def given_taps(dice: Dice) -> Filter:
    return Filter([_taps(dice, *dice.rate_change(9, both=0.3), most=80)])


def given_sharpened(dice: Dice) -> Filter:
    taps = signal.firwin(2 * dice.randint(1, 8) + 1, dice.uniform(0.1, 0.6))
    keys = dice.some(0.5, coefficient_bits=dice.randint(6, 18))
    coefficients = np.round(taps, 9).tolist()
    return Filter([stage("sharpened", *dice.rate_change(4), coefficients=coefficients, **keys)])


def given_sections(dice: Dice) -> Filter:
    return Filter([_sections(dice, *dice.rate_change(5, none=0.7, both=0.2))])


def stated_chain(dice: Dice) -> Filter:
    """Return two to four stages. Those that interpolate do so by factors that none decimates by."""
    ups, downs = dice.choice([([1], [2, 3, 4, 5]), ([2, 3, 4], [1]), ([3], [2]), ([2], [3])])
    changes = [(dice.choice(ups), 1) for _ in range(dice.randint(1, 2))]
    changes += [(1, dice.choice(downs)) for _ in range(dice.randint(1, 2))]
    if dice.chance(0.3):
        dice.shuffle(changes)
    stages = [dice.weighted({_cic: 3, _taps: 4, _sections: 2})(dice, *change) for change in changes]
    for later in [each for each in stages if each.get("programmable")][1:]:
        del later["programmable"]
    return Filter(stages)


def moved_lowpass(dice: Dice) -> Filter:
    edge, low = dice.uniform(0.1, 0.35), dice.uniform(0.03, 0.3)
    kind = dice.choice(["lowpass", "highpass", "bandpass", "bandstop"])
    edges = [Cycles(low), Cycles(low + dice.uniform(0.02, 0.15))]
    keys = {
        "coefficients": signal.cheby1(dice.randint(1, 4), 1, edge, fs=1, output="sos").tolist(),
        "edge": Cycles(edge),
        "transform": kind,
        "new_edges": edges if kind.startswith("band") else edges[0],
    }
    return Filter([stage("iir", tolerance=dice.scale(0.02, 0.5), **keys)])


def analog_curve(dice: Dice) -> Filter:
    """Return shelves, as in an equalizer. Roots in rad/s scale with the rate as hertz do."""
    roots = [Cycles(-2 * np.pi * dice.scale(0.003, 0.2)) for _ in range(2 * dice.randint(1, 2))]
    keys = {
        "analog_poles": roots[::2],
        "analog_zeros": roots[1::2],
        "analog_gain": dice.scale(0.1, 1),
        "band": [Cycles(0.002), Cycles(dice.uniform(0.1, 0.4))],
    }
    return Filter([stage("iir", tolerance=dice.scale(0.05, 0.5), **keys)])


def gain_table(dice: Dice) -> Filter:
    frequencies = np.geomspace(dice.scale(0.005, 0.05), 0.4, dice.randint(2, 4))
    levels = np.cumsum([dice.uniform(-6, 4) for _ in frequencies])
    keys = {
        "frequencies": list(map(Cycles, frequencies)),
        "magnitude": [f"{level - levels.max():.2f} dB" for level in levels],
    }
    return Filter([stage("iir", tolerance=dice.scale(0.3, 1), **keys)])


def impulse_start(dice: Dice) -> Filter:
    order = dice.randint(1, 3)
    b, a = signal.butter(order, dice.uniform(0.1, 0.7))
    samples = signal.lfilter(b, a, signal.unit_impulse(2 * order + 1)).tolist()
    return Filter([stage("iir", impulse_response=samples, order=order)])


def _cic(dice: Dice, up: int, down: int) -> Table:
    if up == down:
        return stage("cic", order=dice.count(1, 4), delay=dice.count(2, 300))
    keys = dice.some(0.25, delay=dice.randint(2, 4), programmable=True)
    return stage("cic", up, down, order=dice.randint(1, dice.weighted({5: 6, 9: 1})), **keys)


def _taps(dice: Dice, up: int, down: int, most: int = 16) -> Table:
    length = dice.count(1, most)
    if dice.chance(0.3):
        taps = up * signal.firwin(length, dice.uniform(0.3, 0.9) / max(up, down))
        keys = dice.some(0.6, coefficient_bits=dice.count(4, 30))
        return stage("fir", up, down, coefficients=np.round(taps, 12).tolist(), **keys)
    largest = 1 << dice.count(1, dice.weighted({16: 9, 46: 1}))
    draw = dice.choice(
        [
            lambda: dice.randint(-largest, largest),
            lambda: dice.randint(0, largest),
            lambda: dice.randint(-largest, -1),
            lambda: dice.randint(-largest, largest) * dice.chance(0.25),
            lambda: dice.choice([-1, 1]) << dice.randrange(largest.bit_length()),
            lambda: dice.choice([-1, 1, 1]) * (largest - 1),
        ]
    )
    whole = [draw() for _ in range(length)]
    whole[dice.randrange(length)] = draw() or largest
    if sign := dice.choice([0, 0, 1, 1, -1]):
        half = whole[: (length + 1) // 2] if any(whole[: (length + 1) // 2]) else [largest]
        middle = [draw() * (sign > 0)] * dice.chance(0.5)
        whole = half + middle + [sign * tap for tap in reversed(half)]
    keys = dice.some(0.2, fraction_bits=min(sum(map(abs, whole)).bit_length(), 48))
    return stage("fir", up, down, coefficients=whole, **keys)


def _sections(dice: Dice, up: int, down: int) -> Table:
    edge = dice.scale(0.004, 0.9) / max(up, down)
    if dice.chance(0.25):
        b, a = dice.choice([signal.iirnotch, signal.iirpeak])(edge, dice.scale(1, 10))
        rows = [[*b, *a]]
    elif dice.chance(0.2):
        pole = 1 - 2.0 ** -dice.randint(1, 9)
        rows = [dice.choice([[1, -1, 0, 1, -pole, 0], [1 - pole, 0, 0, 1, -pole, 0]])]
    else:
        rows = signal.iirfilter(
            dice.randint(1, 5),
            edge,
            dice.scale(0.1, 2),
            dice.uniform(25, 70),
            btype=dice.choice(["lowpass", "highpass"]),
            ftype=dice.choice(["butter", "cheby1", "cheby2", "ellip"]),
            output="sos",
        )
    return stage("iir", up, down, coefficients=np.array(rows, float).tolist())
