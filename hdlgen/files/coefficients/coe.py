"""Xilinx `.coe`: `keyword = value;` statements, where the rest of a line after `;` is a comment."""

import re
from functools import partial

from hdlgen.errors import InputError
from hdlgen.files.coefficients.filters import Filter, Found, Hints, of_taps
from hdlgen.files.coefficients.numbers import Line, lines_of, quoted, stated
from hdlgen.files.coefficients.table import read_list
from hdlgen.files.coefficients.words import integers, signed_words

_RADIX = ("radix", "memory_initialization_radix")
_DATA = ("coefdata", "memory_initialization_vector", "memdata")
_WIDTH = "coefficient_width"
_STATEMENT = re.compile(r"\s*+(\w++)\s*+=(.*)")
# Against the vendor's rule, people do put two statements on a line.
_JOINED = re.compile(rf";(?=\s*+(?:{'|'.join((*_RADIX, *_DATA, _WIDTH))})\s*+=)", re.I)


def read(text: str, hints: Hints) -> Found:
    settings, data, ended = _statements(text)
    if not data:
        return {}
    line, radix = next((settings[key] for key in _RADIX if key in settings), (data[0][0], ""))
    if radix not in ("2", "10", "16"):
        fault = f"the radix is {quoted(radix)}" if radix else "no radix comes before the data"
        raise InputError(f"line {line}: {fault}.\nStart with radix = 10; or 2, or 16.")
    taps: list[float] | list[int]
    if radix == "10":
        taps = read_list([(number, part) for number, part in data if part.strip()])
    else:
        tokens = [(number, word) for number, part in data for word in re.findall(r"[^\s,]+", part)]
        taps = signed_words(tokens, int(radix), _width(settings), hints.bits)
    if not ended:
        raise InputError(
            f"line {data[-1][0]}: the data does not end with a semicolon.\n"
            "Add one, if the file is whole."
        )
    return {"": partial(of_taps, taps, stated("fraction_bits", text))}


def _statements(text: str) -> tuple[dict[str, Line], list[Line], bool]:
    """Return the settings, the lines of data, and whether a semicolon ends those."""
    settings: dict[str, Line] = {}
    data: list[Line] = []
    ended = False
    for number, line in lines_of(re.sub(r"(?m)^[ \t]*+;.*\S.*", "", text)):
        pieces = _JOINED.split(line, maxsplit=8)
        for piece in [f"{each};" for each in pieces[:-1]] + pieces[-1:]:
            code, semicolon, comment = piece.partition(";")
            statement = _STATEMENT.fullmatch(code)
            key = statement[1].lower() if statement else ""
            if ended and code.strip() and (key in _DATA or not statement):
                raise _after_the_end(number, code)
            if ended or not (data or code.strip()):
                continue
            if data or key in _DATA:
                data.append((number, statement[2] if statement and not data else code))
                ended = bool(semicolon)
                if re.match(r"\s*+[-+]?[\d.][\w.,]*+\s*+(;|$)", comment):
                    raise _after_the_end(number, comment)
            elif statement:
                settings[key] = number, statement[2].strip()
            else:
                raise InputError(
                    f"line {number}: {quoted(code)} is not keyword = value;\n"
                    "Start the taps with coefdata = and a comment with a semicolon."
                )
    return settings, data, ended


def _after_the_end(line: int, text: str) -> InputError:
    return InputError(
        f"line {line}: {quoted(text)} follows the semicolon that ends the data.\n"
        "Give one list, with commas between its taps."
    )


def _width(settings: dict[str, Line]) -> int | None:
    if _WIDTH not in settings:
        return None
    line, width = settings[_WIDTH]
    if not re.fullmatch("[1-9][0-9]?", width):
        raise InputError(f"line {line}: {quoted(width)} is no width.\nGive a number of bits.")
    return int(width)


def write(filter: Filter, name: str, about: str) -> str:
    taps, bits = integers(filter)
    head = [f"; {about}", f"; coefficient_bits = {bits}, fraction_bits = {filter.fraction_bits}"]
    return "\n".join([*head, "radix = 10;", "coefdata =", ",\n".join(map(str, taps)) + ";", ""])
