"""Random responses: levels, and edges that a filter of a given size can make."""

import math

from scipy import signal

from sim.soak.dice import Dice
from sim.soak.filters import Cycles, Table

BANDS = {"lowpass": 5, "highpass": 2, "bandpass": 2, "bandstop": 1}
FAMILIES = {"elliptic": 4, "butterworth": 2, "chebyshev1": 2, "chebyshev2": 2}


def levels_of(dice: Dice, linear: bool = False, most: float = 0) -> Table:
    """Return the ripple, the attenuation and at times a gain, or a phase if it can be `linear`.

    With no `most` for the attenuation, one of them is now and then extreme.
    """
    deepest = most or dice.weighted({90: 9, 150: 1})
    levels = {"ripple": dice.scale(0.01, 2), "attenuation": round(dice.uniform(20, deepest), 1)}
    if not most and dice.chance(0.12):
        levels |= dice.choice(
            [
                {"ripple": dice.scale(2, 6), "attenuation": dice.scale(7, 20)},
                {"ripple": dice.scale(1e-5, 0.01)},
                {"attenuation": dice.choice([160, 180])},
                {"gain": dice.choice([-60, -40, 20, 40])},
            ]
        )
    levels |= dice.some(0.35, gain=dice.choice(["free", round(dice.uniform(-20, 12), 1)]))
    return levels | dice.some(0.3 * linear, phase="linear")


def transition(levels: Table, taps: int) -> float:
    """Return the width that so many taps can make, by Kaiser's estimate."""
    decibels = (levels["attenuation"] - 20 * math.log10(levels["ripple"] / 17.4)) / 2
    return max(decibels - 13, 8) / 14.6 / taps


def edge_pair(dice: Dice, low: float, high: float, up: int, mirror: float = 0.2) -> Table:
    """Return a low-pass, or else its mirror image, from edges in cycles of the fastest rate."""
    if dice.chance(mirror):
        low, high = 0.5 - low, 0.5 - high
    return {"passband": Cycles(low * up), "stopband": Cycles(high * up)}


def band_edges(dice: Dice, band: str, width: float, up: int, top: float) -> Table:
    """Return edges below `top`, whose transitions are `width` wide if they fit."""
    if band in ("lowpass", "highpass"):
        width = min(width, 0.8 * top)
        low = dice.uniform(0.05, 0.95) * (top - width)
        return _banded(band, [low, low + width], up)
    widths = [min(width * factor, 0.35 * top) for factor in (1, dice.choice([1, 1, 2.5]))]
    dice.shuffle(widths)
    low, high = (dice.uniform(*part) * (top - sum(widths)) for part in ((0.05, 0.45), (0.55, 0.95)))
    return _banded(band, [low, low + widths[0], high + widths[0], high + sum(widths)], up)


def analog_edges(dice: Dice, band: str, family: str, levels: Table, up: int, top: float) -> Table:
    """Return edges below `top` that SciPy meets with this family at an order of ten or so."""
    order_of = {"elliptic": signal.ellipord, "butterworth": signal.buttord}
    centre = math.tan(math.pi * dice.scale(0.002, top))
    half, steepness = dice.scale(1.03, 2), dice.scale(1.03, 2)
    while True:
        spread = [1 / steepness, steepness]
        if band.startswith("band"):
            spread = [1 / half / steepness, 1 / half, half, half * steepness]
        edges = _banded(band, [math.atan(centre * each) / math.pi for each in spread], up)
        order, _ = order_of.get(family, signal.cheb1ord)(
            *edges.values(), levels["ripple"], levels["attenuation"], fs=up
        )
        if order * len(spread) <= 24:
            return edges
        steepness *= 1.15


def _banded(band: str, rising: list[float], up: int) -> Table:
    """Return the passband and the stopband of that type of `band`, from its edges in order."""
    edges = [Cycles(edge * up) for edge in rising]
    outer, inner = edges if len(edges) == 2 else (edges[::3], edges[1:3])
    passes_outside = band in ("lowpass", "bandstop")
    return dict(
        zip(("passband", "stopband"), (outer, inner)[:: 1 if passes_outside else -1], strict=True)
    )


def rate_changing(dice: Dice, up: int, down: int) -> Table:
    """Return a low-pass that keeps aliases and images out of its passband, or out of all."""
    edge, slower = dice.uniform(0.1, 0.38), up / max(up, down)
    stop = dice.choice([0.5, 1 - edge])
    return {"passband": Cycles(edge * slower), "stopband": Cycles(stop * slower)}
