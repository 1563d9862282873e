"""A plot, as the plain data that plotly.js draws."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hdlgen.blocks.linear import Floats

Table = dict[str, Any]
Curve = tuple[Floats, Floats]
Span = tuple[float, float]

IDEAL, QUANTIZED, THIRD = "#e69f00", "#0b5cad", "#009e73"
COLOURS = (THIRD, "#d55e00", "#cc79a7", "#56b4e9", IDEAL, "#6e40c9")
SHADE = "rgba(110, 118, 129, 0.2)"


class LeftOut(Exception):
    """A part of the report cannot be made for this core. The message tells its reader why."""


@dataclass(frozen=True)
class Plot:
    """`caption` says in a line what the `figure` shows, or why there is none."""

    title: str
    caption: str
    figure: Table | None = None


def line(name: str, curve: Curve, colour: str, width: float = 1.3) -> Table:
    return {
        "name": name,
        "x": [float(f"{value:.9g}") for value in curve[0].tolist()],
        "y": [float(f"{value:z.7g}") for value in curve[1].tolist()],
        "mode": "lines",
        "line": {"color": colour, "width": width},
    }


def compared(name: str, curve: Curve) -> Table:
    """Return the line of the ideal or the quantized filter, or of the latter's complement."""
    colour = {"ideal": IDEAL, "quantized": QUANTIZED, "complement": THIRD}[name]
    return line(name, curve, colour, 2.6 if name == "ideal" else 1.3)


def axis(title: str, span: Span, unit: str = "", logarithmic: bool = False) -> Table:
    """Return an axis. One with a `unit` writes it at each tick, after an SI prefix."""
    ends = np.log10(span) if logarithmic else span
    table: Table = {
        "title": {"text": title, "standoff": 8},
        "type": "log" if logarithmic else "linear",
        "range": [float(f"{end:z.10g}") for end in ends],
        "zeroline": False,
        "automargin": True,
        "showline": True,
        "mirror": True,
        "linecolor": "#afb8c1",
        "hoverformat": ".6~s" if unit else ".6~g",
    }
    if logarithmic:
        table["dtick"] = "D2" if ends[1] - ends[0] < 3.5 else 1
    return table | (
        {"tickformat": "~s", "ticksuffix": unit} if unit else {"exponentformat": "power"}
    )


def around(values: Floats, least: float = 0.0) -> Span:
    """Return a span that holds `values` with room to spare, which is `least` or more."""
    low, high = float(values.min()), float(values.max())
    spare = max((high - low) / 12, least) or abs(high) / 10 or 1.0
    return low - spare, high + spare


def figure(traces: Sequence[Table], x: Table, y: Table, shapes: Sequence[Table] = ()) -> Table:
    layout = {
        "xaxis": x,
        "yaxis": y,
        "shapes": list(shapes),
        "showlegend": len(traces) > 1,
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 1,
            "yanchor": "bottom",
            "bgcolor": "rgba(0,0,0,0)",
        },
        "margin": {"l": 60, "r": 28, "t": 30, "b": 45},
        "font": {"family": "system-ui, sans-serif", "size": 11},
    }
    return {"data": list(traces), "layout": layout}
