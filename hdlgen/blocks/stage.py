"""One stage of a core, as designed and as fixed."""

from dataclasses import dataclass

from hdlgen.blocks.linear import Linear
from hdlgen.blocks.nodes import Node


@dataclass(frozen=True)
class FixedStage:
    """`type` is the spec's, or `gain` for a constant that hdlgen added. `nodes` run in order.

    The other band of an all-pass pair is what `complement` gives in the place of `nodes`.
    """

    type: str
    ideal: tuple[Linear, ...]
    nodes: tuple[Node, ...]
    complement: tuple[Node, ...] = ()
