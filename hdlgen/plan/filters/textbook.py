"""An FIR or a half-band whose stage names a window, or least squares: that design is kept."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from hdlgen import limits
from hdlgen.blocks.linear import Floats
from hdlgen.design.mask import Mask
from hdlgen.design.minimax import Fit
from hdlgen.design.textbook import FIXED_WINDOWS, needed_decibels, shortest_textbook, textbook
from hdlgen.plan.slots import Slot
from hdlgen.quantize.taps import IntegerTaps
from hdlgen.quantize.taps.near import taps_near
from hdlgen.quantize.taps.problem import Problem

# Shares of the mask that a design leaves for rounding, in each attempt after the first.
_SPARES = (0.1, 0.3, 0.6)
# Where the gain is free, the digits differ with it. At 1, ripple could carry it out of range.
_FREE_GAINS = (15 / 16, 13 / 16, 11 / 16)
# Least squares solves its normal equations, which lose twice the digits that the taps need.
_DEEPEST_LEAST_SQUARES = 140


def method_fit(mask: Mask, method: str, taps: int | None, longest: int, halfband: bool) -> Fit:
    """Return the design of so many `taps`, or else the shortest that fits."""
    if taps:
        return textbook(mask, method, taps, halfband)
    return shortest_textbook(mask, method, longest, halfband)


def method_limit(method: str, mask: Mask, taps: int | None) -> str:
    """Return why `method` is the wrong one for `mask`, if it is."""
    needed, window = needed_decibels(mask), FIXED_WINDOWS.get(method)
    if window and needed > window.attenuation:
        deeper = [name for name, other in FIXED_WINDOWS.items() if other.attenuation > needed]
        others = ", ".join(f'"{name}"' for name in [*deeper[:1], "kaiser"])
        return (
            f'method = "{method}" keeps the ripple of both bands only about '
            f"{window.attenuation:g} dB down, and this stage needs {needed:.0f} dB. "
            f'Use {others} or "remez".'
        )
    if window and not taps:
        return f'method = "{method}" misses at every length tried. Use "kaiser" or "remez".'
    if method == "least_squares" and needed > _DEEPEST_LEAST_SQUARES:
        return (
            f'method = "{method}" runs out of precision past about {_DEEPEST_LEAST_SQUARES} dB, '
            f'and this stage needs {needed:.0f} dB. Use "kaiser" or "remez".'
        )
    return ""


def round_method(
    slot: Slot, mask: Mask, fit: Fit, accept: Callable[[Floats], bool], free_gain: bool
) -> tuple[IntegerTaps, Floats] | None:
    """Return integer taps within `mask`, and the design that they lie near.

    That is `fit`, unless it leaves too little room for any that the stage allows.
    """
    stage, halfband = slot.stage, slot.form == "halfband"
    for design in _designs(slot, mask, fit):
        bits = stage.coefficient_bits or limits.WORD_BITS
        problem = Problem(
            mask, len(design), slot.goal, halfband, bool(stage.taps), bits, stage.fraction_bits
        )
        if found := taps_near(design, _FREE_GAINS if free_gain else (1.0,), problem, accept):
            return found, design
    return None


def _designs(slot: Slot, mask: Mask, fit: Fit) -> Iterator[Floats]:
    yield fit.taps
    stage = slot.stage
    assert stage.method
    for spare in _SPARES:
        if fit.margin < spare:
            room = spare * mask.room
            tighter = replace(mask, lower=mask.lower + room, upper=mask.upper - room)
            longest = 2 * len(fit.taps) + 16
            yield method_fit(
                tighter, stage.method, stage.taps, longest, slot.form == "halfband"
            ).taps
