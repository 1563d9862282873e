"""A cascade of sections between a stage's rate changes."""

from collections.abc import Sequence
from dataclasses import replace

from hdlgen.blocks.linear import Linear, Section, Taps
from hdlgen.plan.slots import Design
from hdlgen.quantize.goal import Goal
from hdlgen.quantize.graphs import adder_graph
from hdlgen.quantize.sections import IntegerCascade
from hdlgen.quantize.words import BiquadPart, FirPart, Part


def around(goal: Goal, sections: Sequence[Section], gain: float) -> tuple[Linear, ...]:
    """Return `sections` times `gain`, between the rate changes."""
    up, down = goal.up, goal.down
    return (Taps((gain * up,), up=up), *sections, *[Taps((1.0,), down=down)] * (down > 1))


def times(sections: Sequence[Section], gain: float) -> tuple[Section, ...]:
    *others, last = sections
    b0, b1, b2 = (value * gain for value in last.b)
    return (*others, Section((b0, b1, b2), last.a))


def design_of(found: IntegerCascade, goal: Goal) -> Design:
    """Return the parts of a cascade, whose gain includes that of the interpolation."""
    sections = [BiquadPart(each.b, each.b_fraction_bits, each.a) for each in found.sections]
    parts: list[Part] = []
    if found.gain == 1 and goal.up == 1:
        shift = sections[0].b_fraction_bits + found.gain_fraction_bits
        sections[0] = replace(sections[0], b_fraction_bits=shift)
    else:
        graph = adder_graph([found.gain], goal)
        parts.append(FirPart((found.gain,), found.gain_fraction_bits, graph, up=goal.up))
    parts += sections
    if goal.down > 1:
        parts.append(FirPart((1,), 0, (), down=goal.down))
    return Design.of(*parts)
