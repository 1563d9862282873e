"""Pieces of HTML."""

import json
import re
from collections.abc import Iterable, Sequence
from html import escape

from hdlgen.report.figure import Plot

Rows = list[tuple[str, ...]]


class Markup(str):
    """HTML, where plain text would be escaped."""


def text(words: str) -> str:
    """Return `words` as HTML, with what stands between backquotes as code."""
    if isinstance(words, Markup):
        return words
    return re.sub("`([^`]+)`", r"<code>\1</code>", escape(words, quote=False))


def paragraph(words: str) -> str:
    return f"<p>{text(words)}</p>\n"


def table(rows: Rows, headings: Sequence[str] = (), kind: str = "") -> str:
    """Return a table whose rows each start with their label."""
    lines = ["".join(f"<th>{text(heading)}</th>" for heading in headings)] if headings else []
    lines += [
        f"<th>{text(label)}</th>" + "".join(f"<td>{text(value)}</td>" for value in values)
        for label, *values in rows
    ]
    body = "".join(f"<tr>{line}</tr>\n" for line in lines)
    return f'<div class="table {kind}"><table>\n{body}</table></div>\n'


def bullets(items: Iterable[str], tag: str = "ul") -> str:
    lines = "".join(f"<li>{text(item)}</li>\n" for item in items)
    return f"<{tag}>\n{lines}</{tag}>\n" if lines else ""


def beside(*parts: str) -> str:
    return '<div class="beside">\n' + "".join(f"<div>{part}</div>\n" for part in parts) + "</div>\n"


def plots(shown: Sequence[Plot]) -> str:
    """Return plots two to a row, and after them the reason for each that is not drawn."""
    drawn = [_figure(plot) for plot in shown if plot.figure]
    reasons = (f"<h3>{text(p.title)}</h3>\n{paragraph(p.caption)}" for p in shown if not p.figure)
    kind = "pairs" if len(drawn) > 1 else "single"
    return f'<div class="{kind}">\n{"".join(drawn)}</div>\n' * bool(drawn) + "".join(reasons)


def _figure(plot: Plot) -> str:
    data = json.dumps(plot.figure, separators=(",", ":"), allow_nan=False).replace("<", r"\u003c")
    return (
        f'<figure>\n<h3>{text(plot.title)}</h3>\n<div class="plot"></div>\n'
        f'<script type="application/json">{data}</script>\n'
        f"<figcaption>{text(plot.caption)}</figcaption>\n</figure>\n"
    )
