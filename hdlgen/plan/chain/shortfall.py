"""What to tell a user whose stages cannot meet the response."""

from hdlgen import limits
from hdlgen.blocks.linear import Boxcars, Taps
from hdlgen.errors import UnmetError
from hdlgen.plan.chain.shares import Shares
from hdlgen.plan.chain.sweep import Draft, at_own_gain
from hdlgen.plan.slots import Design, Slot
from hdlgen.spec import Spec
from hdlgen.spec.definitions import DelayEqualizer
from hdlgen.spec.units import format_frequency


def check_halfbands(spec: Spec, shares: Shares) -> None:
    """Refuse a half-band that would have to pass the frequency at which it passes half."""
    for index, slot in enumerate(shares.slots):
        if slot.form == "halfband" and shares.straddles(index):
            raise UnmetError(
                f"{slot.name} passes half at "
                f"{_quarter(spec, shares.steps[index])}, a quarter of its rate, and the passband "
                'reaches that\nNarrow the passband, or use type = "fir".'
            )


def _quarter(spec: Spec, step: int) -> str:
    return format_frequency(spec.input.rate * spec.up / step / 4)


def unmet_response(spec: Spec, drafted: Draft) -> UnmetError:
    """Return the error for a chain that misses even in floating point."""
    shares = drafted.shares
    requirement = at_own_gain(shares.requirement, drafted.chain)
    reached = requirement.misses(requirement.measure(drafted.chain))
    advice = [
        _advice(spec, slot, design, shares.steps[index])
        for index, (slot, design) in enumerate(zip(shares.slots, drafted.designs, strict=True))
        if not design.fits or slot.known
    ]
    remedies = dict.fromkeys(filter(None, advice)) or [
        "Relax the response, change the stages, or leave them out so that hdlgen chooses."
    ]
    return UnmetError("\n".join(["these stages cannot meet the response", *reached, *remedies]))


def unmet_in_integers(slot: Slot, drafted: Draft) -> UnmetError:
    """Return the error for a slot whose floating-point filter has no integer form that holds."""
    stage, figures = slot.stage, drafted.shares.requirement.measure(drafted.chain)
    keys = ("taps", "order", "coefficient_bits", "fraction_bits")
    stated = [f"{key} = {value}" for key in keys if (value := getattr(stage, key)) is not None]
    return UnmetError(
        f"{slot.name}: no integer coefficients meet the response"
        + (f" with {' and '.join(stated)}" if stated else "")
        + f"\nUnquantized, the chain reaches {figures.ripple:.4g} dB of ripple and "
        f"{figures.attenuation:.2f} dB of attenuation.\n"
        + ("Raise that, or leave it out." if stated else "Relax the response a little.")
    )


def _advice(spec: Spec, slot: Slot, design: Design, step: int) -> str:
    stage, part = slot.stage, design.linear[0]
    name = slot.name.capitalize()
    if stage.is_cic:
        assert isinstance(part, Boxcars | Taps)
        order = part.order if isinstance(part, Boxcars) else len(part.taps) - 1
        return (
            f"{name} of order {order} stops only near its nulls, and droops: raise its order, "
            "lower its ratio, or add a fir stage at its lower rate to lift the droop."
        )
    if design.reason:
        return f"{name}: {design.reason}"
    if isinstance(stage.definition, DelayEqualizer):
        return ""
    if stage.definition:
        return f"{name} is defined by its own keys: change them, or add a stage without them."
    if slot.known:
        return f"{name} has its taps given: change them, or add a fir stage without taps."
    if stage.taps or stage.order:
        key = f"taps = {stage.taps}" if stage.taps else f"order = {stage.order}"
        return f"{name} is held to {key}: raise that, or leave it out."
    if slot.form == "halfband":
        return (
            f"{name} passes half at {_quarter(spec, step)}, and stops only beyond that: "
            "move the stopband, or add a fir stage."
        )
    if slot.form == "iir":
        return (
            f"{name} is limited to order {limits.ORDER}, and lifts no other stage's droop: "
            'widen the transition, or use family = "elliptic".'
        )
    return ""
