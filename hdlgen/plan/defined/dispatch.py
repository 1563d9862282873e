"""Sends each definition to its method."""

from collections.abc import Sequence

from hdlgen.blocks.linear import Linear, Taps
from hdlgen.plan.defined.analog import follow_analog
from hdlgen.plan.defined.digital import given_sections, match_impulse, move_lowpass
from hdlgen.plan.defined.equalizer import flatten_delay
from hdlgen.plan.defined.setting import Setting
from hdlgen.plan.defined.table import fit_table
from hdlgen.plan.slots import Design
from hdlgen.progress import announce
from hdlgen.spec.definitions import (
    AnalogCurve,
    Definition,
    DelayEqualizer,
    GivenSections,
    ImpulseStart,
    MagnitudeTable,
    MovedLowpass,
)


def defined_design(definition: Definition, setting: Setting) -> Design:
    """Return the stage in integers. An equalizer is a gain of 1 until `equalized` makes it."""
    announce(f"designing {setting.name}")
    match definition:
        case GivenSections():
            return given_sections(definition, setting)
        case MovedLowpass():
            return move_lowpass(definition, setting)
        case ImpulseStart():
            return match_impulse(definition, setting)
        case AnalogCurve():
            return follow_analog(definition, setting)
        case MagnitudeTable():
            return fit_table(definition, setting)
        case DelayEqualizer():
            return Design((Taps((1.0,)),))


def equalized(equalizer: DelayEqualizer, setting: Setting, before: Sequence[Linear]) -> Design:
    """Return the equalizer of the quantized filters `before` it."""
    announce(f"designing {setting.name}")
    return flatten_delay(equalizer, setting, before)
