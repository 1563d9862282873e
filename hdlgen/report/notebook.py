"""A core in a notebook: the top of its datasheet, with no script and little to store."""

import math
from base64 import b64encode
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from hdlgen.blocks.linear import Floats
from hdlgen.manifest import Manifest
from hdlgen.quantities import hertz
from hdlgen.report.curves import Response
from hdlgen.report.diagram import diagram
from hdlgen.report.figure import Table
from hdlgen.report.magnitude import magnitude_plot
from hdlgen.report.markup import bullets, paragraph, text
from hdlgen.report.overview import headline, overview
from hdlgen.report.style import SHEET

_WIDTH, _HEIGHT = 860, 320
_LEFT, _RIGHT, _TOP, _BOTTOM = 65, 825, 28, 295
_TICKS = 8


def render_card(manifest: Manifest) -> str:
    plot = magnitude_plot(Response(manifest))
    assert plot.figure
    picture = b64encode(_picture(plot.figure).encode()).decode()
    return (
        f'<div class="hdlgen" style="padding: 1em">\n<style>{SHEET}</style>\n'
        f"<h1>{text(manifest.spec.name)}</h1>\n{paragraph(headline(manifest.spec))}"
        f"{overview(manifest)}{bullets(manifest.notes)}"
        f'<img alt="gain against frequency" src="data:image/svg+xml;base64,{picture}">\n'
        f"{paragraph(plot.caption)}{diagram(manifest)}"
        f"{paragraph('`save(folder)` writes the whole datasheet, with plots that zoom.')}</div>"
    )


def _picture(figure: Table) -> str:
    """Return the magnitude plot as SVG. plotly.js would add 5 MB to every cell that shows it."""
    layout = figure["layout"]
    x, y = layout["xaxis"], layout["yaxis"]
    frame = f'x="{_LEFT}" y="{_TOP}" width="{_RIGHT - _LEFT}" height="{_BOTTOM - _TOP}"'

    def across(values: ArrayLike) -> Floats:
        return _placed(values, x, _LEFT, _RIGHT)

    def down(values: ArrayLike) -> Floats:
        return _placed(values, y, _BOTTOM, _TOP)

    inside, labels = [], []
    for tick in _ticks(x):
        inside.append(f'<path d="M{across(tick):.1f} {_TOP}V{_BOTTOM}" stroke="#eee"/>')
        labels.append(_label(across(tick), _BOTTOM + 16, hertz(tick), "middle"))
    for tick in _ticks(y):
        inside.append(f'<path d="M{_LEFT} {down(tick):.1f}H{_RIGHT}" stroke="#eee"/>')
        labels.append(_label(_LEFT - 6, down(tick) + 4, f"{tick:zg} dB", "end"))
    for box in layout["shapes"]:
        (x0, x1), (y0, y1) = across([box["x0"], box["x1"]]), down([box["y0"], box["y1"]])
        path = f"M{x0:.1f} {y0:.1f}H{x1:.1f}V{y1:.1f}H{x0:.1f}Z"
        inside.append(f'<path d="{path}" fill="{box["fillcolor"]}"/>')
    for index, trace in enumerate(figure["data"]):
        points = zip(across(trace["x"]), down(trace["y"]), strict=True)
        path, colour = " ".join(f"{a:.1f},{b:.1f}" for a, b in points), trace["line"]["color"]
        stroke = f'stroke="{colour}" stroke-width="{trace["line"]["width"]}"'
        inside.append(f'<polyline points="{path}" fill="none" stroke-linejoin="round" {stroke}/>')
        labels.append(f'<path d="M{_LEFT + 110 * index} 14h24" {stroke}/>')
        labels.append(_label(_LEFT + 110 * index + 30, 18, trace["name"], "start"))
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" height="{_HEIGHT}" '
        f'viewBox="0 0 {_WIDTH} {_HEIGHT}" font-family="sans-serif" font-size="11">'
        f'<rect width="100%" height="100%" fill="white"/>'
        f'<clipPath id="c"><rect {frame}/></clipPath>'
        f'<g clip-path="url(#c)">{"".join(inside)}</g>'
        f'<rect {frame} fill="none" stroke="#afb8c1"/>{"".join(labels)}</svg>'
    )


def _placed(values: ArrayLike, axis: Table, first: int, last: int) -> Floats:
    low, high = axis["range"]
    places = np.log10(values) if axis["type"] == "log" else np.asarray(values)
    return first + (places - low) / (high - low) * (last - first)


def _ticks(axis: Table) -> Iterator[float]:
    low, high = axis["range"]
    step = 1.0
    if axis["type"] != "log":
        decade = 10.0 ** math.floor(math.log10((high - low) / _TICKS))
        step = next(n * decade for n in (1, 2, 5, 10) if n * decade * _TICKS >= high - low)
    for count in range(math.ceil(low / step), math.floor(high / step) + 1):
        yield 10.0**count if axis["type"] == "log" else count * step


def _label(x: Floats | float, y: Floats | float, words: str, anchor: str) -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" fill="#444">{words}</text>'
