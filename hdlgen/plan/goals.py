"""What a spec asks of its whole chain, and of each stage's search."""

from hdlgen import limits
from hdlgen.design.requirement import Requirement
from hdlgen.quantize.goal import Goal
from hdlgen.spec import Spec
from hdlgen.timing import Timing


def requirement_of(spec: Spec) -> Requirement | None:
    if not (asked := spec.response):
        return None
    return Requirement(
        spec.passbands(), spec.stopbands(), asked.ripple, asked.attenuation, asked.gain
    )


def goal_of(spec: Spec, index: int) -> Goal:
    """Return the goal of stage `index`. Its widths are guesses, as words are chosen last."""
    hardware, stage = spec.hardware, spec.stages[index]
    input_bits = spec.output.bits + 2 if index else spec.input.bits
    timing = Timing.of(hardware.target, hardware.clock)
    rate = spec.rates()[index] * stage.interpolate / stage.decimate * spec.input.channels
    # An engine with no multiplier takes some three clocks for a pair of taps.
    folded_taps = stage.interpolate * hardware.clock / rate * max(2 * hardware.multipliers, 0.6)
    return Goal(
        multiplier_bits=timing.fabric.multiplier_bits,
        most_taps=max(limits.ADDERS, int(folded_taps)),
        minimize=hardware.minimize,
        effort=hardware.effort,
        input_bits=input_bits,
        sum_bits=spec.output.bits + 3,
        adders_per_clock=timing.adders_in_a_row(input_bits + 8),
        up=stage.interpolate,
        down=stage.decimate,
    )
