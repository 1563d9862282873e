"""Markdown tables, and their marked places in a page."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path


def markdown(columns: Sequence[str], rows: Iterable[Sequence[object]], labels: int = 1) -> str:
    """Return a table whose first `labels` columns are text, and whose others are figures."""
    rule = ["---"] * labels + ["---:"] * (len(columns) - labels)
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in (columns, rule, *rows))


def replace_in_page(page: Path, name: str, table: str) -> None:
    """Put `table` between the page's two comments for `name`."""
    start, end = f"<!-- bench: {name} -->", "<!-- end -->"
    text, count = re.subn(
        f"(?s){start}.*?{end}", lambda _: f"{start}\n{table}\n{end}", page.read_text("utf-8")
    )
    if count != 1:
        raise SystemExit(f"{page}: must have one `{start}`, with `{end}` after it.")
    page.write_text(text, "utf-8")
