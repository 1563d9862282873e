# amaranth: UnusedElaboratable=no
"""The rings that keep pace with the fewest cells."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from hdlgen.blocks.nodes import Fir, Node, Requantize
from hdlgen.hardware.block import Setting
from hdlgen.hardware.engines.rings.block import Coefficients, RingsBlock
from hdlgen.hardware.engines.rings.chain import Chain
from hdlgen.hardware.engines.rings.jobs import Jobs
from hdlgen.hardware.engines.rings.loops import Loops, can_loop, idle_clocks
from hdlgen.hardware.engines.rings.products import Products
from hdlgen.hardware.engines.rings.shape import Shape, shapes_of
from hdlgen.hardware.engines.rings.store import Store

# A soft lane multiplies on adders. With more such lanes than this, or fewer steps to a job, the
# parallel form is smaller.
_MOST_SOFT_LANES = 32
_LEAST_SOFT_STEPS = 4
# The hard multipliers that one lane can use, even with words of 48 bits.
_MOST_HARD = 16


def cheapest_rings(nodes: Sequence[Node], setting: Setting, multipliers: int) -> RingsBlock | None:
    """Return the smallest rings for `nodes` that keep pace, if possible within the clock."""
    fabric = setting.timing.fabric
    return min(
        rings_for(nodes, setting, multipliers),
        key=lambda block: (max(-block.slack, 0), block.usage.size(fabric)),
        default=None,
    )


def fastest_rings(nodes: Sequence[Node], setting: Setting, multipliers: int) -> Fraction | None:
    """Return the least spacing of the input that any rings for `nodes` can follow."""
    if not (fir := _fir_of(nodes)):
        return None

    def fits(clocks: int) -> bool:
        spacing = max(Fraction(clocks * fir.up, fir.down), Fraction(1))
        even = replace(setting, spacing=spacing, average=spacing, jitter=0)
        return any(rings_for(nodes, even, multipliers))

    low, high = 0, len(fir.taps) * fir.stretch + fir.down + _LEAST_SOFT_STEPS
    if not fits(high):
        return None
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if fits(middle) else (middle, high)
    return max(Fraction(high * fir.up, fir.down), Fraction(1))


def rings_for(nodes: Sequence[Node], setting: Setting, multipliers: int) -> Iterator[RingsBlock]:
    """Yield each form of rings that keeps pace on at most so many hard `multipliers`."""
    if not (fir := _fir_of(nodes)):
        return
    last = nodes[-1]
    offset, shift = (last.offset, last.shift) if isinstance(last, Requantize) else (0, 0)
    for shape in shapes_of(fir.taps, fir.up, fir.down, fir.stretch):
        for chain, kind in _chains(shape, multipliers, setting):
            coefficients = Coefficients.of(chain, fir.input.width)
            products = _products(coefficients, shift + last.output.width, multipliers, setting)
            if products:
                store = kind(chain, fir.input.width, setting)
                yield RingsBlock(
                    fir.input,
                    last.output,
                    fir.offsets[0] + offset,
                    shift,
                    chain,
                    store,
                    coefficients,
                    products,
                    setting,
                )


def _products(
    coefficients: Coefficients, bits: int, multipliers: int, setting: Setting
) -> Products | None:
    """Return the products with the most hard multipliers in each lane."""
    lanes = coefficients.lanes
    busy = sum(bool(lane.low or lane.high) for lane in lanes)
    # Lanes that only shift leave their multipliers to the others.
    for hard in range(min(multipliers // busy + 1, _MOST_HARD), 0, -1) if multipliers else [0]:
        products = Products(lanes, coefficients.doubled, bits, hard, setting.timing)
        used = products.usage.multipliers
        # Asked again for just the multipliers that it uses, the search must find it again.
        if not multipliers or len(lanes) / 2 <= used <= multipliers:
            return products
    return None


def _fir_of(nodes: Sequence[Node]) -> Fir | None:
    """Return the FIR of a row that rings can work out."""
    match nodes:
        case [Fir(exact=True) as fir]:
            pass
        case [Fir(exact=True) as fir, Requantize(rounding="floor", overflow="never") as cut]:
            if cut.shift < 0:
                return None
        case _:
            return None
    return fir if len(set(fir.offsets)) == 1 else None


def _chains(
    shape: Shape, multipliers: int, setting: Setting
) -> Iterator[tuple[Chain, type[Store | Loops]]]:
    """Yield the chains of the fewest lanes: folded or not, and with idle clocks or none."""
    if shape.between and setting.channels > 1:
        return
    clocks = math.floor(setting.average * (shape.down << shape.splits) / len(shape.branches))
    most = 2 * multipliers if multipliers else _MOST_SOFT_LANES
    for folded in (True, False) if shape.mirror else (False,):
        products = len(shape.pairs) if folded else shape.length
        forms: list[tuple[type[Store | Loops], int]] = [
            (Loops, idle_clocks(shape, folded)),
            (Store, 1),
            (Store, 0),
        ]
        for kind, idle in forms:
            room = clocks - idle - bool(shape.centre)
            if room < 1 or (lanes := -(-products // room)) > most:
                continue
            # A job hands on all the samples that are new to the next, one in each step.
            window = max(-(-products // lanes), shape.advance if lanes > 1 else 1)
            steps = window + bool(shape.centre)
            if window > room or (not multipliers and window < _LEAST_SOFT_STEPS):
                continue
            if shape.between and steps + idle < 2:
                continue
            jobs = Jobs(shape, steps, steps + idle, setting)
            chain = Chain(shape, lanes, window, folded, setting.channels, jobs)
            if chain.feasible and (kind is Store or can_loop(chain)):
                yield chain, kind
