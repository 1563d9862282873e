"""The orders of CICs and the stretches of IFIRs that a spec leaves open, chosen by cost."""

import math
from collections.abc import Callable, Sequence
from functools import cache

from hdlgen.blocks.linear import Taps, strides
from hdlgen.design.requirement import Requirement
from hdlgen.errors import UnmetError
from hdlgen.plan.chain.shares import Shares
from hdlgen.plan.chain.sweep import Draft, draft_chain
from hdlgen.plan.filters.cic import cic_orders
from hdlgen.progress import announce
from hdlgen.spec import Spec

# For each stage: a CIC's order, an IFIR's stretch, or a number that nothing reads.
Choices = tuple[int, ...]

# Orders tried past the least that stops the passband's images, before giving up.
_EXTRA_ORDERS = 4
# Costs are uneven, so a walk goes on for this many steps past its best.
_PATIENCE = 2


def cheapest_draft(
    spec: Spec, requirement: Requirement, shares: Callable[[Choices], Shares]
) -> Draft:
    """Return the cheapest draft that fits, or else the nearest."""
    ranges = [_options(spec, index, requirement) for index in range(len(spec.stages))]
    orders = [i for i, stage in enumerate(spec.stages) if stage.is_cic and not stage.order]

    @cache
    def cost(choices: Choices) -> float:
        announce("designing the stages")
        drafts[choices] = drafted = draft_chain(shares(choices))
        # Only the cheapest is used again, and each holds a dense grid.
        for other in [key for key in drafts if key not in (choices, best)]:
            del drafts[other]
        return drafted.cost if drafted.fits else math.inf

    def with_order(order: int) -> Choices:
        return tuple(
            next((n for n in options if n >= order), options[-1]) if index in orders else first
            for index, (options, first) in enumerate(ranges)
        )

    # First all open CICs rise together, to the least order at which the chain fits.
    most = max((ranges[index][0][-1] for index in orders), default=1)
    least = next((n for n in range(1, most) if shares(with_order(n)).known_filters_suffice()), most)
    drafts: dict[Choices, Draft] = {}
    best = with_order(least)
    for order in range(least, min(least + _EXTRA_ORDERS, most) + 1):
        if cost(with_order(order)) < math.inf:
            best = with_order(order)
            break

    # Then each choice walks up and down alone, by steps of about a sixth.
    for index, (options, _) in enumerate(ranges):
        for direction in (1, -1):
            choices, patience = best, 1 if index in orders else _PATIENCE
            while patience and options:
                place = options.index(choices[index])
                place += direction * max(place // 6, 1)
                if not 0 <= place < len(options):
                    break
                choice = options[place]
                choices = (*choices[:index], choice, *choices[index + 1 :])
                if cost(choices) < cost(best):
                    best = choices
                else:
                    patience -= 1
    return drafts.get(best) or draft_chain(shares(best))


def _options(spec: Spec, index: int, requirement: Requirement) -> tuple[Sequence[int], int]:
    """Return the values that a stage's choice may take, and the one to try first."""
    stage = spec.stages[index]
    if stage.is_cic and not stage.order:
        return cic_orders(stage), 1
    if stage.type != "ifir":
        return (), stage.order or 0
    return _stretches(spec, index, requirement)


def _stretches(spec: Spec, index: int, requirement: Requirement) -> tuple[Sequence[int], int]:
    """Return the stretches that an IFIR may take, and the likeliest. Raise if there are none."""
    stage = spec.stages[index]
    frame = [Taps((1.0,), each.interpolate, each.decimate) for each in spec.stages]
    stride = strides(frame)[index]
    (passband,), (stopband,) = requirement.passbands, requirement.stopbands
    lowpass = passband[0] == 0
    # The edges, from the end of the spectrum at which the passband lies.
    passed, stopped = (
        (passband[1] * stride, stopband[0] * stride)
        if lowpass
        else (0.5 - passband[0] * stride, 0.5 - stopband[1] * stride)
    )
    if passed <= 0:
        raise UnmetError(
            f"stage {index + 1} (ifir): the passband lies beyond half of the stage's rate\n"
            'Put the stage at a higher rate, or use type = "fir".'
        )
    ratio = stage.decimate * stage.interpolate
    stretches = [m for m in range(2, math.ceil(0.5 / stopped)) if ratio == 1 or ratio % m == 0]
    if not stretches or stage.stretch not in (None, *stretches):
        factor = f" that divides the ratio of {ratio}" * (ratio > 1)
        if stretches:
            advice = f"State a stretch of at most {stretches[-1]}."
        elif stopped >= 0.25:
            advice = 'Use type = "masking" for a sharp edge on so wide a band, or else "fir".'
        else:
            advice = 'Use type = "fir".'
        raise UnmetError(
            f"stage {index + 1} (ifir): the passband and its transition take {stopped:.3g} of the "
            f"stage's rate, so it needs a stretch from 2 to below {0.5 / stopped:.3g}{factor}\n"
            + advice
        )
    if stage.stretch:
        return (), stage.stretch
    estimate = 1 / (passed + stopped + math.sqrt(stopped - passed))
    return stretches, min(stretches, key=lambda stretch: abs(stretch - estimate))
