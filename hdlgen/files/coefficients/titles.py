"""Tells the titles and names in a plain text file from its numbers.

A title is passed over, so whatever may hold a tap is taken for data, or refused.
"""

import re
from typing import NamedTuple

from hdlgen.errors import InputError
from hdlgen.files.coefficients.numbers import Line, is_value, is_word, quoted

_TOKEN = re.compile(r"""[^\s,;|"'\[\]{}]+""")
_LABEL = re.compile(r"""[\s"']*+([^\W\d][\w()\[\]]*+)["']?[ ]*+([=:,;|\t]?)(.*)""")
_BRACKETS = re.compile(r"[\[\]{}]|\.\.\.$")
# Such brackets stay, to be refused: the 2 and the 3 of `[1 2][3 4]` must not close up.
_BETWEEN_DIGITS = re.compile(r"[\d.][\[\]{}]++[\d.]")
_OPEN_LIST = re.compile(r"[\[{]\s*+[-+]?\.?\d[^\[\]{}]*+$")
# pandas numbers the columns that have no names, and leaves its own index unnamed.
_PANDAS_HEADER = re.compile(r",0(?:,1(?:,\d++)*+)?\n0,.*")
# This much of a line shows what it is.
_GLANCE = 200


class Label(NamedTuple):
    """The parts of a line such as `b = 1, 2, 1`, whose `mark` is the `=`."""

    name: str
    mark: str
    values: str


def parted(lines: list[Line]) -> tuple[list[Line], list[Line]]:
    """Return the titles and the data. If no line starts with a number, all are titles."""
    start = next((n for n, (_, line) in enumerate(lines) if starts_with_value(line)), len(lines))
    if _PANDAS_HEADER.fullmatch("\n".join(line for _, line in lines[start : start + 2])):
        return lines[: start + 1], lines[start + 1 :]
    titles, body = lines[:start], lines[start:]
    if not titles or not body:
        return titles, body
    number, line = titles[-1]
    _, mark, values = labelled(line) or ("", "", "")
    if line == '""' or "[" in values or (mark == "=" and values.endswith(",")):
        titles, body = titles[:-1], [(number, values or line), *body]
    elif mark == "=" or _is_one_tap(line, is_first_line=len(titles) == 1):
        raise _doubtful(number, line)
    for number, line in titles:
        if _holds_a_list(line):
            raise _doubtful(number, line)
    return titles, body


def starts_with_value(line: str) -> bool:
    """Tell data from a title. What may be a damaged number is data, so that it is refused."""
    tokens = _tokens(line)
    if not tokens:
        return "[" in line or "{" in line
    first = tokens[0]
    if is_value(first) or (is_word(first) and len(tokens) == 1):
        return True
    if all(map(is_word, tokens)) and len(first) > 2:
        return True
    worded = re.search(r"[^\W\d]{3}", first) or (first[0].isalpha() and first[1:2] != ".")
    return not worded and any(map(str.isdigit, first))


def labelled(line: str) -> Label | None:
    """Return the parts of a line that is a name and then numbers, or the start of their list."""
    match = _LABEL.fullmatch(line)
    if not match:
        return None
    tokens = _tokens(unbracketed(match[3]))[:2]
    opened = match[2] == "=" and "[" in match[3] and not tokens
    if opened or (tokens and all(map(is_value, tokens))):
        return Label(match[1], match[2], match[3].strip())
    return None


def unbracketed(line: str) -> str:
    """Return a line without brackets, or the dots that continue it in MATLAB."""
    return line if _BETWEEN_DIGITS.search(line) else _BRACKETS.sub("", line)


def _tokens(line: str) -> list[str]:
    return _TOKEN.findall(line, 0, _GLANCE)


def _is_one_tap(line: str, is_first_line: bool) -> bool:
    """`Filter 2` at the top is a title, but `about -0.5` is a tap."""
    tokens = _tokens(line)
    return len(tokens) == 2 and is_value(tokens[1]) and not (is_first_line and tokens[1].isdigit())


def _holds_a_list(line: str) -> bool:
    end = line[-_GLANCE:]
    label, last = labelled(line), _tokens(unbracketed(end))[-2:]
    if _OPEN_LIST.search(end) or (label and len(_tokens(label.values)) > 1):
        return True
    # A date ends in two numbers too.
    is_date = "".join(last).isdigit() and end[-1].isdigit()
    return len(last) == 2 and all(map(is_value, last)) and not is_date


def _doubtful(number: int, line: str) -> InputError:
    return InputError(
        f"line {number}: {quoted(line)} could be a title, or hold the first taps.\n"
        "Put # before a title, or leave only the numbers."
    )
