"""A core in a few lines, for the terminal, the report and the head of the Verilog."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache

from hdlgen.blocks.cic import Cic
from hdlgen.blocks.folding import EngineKind
from hdlgen.blocks.linear import rate_change
from hdlgen.blocks.nodes import AllpassPair, Biquad, Fir, Node, Parallel, Requantize
from hdlgen.blocks.programmable import ProgrammableCic
from hdlgen.blocks.sharpened_cic import SharpenedCic
from hdlgen.blocks.spectrum import peak_gain
from hdlgen.blocks.stage import FixedStage
from hdlgen.blocks.word import signed_width
from hdlgen.manifest import Cost, Manifest
from hdlgen.quantities import counted
from hdlgen.spec import Spec
from hdlgen.spec.units import format_frequency

_CODINGS = {"signed": "signed", "unsigned": "offset binary", "pdm": "PDM"}
_ENGINES: dict[EngineKind, str] = {"sequencer": "a sequencer", "rings": "a ring engine"}


def describe_cost(cost: Cost) -> str:
    counts = (("adder", cost.adders), ("multiplier", cost.multipliers), ("RAM", cost.rams))
    parts = ", ".join(counted(count, noun) for noun, count in counts)
    return f"about {counted(cost.cells, 'cell')}; {parts}"


def describe_peak_gain(manifest: Manifest) -> str:
    gain = peak_gain(*manifest.quantized)
    return f"{20 * math.log10(gain):z.2f} dB, times {gain:.3g}" if gain else "0"


def outline(spec: Spec) -> str:
    """Return the stages in a line, such as "cic down 24, fir down 2"."""
    return ", ".join(
        stage.type
        + f" up {stage.interpolate}" * (stage.interpolate > 1)
        + f" down {stage.decimate}" * (stage.decimate > 1)
        for stage in spec.stages
    )


def describe_choice(manifest: Manifest) -> list[tuple[str, str]]:
    """Return the chosen stages and the runner-up, each under its label, if there was a choice."""
    if not (other := manifest.runner_up):
        return []
    return [
        ("chose", outline(manifest.spec)),
        ("runner-up", other.stages),
        ("it would cost", describe_cost(other.cost)),
    ]


def describe_channels(spec: Spec) -> str:
    """Return the words that open a description of the input, if it has several channels."""
    channels = spec.input.channels
    return f"{channels} channels of " * (channels > 1)


def describe_input(spec: Spec) -> str:
    """Return an input sample's size and coding, such as "12-bit offset binary"."""
    return f"{spec.input.bits}-bit {_CODINGS[spec.input.format]}"


def describe_stage(stage: FixedStage) -> str:
    sections = [node for node in stage.nodes if isinstance(node, Biquad)]
    if sections:
        order = sum(map(_order, sections))
        inner = [f"order {order}", f"{_span([node.output.width for node in sections])}-bit states"]
        if deltas := sum(bool(section.delta) for section in sections):
            inner.append(f"{deltas} of {len(sections)} sections in delta form")
    else:
        inner = [text] if (text := _describe_row(stage.nodes)) else []
    up, down = rate_change([node.linear() for node in stage.nodes])
    change = [f"up by {up}"] * (up > 1) + [f"down by {down}"] * (down > 1)
    bands = " for each band" * bool(stage.complement)
    return (
        f"{stage.type}: {', '.join(change + inner)}; {stage.nodes[-1].output.width} bits out{bands}"
    )


def _describe_row(nodes: Sequence[Node]) -> str:
    return " then ".join(filter(None, map(describe_node, nodes)))


def describe_node(node: Node) -> str:
    match node:
        case Cic() | ProgrammableCic():
            widths = node.register_bits if node.drops else [node.input.width, node.top]
            delay = f", delay {node.delay}" * (node.delay > 1)
            port = "programmable from 2, " * isinstance(node, ProgrammableCic)
            return f"{port}order {node.order}{delay}, {_span(widths)}-bit registers"
        case SharpenedCic():
            return f"order {node.order}, registers of up to {max(node.register_bits)} bits"
        case AllpassPair():
            orders = [sum(len(each.a) - 1 for each in branch) for branch in node.branches]
            widths = [each.output.width for branch in node.branches for each in branch]
            states = f", {_span(widths)}-bit states" if widths else ""
            return f"branches of order {orders[0]} and {orders[1]}{states}"
        case Biquad():
            form = f"delta form, {node.delta.width}-bit sum" if node.delta else "direct form"
            return f"order {_order(node)}, {form}, {node.output.width}-bit state"
        case Parallel():
            return " plus ".join(f"({_describe_row(row)})" for row in node.branches)
        case Fir() if len(node.taps) == 1:
            return f"times {node.linear().taps[0]:.6g}"
        case Fir() if not any(node.taps[:-1]):
            gain = node.linear().taps[-1]
            delay = f"a delay of {(len(node.taps) - 1) * node.stretch}"
            return delay if gain == 1 else f"{delay}, times {gain:.6g}"
        case Fir():
            stretch = f" stretched by {node.stretch}" * (node.stretch > 1)
            bits = signed_width(min(node.taps), max(node.taps))
            # An engine has one accumulator, whose width is not the node's.
            sums = "" if node.exact else f", {node.output.width}-bit sums"
            return f"{len(node.taps)} taps of {bits} bits{stretch}{sums}"
    return ""


def _order(section: Biquad) -> int:
    return 2 if section.a[2] or section.b[2] else 1


def _span(widths: list[int]) -> str:
    return f"{min(widths)}" if min(widths) == max(widths) else f"{min(widths)}- to {max(widths)}"


# The hardware is laid out again for this, and a build asks three times.
@lru_cache(maxsize=1)
def describe_engines(manifest: Manifest) -> tuple[str, ...]:
    """Return a line for each engine: its stages, its parts, and how busy it is."""
    from hdlgen.hardware.block import Engine
    from hdlgen.hardware.layout import Layout

    spec, folding, nodes = manifest.spec, manifest.folding, manifest.nodes
    if not folding.folds:
        return ()
    blocks = Layout(spec, manifest.stages, folding).blocks.values()
    engines = [block for block in blocks if isinstance(block, Engine)]
    owners = [number for number, stage in enumerate(manifest.stages, 1) for _ in stage.nodes]
    lines = []
    for fold, engine in zip(folding.folds, engines, strict=True):
        before = Fraction(*rate_change([node.linear() for node in nodes[: fold.first]]))
        available = spec.hardware.clock / (spec.input.rate * spec.input.channels * before)
        stages = _name_stages(nodes, owners, range(fold.first, fold.first + fold.count))
        lines.append(
            f"{stages} on {_ENGINES[fold.kind]}: "
            f"{counted(engine.usage.multipliers, 'multiplier')}, "
            f"{counted(engine.usage.rams, 'RAM')}; "
            f"{_clocks(engine.least_spacing)} of {_clocks(available)} clocks per input sample"
        )
    return tuple(lines)


def _name_stages(nodes: Sequence[Node], owners: Sequence[int], chosen: range) -> str:
    """Name the stages that own the `chosen` nodes. A rounding is no part of a stage to speak of."""
    filtering = [index for index, node in enumerate(nodes) if not isinstance(node, Requantize)]
    first, last = owners[chosen[0]], owners[chosen[-1]]
    whole = all(index in chosen for index in filtering if first <= owners[index] <= last)
    joint = "and" if last == first + 1 else "to"
    stages = f"stage {first}" if first == last else f"stages {first} {joint} {last}"
    return stages if whole else f"part of {stages}"


def _clocks(count: Fraction) -> str:
    """Return at most two decimals, rounded down."""
    return f"{math.floor(count * 100) / 100:,.2f}".rstrip("0").rstrip(".")


def verilog_header(manifest: Manifest) -> list[str]:
    """Return the lines of the comment that opens a core's Verilog."""
    spec = manifest.spec
    rate_in, rate_out, clock = (
        format_frequency(rate) for rate in (spec.input.rate, spec.output.rate, spec.hardware.clock)
    )
    channels = spec.input.channels
    order = f"order:   channels 0 to {channels - 1} in turn; m_axis_tlast marks the last"
    clearing = f"reset:   s_axis_tready stays low for {manifest.clearing} clocks after it"
    each = describe_channels(spec)
    return [
        f"{spec.name}: generated by hdlgen from {spec.name}.json. Change the spec, not this file.",
        "",
        f"in:      {each}{spec.input.bits}-bit {spec.input.format}, {rate_in}",
        f"out:     {each}{spec.output.bits}-bit signed, {rate_out}",
        *[order] * (channels > 1),
        f"clock:   {clock}; rst is synchronous and active high",
        *[clearing] * (manifest.clearing > 1),
        f"latency: {manifest.latency} clocks",
        *(f"stage {n}: {describe_stage(stage)}" for n, stage in enumerate(manifest.stages, 1)),
        *(f"engine:  {line}" for line in describe_engines(manifest)),
    ]
