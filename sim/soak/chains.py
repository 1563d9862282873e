"""Random chains that meet one response together, and responses with no stages."""

import math
from collections.abc import Iterable

from sim.soak.dice import Dice
from sim.soak.filters import Cycles, Filter, Table, stage
from sim.soak.masks import BANDS, band_edges, levels_of, rate_changing, transition


def chain(dice: Dice) -> Filter:
    """Return a decimator that grows sharper as it grows slower, or the same backwards."""
    front = dice.weighted({"cic": 5, "sharpened_cic": 1, "fir": 1, "": 2})
    steps = [(front, dice.count(2, 6 if front == "fir" else 32))] * bool(front)
    halving, halvings = dice.weighted({"halfband": 3, "allpass_pair": 1}), dice.count(1, 2)
    if not front or dice.chance(0.5):
        steps += [(halving, 2)] * halvings
    last = "compensator" if "cic" in front and dice.chance(0.5) else "fir"
    steps.append((last, dice.randint(2, 4)))
    ratio, rises = math.prod(step for _, step in steps), dice.chance(0.35)
    stages = _fastest_first(steps, rises)
    if front == "cic":
        stages[0] |= dice.some(0.15, programmable=True)
    recursive = any(kind == "allpass_pair" for kind, _ in steps)
    response = rate_changing(dice, *_up_and_down(ratio, rises))
    levels = levels_of(dice, linear=not recursive, most=90)
    return Filter(stages[:: -1 if rises else 1], response | levels)


def bare_requirement(dice: Dice) -> Filter:
    up, down = dice.rate_change(dice.weighted({6: 3, 100: 1}), none=0.3)
    if dice.chance(0.15):
        up, down = dice.choice([(3, 2), (2, 3), (4, 3), (2, 5)])
    levels = levels_of(dice, linear=True, most=75)
    if up == down:
        width = transition(levels, dice.count(10, 50))
        return Filter([], band_edges(dice, dice.weighted(BANDS), width, 1, 0.5) | levels)
    return Filter([], rate_changing(dice, up, down) | levels, ratio=(up, down))


def mixed_chain(dice: Dice) -> Filter:
    """Return any stages in any order. The slowest is a free FIR, which can make up for the rest."""
    ratios = {"cic": 8, "sharpened_cic": 5, "halfband": 2, "allpass_pair": 2, "fir": 4, "iir": 3}
    steps = [
        (kind, dice.randint(2, ratios[kind]))
        for kind in dice.choices(list(ratios), k=dice.randint(1, 3))
    ]
    steps.append(("fir", dice.randint(2, 3)))
    ratio, rises = math.prod(step for _, step in steps), dice.chance(0.4)
    stages = _fastest_first(steps, rises)
    if dice.chance(0.3):
        smoothing = dice.choice(
            [stage("fir", coefficients=[1, 2, 1]), stage("cic", order=1, delay=3)]
        )
        stages.insert(dice.randrange(len(stages) - 1), smoothing)
    response = rate_changing(dice, *_up_and_down(ratio, rises))
    if dice.chance(0.25) and "allpass_pair" not in dict(steps):
        edge = response["passband"]
        response["passband"] = [Cycles(edge * 0.7), edge]
        response["stopband"] = [Cycles(edge * 0.15), response["stopband"]]
    recursive = any(kind in ("iir", "allpass_pair") for kind, _ in steps)
    levels = levels_of(dice, linear=not recursive, most=80)
    return Filter(stages[:: -1 if rises else 1], response | levels)


def no_free_fir(dice: Dice) -> Filter:
    """Return a chain in which nothing lifts a droop, around a passband too narrow to have one."""
    kinds = dice.choice(
        [["cic"], ["sharpened_cic"], ["cic", "halfband"], ["cic", "iir"], ["cic", "allpass_pair"]]
        + [[kind] * count for kind in ("halfband", "allpass_pair") for count in (2, 3)]
    )
    steps = [dice.count(2, 16) if "cic" in kind else 2 for kind in kinds]
    ratio, rises = math.prod(steps), dice.chance(0.4)
    stages = _fastest_first(zip(kinds, steps, strict=True), rises)
    slower, levels = 1 if rises else 1 / ratio, levels_of(dice, most=60)
    edge = dice.uniform(0.1, 0.4)
    stop = 1 - edge
    if "cic" in kinds[0]:
        edge, levels["ripple"] = dice.scale(0.01, 0.04), dice.scale(0.5, 2)
        # A CIC alone leaves lobes between its nulls, which sink slowly with its order.
        stop = dice.uniform(0.7, 0.9)
    response = {"passband": Cycles(edge * slower), "stopband": Cycles(stop * slower)}
    return Filter(stages[:: -1 if rises else 1], response | levels)


def resampler(dice: Dice) -> Filter:
    """Return an interpolator and then a decimator, by factors that share none."""
    up, down = dice.choice([(2, 3), (3, 2), (2, 5), (5, 2), (4, 3), (3, 4), (6, 5), (5, 8)])
    first = stage("halfband" if up == 2 and dice.chance(0.5) else "fir", up)
    last = stage(dice.weighted({"fir": 3, "iir": 1}), 1, down)
    if up % 2 == 0 and up > 2 and dice.chance(0.5):
        stages = [stage("fir", 2), stage("fir", up // 2, down)]
    else:
        stages = [first, last]
    return Filter(stages, rate_changing(dice, up, down) | levels_of(dice, most=80))


def _fastest_first(steps: Iterable[tuple[str, int]], rises: bool) -> list[Table]:
    """Return a stage for each kind and ratio. If the rate `rises`, they must then be reversed."""
    return [stage(kind, *_up_and_down(ratio, rises)) for kind, ratio in steps]


def _up_and_down(ratio: int, rises: bool) -> tuple[int, int]:
    return (ratio, 1) if rises else (1, ratio)
