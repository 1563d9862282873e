"""What to ask for instead, when no chain can meet a requirement."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from hdlgen import limits
from hdlgen.choose.shortlist import shortlist
from hdlgen.errors import UnmetError
from hdlgen.spec import Spec
from hdlgen.spec.wording import shown

# The formulas that size a chain can be this much too hopeful, so advice leaves that much room.
_ROOM = 1.15
# A key is eased by a power of this factor.
_STEP, _MOST_STEPS = 1.25, 64
# Advice stays within what a filter is good for, and what an FPGA can run at.
_LEAST_ATTENUATION, _MOST_CLOCK = 20, 400e6


def nothing_meets(spec: Spec) -> UnmetError:
    """Return the error that names, for each key that can, the nearest value that would do."""
    asked, hardware = spec.response, spec.hardware
    assert asked

    def wider(factor: float) -> Spec | None:
        edges = []
        for passed, stopped in zip(asked.passband, asked.stopband, strict=True):
            width = (stopped - passed) * Fraction(factor)
            edges.append(_rounded(passed + width, width))
        inside = (
            edges == sorted(edges) and edges[0] > 0 and edges[-1] < spec.input.rate * spec.up / 2
        )
        return replace(spec, response=replace(asked, stopband=tuple(edges))) if inside else None

    def shallower(factor: float) -> Spec | None:
        depth = round(asked.attenuation / factor)
        if depth < _LEAST_ATTENUATION or depth <= asked.ripple:
            return None
        return replace(spec, response=replace(asked, attenuation=depth))

    def faster(factor: float) -> Spec | None:
        clock = _rounded(hardware.clock * Fraction(factor), hardware.clock * Fraction(factor))
        if clock > _MOST_CLOCK:
            return None
        return replace(spec, hardware=replace(hardware, clock=clock))

    remedies = []
    if (found := _first(wider)) and found.response:
        edges = found.response.stopband
        remedies.append(f"response.stopband = {shown(edges if len(edges) > 1 else edges[0])}")
    if (found := _first(shallower)) and found.response:
        remedies.append(f"response.attenuation = {found.response.attenuation:g} dB")
    if found := _first(faster):
        remedies.append(f"hardware.clock = {shown(found.hardware.clock)}")
    if asked.phase == "linear" and shortlist(
        replace(spec, response=replace(asked, phase="any")), 1
    ):
        remedies.append('response.phase = "any"')
    one_band = replace(spec, output=replace(spec.output, complement=False))
    if spec.output.complement and shortlist(one_band, 1):
        remedies.append("output.complement = false, which needs no all-pass pair")
    advice = f"The nearest that can be met has {', or '.join(remedies)}."
    return UnmetError(
        f"{spec.source}: no chain of stages meets the response within {limits.ADDERS:,} adders, "
        f"at this clock and with hardware.multipliers = {hardware.multipliers}\n"
        + (advice if remedies else "Widen the transition, or lower the attenuation.")
    )


def _first(eased: Callable[[float], Spec | None]) -> Spec | None:
    """Return the spec that is eased just enough, by steps, to have a chain."""

    def has_chain(step: int) -> bool:
        # A step too far counts as one that has, so that the bisection turns back.
        return not (spec := eased(_STEP**step)) or bool(shortlist(spec, 1))

    low, high = 0, _MOST_STEPS
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if has_chain(middle) else (middle, high)
    return eased(_STEP**high * _ROOM)


def _rounded(value: Fraction, scale: Fraction) -> Fraction:
    """Return `value` to a hundredth of `scale` or finer, in round figures."""
    step = Fraction(10) ** (int(f"{abs(float(scale)):e}".partition("e")[2]) - 2)
    return round(value / step) * step
