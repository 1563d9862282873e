"""What a laid-out core costs."""

from collections.abc import Sequence

from hdlgen.blocks.folding import Folding
from hdlgen.blocks.nodes import Node
from hdlgen.blocks.products import row_products
from hdlgen.fabric import FABRICS, Usage
from hdlgen.hardware import FilterCore
from hdlgen.hardware.block import Engine
from hdlgen.manifest import Cost
from hdlgen.spec import Spec

# The reset, and the lines of the two handshakes.
_CONTROL_PORTS = 5


def cost_of(spec: Spec, nodes: Sequence[Node], folding: Folding, hardware: FilterCore) -> Cost:
    usage = measured_usage(spec, hardware)
    engines = [block for block in hardware.blocks.values() if isinstance(block, Engine)]
    unpaired = {
        index
        for fold, engine in zip(folding.folds, engines, strict=True)
        for index in range(fold.first, fold.first + fold.count)
        if not engine.pairs
    }
    products = row_products(nodes, (index not in unpaired for index in range(len(nodes))))
    return Cost(
        adders=sum(block.adders for block in hardware.blocks.values()),
        multipliers=usage.multipliers,
        rams=usage.rams,
        cells=round(usage.cells(FABRICS[spec.hardware.target])),
        multiplications=round(products * spec.input.rate * spec.input.channels),
    )


def measured_usage(spec: Spec, hardware: FilterCore) -> Usage:
    """Return the core's usage with a register on each port, as `hdlgen synth` measures it."""
    # An output's register shares its cell with the logic that saturates or holds it.
    outputs = Usage(flops=spec.output.bits * (1 + spec.output.complement))
    return hardware.usage + Usage.registers(spec.input.bits + _CONTROL_PORTS) + outputs
