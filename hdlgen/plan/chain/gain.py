"""The constant that sets a chain's gain where no stage can."""

import math
from collections.abc import Sequence

from hdlgen.blocks.adders import signed_digits
from hdlgen.blocks.linear import Linear, Taps
from hdlgen.design.requirement import Requirement
from hdlgen.quantize.goal import Goal
from hdlgen.quantize.graphs import adder_graph
from hdlgen.quantize.words import FirPart

# About so many constants span the gains that would do, and those of fewest digits are tried.
_CANDIDATES, _TRIED = 256, 8
# A scattering gain moves a full-scale output by 2^n LSB, for the first n that the response allows.
_SCATTERS = (4, 3, 2, 1)


def gain_part(chain: Sequence[Linear], requirement: Requirement, goal: Goal) -> FirPart | None:
    """Return the constant of fewest digits with which `chain` meets `requirement`."""
    figures = requirement.measure(chain)
    if requirement.gain is None:
        low, high = 0.5 / figures.nominal, 1 / figures.nominal
    else:
        ripple, spare = requirement.ripple, figures.attenuation - requirement.attenuation
        ends = (-ripple - figures.lowest, min(ripple - figures.highest, spare))
        low, high = (10 ** (end / 20) for end in ends)
    if not low < high:
        return None
    bits = math.floor(math.log2(_CANDIDATES / (high - low)))
    candidates = range(math.ceil(math.ldexp(low, bits)), math.floor(math.ldexp(high, bits)) + 1)
    for tap in sorted(candidates, key=lambda tap: (len(signed_digits(tap)), -tap))[:_TRIED]:
        if requirement.holds([*chain, Taps((math.ldexp(tap, -bits),))]):
            zeros = signed_digits(tap)[0][1]
            return FirPart((tap >> zeros,), bits - zeros, adder_graph([tap], goal))
    return None


def scattering_part(
    chain: Sequence[Linear], requirement: Requirement, output_bits: int, goal: Goal
) -> FirPart | None:
    """Return a gain of nearly 1 that spreads exact sums evenly between the output's steps.

    Rounding then adds 0.289 LSB rms. It adds up to 0.354 where a sum has only a bit or two to lose.
    """
    for bits in (max(output_bits - 1 - scatter, 4) for scatter in _SCATTERS):
        for tap in ((1 << bits) - 1, (1 << bits) + 1):
            if requirement.holds([*chain, Taps((math.ldexp(tap, -bits),))]):
                return FirPart((tap,), bits, adder_graph([tap], goal))
    return None
