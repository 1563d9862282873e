"""The block diagram: a box for each filter, and on each wire its rate and its word."""

from fractions import Fraction
from itertools import accumulate

from hdlgen.blocks.nodes import Fir, Node, Requantize
from hdlgen.blocks.word import Word
from hdlgen.manifest import Manifest
from hdlgen.quantities import counted, hertz
from hdlgen.report.markup import paragraph, text
from hdlgen.summary import describe_node


def diagram(manifest: Manifest) -> str:
    """Return boxes and wires that wrap to the width of the page."""
    spec, rate, word = manifest.spec, manifest.spec.input.rate, manifest.nodes[0].input
    cells: list[str] = []
    for node, name in zip(manifest.nodes, node_names(manifest), strict=True):
        if not isinstance(node, Requantize):
            is_pdm = spec.input.format == "pdm" and not cells
            wire = _wire(rate, "1 bit<br>PDM" if is_pdm else _word(word))
            part = node.linear()
            change = f" ↑{part.up}" * (part.up > 1) + f" ↓{part.down}" * (part.down > 1)
            inside = text(_inside(node))
            cells.append(f'{wire}<div class="box"><b>{name}{change}</b>{inside}</div>')
            rate *= Fraction(part.up, part.down)
        word = node.output
    cells[-1] += _wire(rate, _word(Word.of_bits(spec.output.bits)))
    boxes = "".join(f"<div>{cell}</div>\n" for cell in cells)
    caption = (
        "Each wire has its rate above and its word below. Qm.n has m bits before the point, "
        "with the sign, and n after it."
    )
    if spec.output.complement:
        caption += " The last wire stands for both bands."
    return f'<div class="diagram">\n{boxes}</div>\n{paragraph(caption)}'


def node_names(manifest: Manifest) -> list[str]:
    """Return names such as "1 cic" or "2.3 iir". A rounding has that of the filter before it."""
    names = []
    for number, stage in enumerate(manifest.stages, 1):
        filters = [not isinstance(node, Requantize) for node in stage.nodes]
        for count in accumulate(map(int, filters)):
            names.append(f"{number}{f'.{count}' * (sum(filters) > 1)} {stage.type}")
    return names


def _inside(node: Node) -> str:
    """Return the words in a box. One that only changes the rate needs none beside its arrow."""
    only_resamples = isinstance(node, Fir) and node.linear().taps == (1.0,)
    return "" if only_resamples else describe_node(node)


def _wire(rate: Fraction, word: str) -> str:
    return f'<div class="wire"><span>{hertz(rate, 7)}</span><span>{word}</span></div>'


def _word(word: Word) -> str:
    return (
        f"{counted(word.width, 'bit')}<br>Q{word.width - word.fraction_bits}.{word.fraction_bits}"
    )
