"""Finds the filters in a table of numbers: in a row, in a column, or a section to each row."""

import re
from collections.abc import Sequence
from functools import partial

import numpy as np

from hdlgen.errors import InputError
from hdlgen.files.coefficients.arrays import MOST_LINES, among, are_sections, is_numerator, within
from hdlgen.files.coefficients.filters import Filter, Found, Hints, of_sections, of_taps
from hdlgen.files.coefficients.table import Row, without_gaps

SECTION_HEADER = ["b0", "b1", "b2", "a0", "a1", "a2"]
_INDEX = re.compile(r"(?:index|idx|[nki]|no\.?|nr\.?|number)(?:[,;].*)?", re.I)

# Each cell, with its line.
_Column = list[tuple[int, float | None]]


def in_table(
    rows: list[Row], header: list[str], separator: str, hints: Hints, fraction_bits: int | None
) -> Found:
    """Return the one filter that the table can be, or else each of its rows and columns."""
    if len(rows) == 1 and not hints.recursive and header != SECTION_HEADER:
        return {"": partial(of_taps, rows[0].filled(), fraction_bits)}
    width = max(len(row.cells) for row in rows)
    ragged = any(len(row.cells) != width for row in rows)
    if width > MOST_LINES or (ragged and separator == " "):
        return _only_rows(rows)
    names = header if len(header) == width == len(set(header)) else [""] * width
    columns = _columns(rows, names)
    indexes = _indexes(columns, bool(header))
    columns = {name: column for name, column in columns.items() if name not in indexes}
    if len(columns) <= 1:
        return {name: partial(_of_lone_column, c, fraction_bits) for name, c in columns.items()}
    if len(rows) == 2 and _counts(rows[0].cells, has_header=False):
        return {"": partial(_of_row, rows[1])}
    if all(cell is not None for column in columns.values() for _, cell in column):
        array = np.array([without_gaps(column) for column in columns.values()]).T
        order = [name.lower() for name in columns]
        if sorted(order) == sorted(SECTION_HEADER):
            return {"": partial(of_sections, array[:, list(map(order.index, SECTION_HEADER))])}
        if are_sections(array, hints) or len(rows) == 1:
            return within(array, hints)
    if hints.recursive and not any(map(is_numerator, names)):
        odd = next((row for row in rows if len(row.filled()) != 6), rows[0])
        raise InputError(
            f"line {odd.line}: has {len(odd.filled())} numbers, and a section has six.\n"
            "Give b0, b1, b2, a0, a1, a2 in each row, or two rows that start with b and a."
        )
    if any(names):
        return among({name: np.array(without_gaps(c)) for name, c in columns.items()}, hints)
    by_column: Found = {name: partial(_of_column, column) for name, column in columns.items()}
    if indexes or len(rows) > MOST_LINES:
        return by_column
    # The longer lines are the likelier filters, and a message suggests the first.
    return _only_rows(rows) | by_column if len(rows) < width else by_column | _only_rows(rows)


def _columns(rows: list[Row], names: list[str]) -> dict[str, _Column]:
    """Return the columns that hold any number."""
    columns = {}
    for k, name in enumerate(names):
        column = [(row.line, row.cells[k] if k < len(row.cells) else None) for row in rows]
        if any(cell is not None for _, cell in column):
            columns[name or f"column {k + 1}"] = column
    return columns


def _indexes(columns: dict[str, _Column], has_header: bool) -> set[str]:
    """Return the columns that only number the taps: the first of several, or one named so."""
    first = list(columns)[:1] if len(columns) > 1 else []
    return {
        name
        for name, column in columns.items()
        if (name in first or _INDEX.fullmatch(name))
        and _counts([cell for _, cell in column], has_header)
    }


def _counts(cells: Sequence[float | None], has_header: bool) -> bool:
    """Return whether cells count up from 0 or from 1, for too long to be chance."""
    counted = any(list(cells) == list(range(first, first + len(cells))) for first in (0, 1))
    return counted and len(cells) > (1 if has_header else 2)


def _only_rows(rows: list[Row]) -> Found:
    if len(rows) <= MOST_LINES:
        return {f"row {n}": partial(_of_row, row) for n, row in enumerate(rows, 1)}
    odd = next((row for row in rows if len(row.cells) != len(rows[0].cells)), rows[0])
    raise InputError(
        f"line {odd.line}: has {len(odd.cells):,} values, which fits no one row or column.\n"
        "Give the taps in one row, or in one column."
    )


def _of_row(row: Row) -> Filter:
    return of_taps(row.filled())


def _of_column(column: _Column) -> Filter:
    return of_taps(without_gaps(column))


def _of_lone_column(column: _Column, fraction_bits: int | None) -> Filter:
    """With no longer column beside it, even an empty cell at its end is a lost tap."""
    if gap := next((line for line, cell in column if cell is None), None):
        raise InputError(f"line {gap}: a value is missing.\nWrite 0 there, or remove the line.")
    first, *rest = taps = without_gaps(column)
    if first == len(rest) > 2 and max(map(abs, rest)) < 1:
        raise InputError(
            f"line {column[0][0]}: {len(rest)} could be a tap, or count those below it.\n"
            "Put # before a count, or give the taps in one row."
        )
    return of_taps(taps, fraction_bits)
