"""A valid spec for every seed: a random filter, between random ports, for random hardware."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from sim.soak import chains, designed, stated
from sim.soak.dice import Dice
from sim.soak.filters import Cycles, Filter, Table

# How often each is drawn.
_KINDS = {
    stated.cic: 12,
    stated.huge_cic: 0.4,
    stated.sharpened_cic: 4,
    stated.given_taps: 13,
    stated.given_sharpened: 2,
    stated.given_sections: 6,
    stated.stated_chain: 11,
    stated.moved_lowpass: 1,
    stated.analog_curve: 1,
    stated.gain_table: 1,
    stated.impulse_start: 1,
    designed.fir: 10,
    designed.halfband: 5,
    designed.ifir: 2.5,
    designed.masking: 1.5,
    designed.sharpened: 2,
    designed.iir: 8,
    designed.other_iir: 2.5,
    designed.equalized_iir: 1,
    designed.allpass_pair: 6,
    chains.chain: 5,
    chains.mixed_chain: 3,
    chains.no_free_fir: 3,
    chains.resampler: 2,
    chains.bare_requirement: 2,
}
KINDS = tuple(kind.__name__ for kind in _KINDS)
_MOST_CLOCKS_A_FRAME = 10_000


@dataclass(frozen=True)
class Drawn:
    """`table` is a spec as its TOML file has it. With no `doubt`, a core can meet it."""

    kind: str
    table: Table
    doubt: str


def drawn(seed: int) -> Drawn:
    dice = Dice(seed)
    kind = dice.weighted(_KINDS)
    chosen = kind(dice)
    ratios = _ratios(chosen)
    # Recursive sections run between their stage's interpolation and its decimation.
    inner = [
        ratio * stage.get("interpolate", 1)
        for ratio, stage in zip(ratios, chosen.stages, strict=False)
        if stage["type"] == "iir"
    ]
    fastest, span = max(*ratios, *inner), int(max(ratios) / min(ratios))
    channels = dice.weighted({1: 14, 2: 2, dice.count(3, 12): 3, dice.count(12, 256): 0.5})
    channels = min(channels, max(4096 // span, 1))
    hardware = _hardware(dice)
    # The clock, over the least that the rates allow.
    spare = dice.weighted(
        {1: 8, dice.uniform(1, 4): 3, dice.count(2, 32): 5, dice.scale(16, 1000): 3, 20_000: 1}
    )
    # Idle clocks can be left out of a simulation, unless the core counts them to space its outputs.
    if not hardware.get("backpressure", True) and ratios[-1] > 1:
        spare = min(spare, max(_MOST_CLOCKS_A_FRAME / span / channels, 1))

    # The rates are whole hertz all along the chain, and the clock is one that FPGAs have.
    step = math.lcm(*(ratio.denominator for ratio in ratios))
    wanted = dice.weighted({dice.scale(1e6, 5e7): 1, dice.scale(5e7, 2.5e8): 1})
    rate = max(round(wanted / spare / channels / fastest / step), 1) * step
    clock = math.ceil(rate * fastest * channels * Fraction(spare))
    stated_clock = spare > 1 or fastest > max(ratios[0], ratios[-1])

    output = _output(dice) | chosen.output
    table = {
        "name": f"soak_{seed}",
        "input": {"rate": rate, **_input(dice), "channels": channels},
        "output": {"rate": int(rate * ratios[-1]), **output},
        "response": chosen.response,
        "hardware": ({"clock": clock} if stated_clock else {}) | hardware,
        "stage": chosen.stages,
    }
    # Rounding off the one last bit of an exact sum leaves 0.354 LSB, and many bits 0.289.
    least_noise = 0.29 if chosen.response else 0.36
    doubt = chosen.doubt or "rounding alone may add more" * (output.get("noise", 1) < least_noise)
    kept = {key: value for key, value in table.items() if value}
    return Drawn(kind.__name__, _in_hertz(kept, rate), doubt)


def _ratios(chosen: Filter) -> list[Fraction]:
    """Return the rate before and after each stage, over the input's."""
    ratios = [Fraction(1)]
    for stage in chosen.stages:
        ratios.append(ratios[-1] * stage.get("interpolate", 1) / stage.get("decimate", 1))
    return ratios if chosen.stages else [*ratios, Fraction(*chosen.ratio)]


def _bits(dice: Dice) -> int:
    return dice.weighted({dice.randint(8, 24): 6, dice.randint(1, 48): 3, 1: 0.3, 48: 0.4})


def _input(dice: Dice) -> Table:
    coding = dice.weighted({"signed": 7, "unsigned": 2, "pdm": 1})
    return {"format": coding, "bits": 1 if coding == "pdm" else _bits(dice)}


def _output(dice: Dice) -> Table:
    noise = dice.weighted(
        {dice.scale(0.3, 0.5): 4, dice.scale(0.5, 8): 5, 0.295: 0.5, 100.0: 0.3, 0.1: 0.5}
    )
    keys = dice.some(0.3, noise=noise, rounding=dice.choice(["even", "floor"]))
    return {"bits": _bits(dice)} | keys | dice.some(0.2, overflow="wrap")


def _hardware(dice: Dice) -> Table:
    return (
        {"effort": dice.weighted({"quick": 60, "normal": 39, "best": 1})}
        | dice.some(0.4, multipliers=dice.count(1, 12), target="ice40")
        | dice.some(0.25, rams=dice.choice([0, 0, 1, 2, 8]), backpressure=False)
        | dice.some(0.15, minimize="adders")
    )


def _in_hertz(value: Any, rate: int) -> Any:
    if isinstance(value, dict):
        return {key: _in_hertz(item, rate) for key, item in value.items()}
    if isinstance(value, list):
        return [_in_hertz(item, rate) for item in value]
    return float(f"{value * rate:.7g}") if isinstance(value, Cycles) else value
