"""The kinds of engine, behind one way in."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from hdlgen.blocks.folding import EngineKind
from hdlgen.blocks.nodes import Node, Requantize
from hdlgen.blocks.word import Word
from hdlgen.hardware.block import Engine, Setting
from hdlgen.hardware.engines.rings import cheapest_rings, fastest_rings
from hdlgen.hardware.engines.sequencer import cheapest_sequencer, fastest_sequencer

_CHEAPEST = {"sequencer": cheapest_sequencer, "rings": cheapest_rings}
_FASTEST = {"sequencer": fastest_sequencer, "rings": fastest_rings}


def cheapest_engine(
    kind: EngineKind, nodes: Sequence[Node], setting: Setting, multipliers: int
) -> Engine | None:
    """Return the smallest engine that keeps pace with all of `nodes` but `left_over(nodes)`."""
    return _CHEAPEST[kind](_split(nodes)[0], setting, multipliers)


def fastest_engine(
    kind: EngineKind, nodes: Sequence[Node], setting: Setting, multipliers: int
) -> Fraction | None:
    """Return the least spacing of the input that an engine of this kind can follow."""
    return _FASTEST[kind](_split(nodes)[0], setting, multipliers)


def left_over(nodes: Sequence[Node]) -> list[Node]:
    """Return what remains for a block after the engine: saturation, or a rounding to even."""
    return _split(nodes)[1]


def _split(nodes: Sequence[Node]) -> tuple[list[Node], list[Node]]:
    *own, last = nodes
    if not isinstance(last, Requantize):
        return list(nodes), []
    if last.rounding == "even" or last.shift < 0:
        return own, [last]
    if last.overflow == "never":
        return list(nodes), []
    low, high = (end + last.offset >> last.shift for end in (last.input.low, last.input.high))
    cut = replace(last, output=Word(low, high, last.output.fraction_bits), overflow="never")
    return [*own, cut], [replace(last, input=cut.output, offset=0)]
