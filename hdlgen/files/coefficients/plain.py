"""Plain text and CSV, by row or by column. Intel's FIR text is that, with a row for each bank."""

import re
from collections.abc import Sequence
from functools import partial

import numpy as np

from hdlgen.errors import InputError
from hdlgen.files.coefficients.arrays import among, are_sections, of_unnamed_sections
from hdlgen.files.coefficients.columns import SECTION_HEADER, in_table
from hdlgen.files.coefficients.filters import Filter, Found, Hints, of_taps
from hdlgen.files.coefficients.numbers import Line, is_value, is_word, lines_of, quoted, stated
from hdlgen.files.coefficients.table import read_list, read_rows, separator_of, split
from hdlgen.files.coefficients.titles import labelled, parted, starts_with_value, unbracketed

# A spreadsheet's #N/A or #DIV/0! is a bad value, and no comment.
_COMMENT = re.compile(r"(?:#(?!N/A|[A-Z/0]{3,6}[!?])|//|```|(?<!\d)%).*")
# The comment that Octave writes above each variable, or a person above a denominator.
_LIST_NAME = re.compile(r"(?:#|%|//) *+(?:name: .*|(?:a|den|denominator)[ :=]*+)", re.I)
# What MATLAB and Octave put among the numbers that they display.
_DISPLAY = {
    "is a factor common to the numbers below it": re.compile(r"\de[-+]\d++\s*+\*(?![*/])", re.I),
    "heads only a part of a row": re.compile(r"\bColumns \d++ (?:through|and) \d++(?! *+[A-Za-z])"),
}


def read(text: str, hints: Hints) -> Found:
    # In a single column, "" is an empty cell and no blank row.
    lines = lines_of(_COMMENT.sub("", text))
    lines = [line for line in lines if line[1].strip(" \t,;|\"'") or line[1] == '""']
    _check_no_display(lines)
    titles, body = parted(lines)
    if not body:
        first = next((n for n, (_, line) in enumerate(lines) if labelled(line)), None)
        return {} if first is None else _named(lines[first:], hints)
    _check_no_second_list(text, body)
    one_list = _is_one_list([line for _, line in body]) and not hints.recursive
    body = [(number, bare) for number, line in body if (bare := unbracketed(line)).strip(" \t,;")]
    if not body:
        return {}
    separator, fraction_bits = separator_of(body), stated("fraction_bits", text)
    header = split(titles[-1][1], separator) if titles else []
    if len(header) > 1 and len(header) == len(split(body[0][1], separator)):
        rows = read_rows(body, separator, _remarks(body, separator))
    elif one_list:
        return {"": partial(of_taps, read_list(body), fraction_bits)}
    else:
        rows = read_rows(body, separator)
    return in_table(rows, header, separator, hints, fraction_bits)


def _check_no_display(lines: list[Line]) -> None:
    """Refuse a copy of MATLAB's screen: without these lines, its numbers mean something else."""
    for number, line in lines:
        for meaning, mark in _DISPLAY.items():
            if mark.search(line):
                raise InputError(
                    f"line {number}: {quoted(line)} {meaning}, as MATLAB displays them.\n"
                    'Save them with writematrix(b, "b.csv"), or copy b(:) after format long g.'
                )


def _check_no_second_list(text: str, body: list[Line]) -> None:
    """Refuse two lists with only a comment between them, which would be read as one."""
    first, last = body[0][0], body[-1][0]
    for number, line in enumerate(text.split("\n")[first:last], first + 1):
        if _LIST_NAME.fullmatch(line):
            raise InputError(
                f"line {number}: the comment {quoted(line)} starts a second list.\n"
                "Give each list on a line such as b = 1 2 1; or in Octave, use save -v7."
            )


def _is_one_list(lines: list[str]) -> bool:
    """Return whether one pair of brackets, or a comma after all but the last, joins the lines."""
    if sum(line.count("[") + line.count("{") for line in lines) == 1:
        return True
    return (
        len(lines) > 1
        and all(line.endswith(",") and not line.endswith(",,") for line in lines[:-1])
        and not lines[-1].endswith(",")
    )


def _remarks(body: list[Line], separator: str) -> set[int]:
    """Return the columns that hold words, and nothing like a number."""
    first = split(body[0][1], separator)
    worded = {k for k, cell in enumerate(first) if not is_value(cell) and not is_word(cell)}
    for _, line in body if worded else ():
        cells = split(line, separator)
        worded -= {k for k, cell in enumerate(cells) if starts_with_value(cell)}
    return worded


def _named(lines: Sequence[Line], hints: Hints) -> Found:
    """Read lines that each start with a name."""
    values: dict[str, Line] = {}
    for number, line in lines:
        label = labelled(line)
        if not label or label.name in values:
            raise InputError(
                f"line {number}: {quoted(line)} is not a new name followed by numbers.\n"
                "Correct it, or put # before it."
            )
        values[label.name] = number, unbracketed(label.values)
    rows = [row.filled() for row in read_rows(list(values.values()))]
    numbered = len({re.sub(r"\d+", "", name) for name in values}) == 1
    if all(len(row) == 1 for row in rows):
        # h0, h1, h2 are the taps of one filter; other lone numbers are settings.
        if not numbered or len(rows) == 1:
            return {}
        _check_counting(values)
        return {"": partial(of_taps, rows)}
    if numbered and all(len(row) == 6 for row in rows) and are_sections(np.array(rows), hints):
        return {"": partial(of_unnamed_sections, np.array(rows))}
    return among({name: np.array(row) for name, row in zip(values, rows, strict=True)}, hints)


def _check_counting(taps: dict[str, Line]) -> None:
    """Refuse names such as h0, h2, h4, which leave taps out or give them out of order."""
    first = 0
    for count, (name, (line, _)) in enumerate(taps.items()):
        index = int(["0", *re.findall(r"\d{1,9}", name)][-1])
        first = first if count else index
        if index != first + count:
            raise InputError(
                f"line {line}: {quoted(name)} is not the next tap.\n"
                "Give every tap, with those that are 0, in rising order."
            )


def write(filter: Filter, name: str, about: str) -> str:
    """Return reals that `numpy.loadtxt` reads: a tap a line, or a section."""
    if filter.sections:
        rows = (",".join(map(repr, row)) for row in filter.sections)
        return "\n".join([f"# {about}", f"# {','.join(SECTION_HEADER)}", *rows, ""])
    fraction_bits = filter.fraction_bits or 0
    reals = [tap * 2.0**-fraction_bits for tap in filter.taps]
    # Whole numbers are read as steps, and these are at their full value already.
    step = fraction_bits if any(real % 1 for real in reals) else 0
    return "\n".join([f"# {about}", f"# fraction_bits = {step}", *map(repr, reals), ""])
