"""Splits lines into rows of numbers, whatever their separator and their decimal mark."""

import csv
import re
from collections.abc import Container, Sequence
from dataclasses import dataclass

from hdlgen import limits
from hdlgen.errors import InputError
from hdlgen.files.coefficients.filters import too_many
from hdlgen.files.coefficients.numbers import Line, decimal, quoted

_WITH_COMMA = re.compile(r"[-+]?\d++,\d++(?:e[-+]?\d++)?", re.I)
# No list of whole numbers, and no number with a thousands mark, looks like these.
_ONLY_DECIMAL = re.compile(r"-0,.*|\+?0,0\d.*|.*,0\d(?:\d\d+)?|[-+]?\d,\d\d+e.*", re.I)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?:,\d{3})+")
_ENDS = " \t,;"


@dataclass(frozen=True)
class Row:
    """The numbers of one line. An empty cell is None."""

    line: int
    cells: list[float | None]

    def filled(self) -> list[float]:
        """Return the numbers, which must have no gap between them."""
        return without_gaps([(self.line, cell) for cell in self.cells])


def without_gaps(cells: Sequence[tuple[int, float | None]]) -> list[float]:
    """Return the numbers of a row or a column, each of which comes with its line."""
    used = [index for index, (_, cell) in enumerate(cells) if cell is not None]
    for line, cell in cells[used[0] : used[-1]] if used else ():
        if cell is None:
            raise InputError(f"line {line}: a value is missing.\nWrite 0 there, or close the gap.")
    return [cell for _, cell in cells if cell is not None]


def read_rows(
    lines: Sequence[Line], separator: str | None = None, ignored: Container[int] = ()
) -> list[Row]:
    """Return a row for each line. With no `separator`, the lines must show it.

    The `ignored` columns count as empty.
    """
    if len(lines) > limits.TAPS:
        raise too_many()
    separator = separator or separator_of(lines)
    if separator == ",":
        _check_spacing(lines)
    rows = [
        (number, ["" if k in ignored else cell for k, cell in enumerate(split(text, separator))])
        for number, text in lines
    ]
    _check_commas([(number, cell) for number, cells in rows for cell in cells if "," in cell], rows)
    return [
        Row(number, [decimal(_with_point(cell), number) if cell else None for cell in cells])
        for number, cells in rows
    ]


def read_list(lines: Sequence[Line]) -> list[float]:
    """Return all the numbers of a list that may run over several lines."""
    return [value for row in read_rows(lines) for value in row.filled()]


def separator_of(lines: Sequence[Line]) -> str:
    """Return what stands between values. A space stands for any run of blanks."""
    bare = [text.strip(_ENDS) for _, text in lines]
    whole = "\n".join(bare)
    if ";" in whole or any(text.startswith(";") for _, text in lines):
        return ";"
    if "|" in whole:
        return "|"
    if re.search(r", |,\t|[ \t],|\",|,\"", whole) or re.search(r"\.\d*+,|,[-+]", whole):
        return ","
    if "\t" in whole:
        return " " if " " in whole else "\t"
    return " " if " " in whole or _has_decimal_commas(bare) or "," not in whole else ","


def _has_decimal_commas(lines: Sequence[str]) -> bool:
    """Return whether lines such as `0,25` can only be one column, and not two."""
    marked = [line for line in lines if "," in line]
    if len(lines) < 2 or not marked or not all(map(_WITH_COMMA.fullmatch, marked)):
        return False
    return all(line.startswith("0,") for line in marked) or any(
        map(_ONLY_DECIMAL.fullmatch, marked)
    )


def split(text: str, separator: str) -> list[str]:
    """Return the cells of a line, less the empty ones at its end."""
    text = text.rstrip(_ENDS)
    if separator == " ":
        return [cell.strip("\"'") for cell in text.lstrip(_ENDS).split()]
    try:
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        # A cell too long for `csv` is no number, and is refused as that.
        cells = [text]
    return [cell.strip().strip("'") for cell in cells]


def _with_point(cell: str) -> str:
    return cell.replace(",", ".") if "," in cell and _WITH_COMMA.fullmatch(cell) else cell


def _check_spacing(lines: Sequence[Line]) -> None:
    """Refuse a line such as `0,25, 0,5`, where only some commas have a space after them."""
    for line, text in lines:
        cells = re.split(r",\s++", text.strip(_ENDS))
        marked = [cell for cell in cells if "," in cell]
        if (
            marked
            and len(cells) > 1
            and "." not in text
            and all(map(_WITH_COMMA.fullmatch, marked))
        ):
            raise InputError(
                f"line {line}: {quoted(marked[0])} could be one number or two.\n"
                "Put a space after each comma that parts numbers, and no comma inside one."
            )


def _check_commas(marked: Sequence[Line], rows: Sequence[tuple[int, list[str]]]) -> None:
    if not marked:
        return
    line, cell = marked[0]
    if all(_GROUPED.fullmatch(cell) for _, cell in marked):
        raise InputError(
            f"line {line}: the comma in {quoted(cell)} could mark decimals or thousands.\n"
            "Write numbers with a decimal point, and with no mark for thousands."
        )
    for other, cells in rows:
        if pointed := next((each for each in cells if "." in each), None):
            raise InputError(
                f"line {line}: {quoted(cell)} has a comma, and {quoted(pointed)} in line {other} a "
                "point.\nUse one decimal mark, and one separator."
            )
