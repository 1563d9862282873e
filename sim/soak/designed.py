"""Random single stages that are designed from a response, with edges that suit their structure."""

from sim.soak.dice import Dice
from sim.soak.filters import Cycles, Filter, stage
from sim.soak.masks import (
    BANDS,
    FAMILIES,
    analog_edges,
    band_edges,
    edge_pair,
    levels_of,
    transition,
)

# The deepest stopband, in dB, that is asked of each.
_WINDOWS = {"hann": 42, "hamming": 50, "blackman": 72}


def fir(dice: Dice) -> Filter:
    up, down = dice.rate_change(8, none=0.5, both=0.3)
    levels = levels_of(dice, linear=True)
    keys = dice.some(0.3, method=dice.choice(["remez", "kaiser", "least_squares", *_WINDOWS]))
    if most := _WINDOWS.get(str(keys.get("method"))):
        levels |= {"attenuation": min(levels["attenuation"], most), "ripple": dice.scale(0.2, 1)}
    width = transition(levels, dice.count(8, dice.weighted({70: 12, 250: 1})))
    band = dice.weighted(BANDS)
    edges = band_edges(dice, band, width, up, 0.5 / max(up, down) if band != "bandstop" else 0.5)
    doubt = ""
    if dice.chance(0.1):
        keys["taps"], doubt = dice.count(5, 120) | 1, "the taps are stated"
    elif dice.chance(0.1):
        keys["coefficient_bits"], doubt = dice.randint(6, 24), "the taps' bits are stated"
    return Filter([stage("fir", up, down, **keys)], edges | levels, doubt)


def halfband(dice: Dice) -> Filter:
    up, down = dice.rate_change(2, none=0.2)
    levels = levels_of(dice, linear=True)
    width = min(transition(levels, dice.count(7, 110)), 0.4)
    edges = edge_pair(dice, 0.25 - width / 2, 0.25 + width / 2 * dice.choice([1, 1, 1.15]), up)
    keys = dice.some(0.25, method=dice.choice(["remez", "kaiser"]))
    return Filter([stage("halfband", up, down, **keys)], edges | levels)


def ifir(dice: Dice) -> Filter:
    up, down = dice.choice([(1, 1), (1, 1), (1, 4), (1, 6), (4, 1), (1, 2)])
    levels = levels_of(dice, linear=True, most=80)
    stop = dice.scale(0.025, 0.1)
    edges = edge_pair(dice, stop * dice.uniform(0.3, 0.7), stop, up, mirror=0.2 * (up == down))
    keys = dice.some(0.2, stretch=2)
    return Filter([stage("ifir", up, down, **keys)], edges | levels)


def masking(dice: Dice) -> Filter:
    up, down = dice.rate_change(2, none=0.7)
    levels = levels_of(dice, linear=True, most=55) | {"ripple": dice.scale(0.2, 1)}
    edge = dice.uniform(0.13, 0.22 if up != down else 0.36)
    edges = edge_pair(dice, edge, edge + transition(levels, dice.randint(120, 200)), up)
    return Filter([stage("masking", up, down)], edges | levels)


def sharpened(dice: Dice) -> Filter:
    up, down = dice.rate_change(3, none=0.6)
    levels = levels_of(dice, linear=True)
    width = transition(levels, dice.count(10, 40))
    edges = band_edges(dice, dice.weighted(BANDS), width, up, 0.5)
    return Filter([stage("sharpened", up, down)], edges | levels)


def iir(dice: Dice) -> Filter:
    up, down = dice.rate_change(6, none=0.75, both=0.2)
    levels, band, family = levels_of(dice), dice.weighted(BANDS), dice.weighted(FAMILIES)
    edges = analog_edges(dice, band, family, levels, up, 0.45 / max(up, down))
    keys, doubt = {"family": family}, ""
    if dice.chance(0.1):
        keys["order"], doubt = 2 * dice.randint(2, 6), "the order is stated"
    return Filter([stage("iir", up, down, **keys)], edges | levels, doubt)


def other_iir(dice: Dice) -> Filter:
    """Return a filter of a kind that is chosen for more than its mask."""
    keys = dice.choice(
        [
            {"family": "bessel"},
            {"family": "transitional"},
            {"family": dice.choice(["butterworth", "chebyshev1"]), "mapping": "impulse_invariance"},
            {"family": "elliptic", "mapping": "modified_impulse_invariance"},
            {"family": dice.choice(["butterworth", "chebyshev1"]), "mapping": "matched_z"},
        ]
    )
    levels, edge = levels_of(dice, most=55), dice.scale(0.005, 0.04)
    levels["ripple"] = dice.scale(2 if keys["family"] == "bessel" else 0.3, 3)
    stop = edge * dice.uniform(*(6, 9) if keys["family"] == "bessel" else (2, 5))
    edges = edge_pair(dice, edge, stop, 1, mirror=0.3 * ("mapping" not in keys))
    if dice.chance(0.3):
        centre = dice.uniform(0.08, 0.2)
        edges = {
            key: [Cycles(centre - width / 6), Cycles(centre + width / 6)]
            for key, width in (("passband", edge), ("stopband", stop))
        }
    return Filter([stage("iir", **keys)], edges | levels)


def equalized_iir(dice: Dice) -> Filter:
    edge = dice.uniform(0.05, 0.2)
    edges = edge_pair(dice, edge, edge * dice.uniform(1.6, 2.2), 1, mirror=0)
    equalizer = stage("iir", equalize_delay=True, order=dice.randint(1, 4))
    return Filter([stage("iir"), equalizer], edges | levels_of(dice, most=55))


def allpass_pair(dice: Dice) -> Filter:
    up, down = dice.rate_change(2, none=0.5)
    levels, complement = levels_of(dice), dice.chance(0.35)
    if up == down:
        family = dice.weighted(FAMILIES)
        edges = analog_edges(dice, dice.choice(["lowpass", "highpass"]), family, levels, 1, 0.45)
    else:
        family, width = "elliptic", dice.scale(0.01, 0.15)
        edges = edge_pair(dice, 0.25 - width, 0.25 + width, up)
    if complement:
        levels.pop("gain", None)
    stages = [stage("allpass_pair", up, down, family=family)]
    return Filter(stages, edges | levels, output={"complement": True} if complement else {})
