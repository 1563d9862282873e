"""What a faster clock or more multipliers would do for a core: a refusal's remedy, and advice."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from hdlgen import limits
from hdlgen.errors import UnmetError
from hdlgen.hardware.engines.choice import fastest_engine
from hdlgen.plan.forms.chooser import Chooser, Forms, Piece
from hdlgen.plan.forms.estimate import parallel_adders
from hdlgen.spec.units import format_frequency

# The multipliers with which a core is priced again, to say what they would save.
_OFFERED = (1, 2, 4)
_WORTH_SAYING = 1 / 3
# A clock that is to be enough rises by this factor, at most so many times.
_CLOCK_STEP, _CLOCK_STEPS = Fraction(9, 8), 24


def advice(chooser: Chooser, pieces: Sequence[Piece], forms: Forms) -> tuple[str, ...]:
    """Say so if a few multipliers would save a third of the core or more."""
    if chooser.hardware.multipliers or chooser.hardware.minimize != "cells":
        return ()
    for multipliers in _OFFERED:
        other = chooser.allowing(multipliers=multipliers).cheapest(pieces)
        if other and not other.late:
            saved = 1 - chooser.rank(other)[-1] / chooser.rank(forms)[-1]
            if saved > _WORTH_SAYING:
                return (f"hardware.multipliers = {multipliers} would make it {saved:.0%} smaller",)
    return ()


def too_slow(chooser: Chooser, pieces: Sequence[Piece], programmable: bool) -> UnmetError:
    """Return the error for `pieces` that are too large to build whole, and too fast to share."""
    hardware = chooser.hardware
    largest = max(pieces, key=lambda piece: parallel_adders(piece.part))
    adders = sum(parallel_adders(piece.part) for piece in pieces)
    remedies = []
    if largest.nodes:
        if clock := _enough_clock(chooser, pieces, largest):
            remedies.append(f"hardware.clock = {format_frequency(clock)}")
        if needed := _least_multipliers(chooser, pieces):
            remedies.append(f"hardware.multipliers = {needed:,}")
    return UnmetError(
        f"hardware.clock = {format_frequency(hardware.clock)} and hardware.multipliers = "
        f"{hardware.multipliers} cannot keep pace, and with every tap built the core takes "
        f"over {adders:,} adders; the limit is {limits.ADDERS:,}\n"
        + (f"It takes at least {' or '.join(remedies)}. Or use" if remedies else "Use")
        + " fewer taps, or filter at a lower rate."
        + " A chain with a programmable CIC shares no hardware." * programmable
    )


def _enough_clock(chooser: Chooser, pieces: Sequence[Piece], largest: Piece) -> Fraction | None:
    """Return the clock that the `largest` piece needs, raised until all the others fit too."""
    hardware = chooser.hardware
    setting = chooser.setting(largest.spacing, hardware.rams)
    spacings = (
        fastest_engine(kind, largest.nodes or (), setting, multipliers)
        for kind in ("sequencer", "rings")
        for multipliers in {0, hardware.multipliers}
    )
    if not (least := min(filter(None, spacings), default=None)):
        return None
    for step in range(_CLOCK_STEPS):
        clock = Fraction(math.ceil(hardware.clock * least / largest.spacing * _CLOCK_STEP**step))
        faster = [replace(each, spacing=each.spacing * clock / hardware.clock) for each in pieces]
        if chooser.allowing(clock=clock).cheapest(faster):
            return clock
    return None


def _least_multipliers(chooser: Chooser, pieces: Sequence[Piece]) -> int | None:
    def fits(multipliers: int) -> bool:
        return bool(chooser.allowing(multipliers=multipliers).cheapest(pieces))

    low, high = chooser.hardware.multipliers, limits.ADDERS // 2
    if not fits(high):
        return None
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if fits(middle) else (middle, high)
    return high
