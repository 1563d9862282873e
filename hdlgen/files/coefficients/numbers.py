"""Decimal numbers as people and programs write them, and the lines that hold them."""

import json
import math
import re
from collections.abc import Iterator
from itertools import islice

from hdlgen import limits
from hdlgen.errors import InputError
from hdlgen.files.coefficients.filters import MOST_NUMBERS, too_many

# A line's number, and its text or a piece of that.
Line = tuple[int, str]

_REAL = r"(?:\d++\.?\d*+|\.\d++)(?:e[-+]?\d++)?"
_NUMBER = re.compile(rf"[-+]?{_REAL}", re.I | re.ASCII)
_COMPLEX = re.compile(rf"\(?(?:[-+]?{_REAL}(?=[-+]))?[-+]?{_REAL}[ij]\)?", re.I | re.ASCII)
_NOT_FINITE = re.compile(r"[-+]?(?:nan|inf|infinity|∞)|n/?a|null|none|#\S++", re.I)
_WORD = re.compile(r"0\d+|-?0x[\da-f]+|(?=.*[a-f])[\da-f]{2,}", re.I | re.ASCII)
_TYPOGRAPHY = {
    "\N{MINUS SIGN}": "-",
    "\N{EN DASH}": "-",
    "\N{NO-BREAK SPACE}": " ",
    "\N{NARROW NO-BREAK SPACE}": " ",
    "\N{FULLWIDTH COMMA}": ",",
    "\N{FULLWIDTH SEMICOLON}": ";",
    # What is left of a byte-order mark inside, and DOS's end of file.
    "\N{ZERO WIDTH NO-BREAK SPACE}": "",
    "\x1a": "",
}
_C_COMMENT = re.compile(r"//.*|/\*(?s:.*?)(?:\*/|\Z)")
_MOST_LINES = limits.TAPS + 1000
_LONGEST_QUOTE = 40


def lines_of(text: str) -> list[Line]:
    """Return each line that is not blank, with its number. Refuse more than a filter can need."""
    for fancy, plain in _TYPOGRAPHY.items():
        text = text.replace(fancy, plain)
    lines = list(islice(_numbered(text), _MOST_LINES + 1))
    surplus = islice(re.finditer(r"[^\s,;]+", text), MOST_NUMBERS, None)
    marks = sum(map(text.count, ",;\t"))
    if len(lines) > _MOST_LINES or marks > 2 * MOST_NUMBERS or next(surplus, None):
        raise too_many()
    return lines


def _numbered(text: str) -> Iterator[Line]:
    number, start = 1, 0
    # Leading tabs stay, since they stand for empty cells.
    for match in re.finditer(r"^[^\S\n]*+\S.*", text, re.M):
        number += text.count("\n", start, match.start())
        start = match.start()
        yield number, match[0].rstrip()


def without_c_comments(text: str) -> str:
    return _C_COMMENT.sub(lambda match: " " + "\n" * match[0].count("\n"), text)


def stated(key: str, text: str) -> int | None:
    """Return the whole number that a comment gives `key`, as `hdlgen export` writes it."""
    match = re.search(rf"{key} = (-?[0-9]{{1,3}})\b", text)
    return int(match[1]) if match else None


def is_value(token: str) -> bool:
    """Return whether a token is meant as a number, even a bad one."""
    return any(kind.fullmatch(token) for kind in (_NUMBER, _COMPLEX, _NOT_FINITE))


def is_word(token: str) -> bool:
    """Return whether a token looks hexadecimal or binary."""
    return bool(_WORD.fullmatch(token))


def decimal(token: str, line: int) -> float:
    """Return a finite real number."""
    if _NUMBER.fullmatch(token) and not (token[0] == "0" and token[1:].isdigit()):
        if math.isfinite(value := float(token)):
            return value
        cause = "is not finite.\nDesign the filter again."
    elif _COMPLEX.fullmatch(token):
        number = complex(token.strip("()").lower().replace("i", "j"))
        if not number.imag:
            return number.real
        cause = "shows that the taps are complex.\nGive a filter with real coefficients."
    elif _NOT_FINITE.fullmatch(token):
        cause = "is not a finite number.\nDesign the filter again."
    elif is_word(token):
        cause = "looks hexadecimal or binary.\nWrite it in decimal, or name a file of words .mem."
    else:
        cause = "is not a number.\nCorrect it, or make it a comment."
    raise InputError(f"line {line}: {quoted(token)} {cause}")


def quoted(text: str) -> str:
    """Return a piece of a file, fit for one line of a message."""
    cut = text.strip()
    return json.dumps(
        cut[:_LONGEST_QUOTE] + "..." * (len(cut) > _LONGEST_QUOTE), ensure_ascii=False
    )
