"""Arrays of literal numbers in C source, such as MATLAB's and CMSIS-DSP's headers."""

import re
import textwrap
from collections.abc import Iterator
from functools import partial

import numpy as np

from hdlgen import limits
from hdlgen.errors import InputError
from hdlgen.files.coefficients.arrays import Array, among, are_sections, denominator_of
from hdlgen.files.coefficients.filters import MOST_NUMBERS, Filter, Found, Hints, of_taps, too_many
from hdlgen.files.coefficients.numbers import Line, decimal, lines_of, quoted, without_c_comments
from hdlgen.files.coefficients.words import integers, signed_words

_INITIALIZER = re.compile(r"=\s*+(\{[^;]*+)")
_DECLARED = re.compile(r"(\w++)\s*+(?:\[[^\]]*+\]\s*+)*+(?:(?:PROGMEM|__attribute__.*\))\s*+)?\Z")
_TYPE_BITS = {
    **{f"int{bits}_t": bits for bits in (8, 16, 32, 64)},
    **{rf"\bq{bits - 1}_t": bits for bits in (8, 16, 32)},
    r"\bchar\b": 8,
    r"\bshort\b": 16,
}
_HEXADECIMAL = re.compile(r"0x([\da-f]++)[ul]*+", re.I)
_SUFFIX = re.compile(r"(?<=[\d.])[fFlLuU]{1,3}$")
# In MATLAB's headers, these are the lengths of the sections.
_LENGTHS = ("NL", "DL")
_LONGEST_DECLARATION = 200
_MOST_ARRAYS = 256


def read(text: str, hints: Hints) -> Found:
    code = without_c_comments(text)
    if code.count(",") + code.count("{") > MOST_NUMBERS:
        raise too_many()
    arrays: dict[str, Array] = {}
    faulty: Found = {}
    for name, declaration, body in _initializers(code):
        if name in arrays or name in faulty:
            raise InputError(f"line {body[0][0]}: {quoted(name)} is defined twice.\nKeep one.")
        try:
            arrays[name] = _array(body, _bits(declaration) or hints.bits)
        except InputError as error:
            # Source holds other tables too, whose faults matter only if one is chosen.
            faulty[name] = partial(_refuse, error)
    if "MWSPT_NSEC" in code:
        arrays = {name: array for name, array in arrays.items() if name not in _LENGTHS}
    found = among(arrays, hints)
    for name in found.keys() & arrays.keys():
        if denominator_of(name, arrays) or are_sections(arrays[name], hints):
            continue
        scale = rf"#define {name.upper()}_FRACTION_BITS \(?(-?[0-9]{{1,3}})\b"
        if match := re.search(scale, code):
            found[name] = partial(of_taps, arrays[name], int(match[1]))
    return found | faulty


def _initializers(code: str) -> Iterator[tuple[str, str, list[Line]]]:
    for count, match in enumerate(_INITIALIZER.finditer(code)):
        if count == _MOST_ARRAYS:
            raise too_many()
        before = code[max(match.start() - _LONGEST_DECLARATION, 0) : match.start()]
        declaration = re.split("[;{}]|#.*", before)[-1]
        if declared := _DECLARED.search(declaration):
            above = code.count("\n", 0, match.start(1))
            yield declared[1], declaration, [(above + n, line) for n, line in lines_of(match[1])]


def _bits(declaration: str) -> int | None:
    sized = (bits for name, bits in _TYPE_BITS.items() if re.search(name, declaration, re.I))
    return next(sized, None)


def _array(body: list[Line], bits: int | None) -> Array:
    rows: list[list[Line]] = [[]]
    depth = 0
    for number, line in body:
        for piece in re.findall(r"[{}]|[^{},\s][^{},]*+", line):
            depth += (piece == "{") - (piece == "}")
            if piece == "}":
                rows.append([])
            elif piece != "{":
                rows[-1].append((number, re.sub(r"^([-+])\s+", r"\1", piece.strip())))
    if depth:
        raise InputError(f"line {body[-1][0]}: an array's braces do not match.\nClose each one.")
    rows = [row for row in rows if row]
    if odd := next((row for row in rows if len(row) != len(rows[0])), None):
        raise InputError(f"line {odd[0][0]}: the rows differ in length.\nWrite out their zeros.")
    tokens = [token for row in rows for token in row]
    if any(len(row) > limits.TAPS for row in rows):
        raise too_many()
    return np.array(_values(tokens, bits), float).reshape(len(rows), -1) if rows else np.zeros(0)


def _values(tokens: list[Line], bits: int | None) -> list[float]:
    words = [(n, match[1]) for n, token in tokens if (match := _HEXADECIMAL.fullmatch(token))]
    signed = signed_words(words, 16, bits)
    if not bits and min(signed, default=0) < 0:
        raise InputError(
            f"line {words[0][0]}: the words' signs depend on their width, which the array's type "
            "leaves open.\nState coefficient_bits in the stage, or use a type such as int16_t."
        )
    rest = iter(signed)
    return [
        next(rest) if _HEXADECIMAL.fullmatch(token) else decimal(_SUFFIX.sub("", token), number)
        for number, token in tokens
    ]


def _refuse(error: InputError) -> Filter:
    raise error


def write(filter: Filter, name: str, about: str) -> str:
    macro = name.upper()
    if filter.sections:
        lines = [
            f"#define {macro}_SECTIONS {len(filter.sections)}",
            "/* b0, b1, b2, a0, a1, a2 */",
            f"static const double {name}_sos[{macro}_SECTIONS][6] = {{",
            *(f"    {{{', '.join(map(repr, row))}}}," for row in filter.sections),
        ]
    else:
        taps, bits = integers(filter)
        size = next(size for size in (16, 32, 64) if bits <= size)
        lines = [
            "#include <stdint.h>",
            f"#define {macro}_TAPS {len(taps)}",
            f"#define {macro}_FRACTION_BITS ({filter.fraction_bits})",
            f"static const int{size}_t {name}[{macro}_TAPS] = {{",
            *(f"    {line}" for line in textwrap.wrap(", ".join(map(str, taps)), 76)),
        ]
    guard = [f"#ifndef {macro}_H", f"#define {macro}_H"]
    return "\n".join([f"/* {about} */", *guard, *lines, "};", "#endif", ""])
