"""The lines of a table of samples, as programs, spreadsheets and people write them."""

import csv
import re
from contextlib import suppress
from decimal import Decimal

import numpy as np

from hdlgen.errors import InputError
from hdlgen.files.samples.port import Port, Samples
from hdlgen.quantities import counted

_MOST_HEADINGS = 100
_PLAIN = re.compile(r"[-+0-9 \t,;\n]*")
_NUMBER = re.compile(r"[-+]?\d{1,40}([.,]\d{0,40})?(e[-+]?\d{1,3})?", re.ASCII | re.IGNORECASE)
_LIKE_A_NUMBER = re.compile(r"\W*\d")
_WORD = re.compile(r"\W*[^\W\d_]{2}")
# What programs write in place of a sample. It must not pass for a heading or a comment.
_NO_VALUE = re.compile(
    r"[-+]?(nan|inf|infinity|n/?a|null|none|true|false|xx+|zz+|0x[0-9a-f]+)"
    r"|#(n/a|div/0!|value!|ref!|num!|name\?|null!)",
    re.IGNORECASE,
)
_ONE_OR_A_THOUSAND = re.compile(r"[-+]?[1-9]\d{0,2}[.,]000")
# No integer is written 00, so this is one number and not two.
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,(00+|\d+[eE][-+]\d+)")
_SPACED = re.compile(r"[^,\s]\s+[^,\s]")
# A minus or a dash from a word processor; a mark or an end of file left by joining files.
_TYPOGRAPHY = str.maketrans("\N{MINUS SIGN}\N{EN DASH}", "--", "\ufeff\x1a")


class Lines:
    """Parses a table a block of whole lines at a time. `number` counts those so far."""

    def __init__(self, port: Port) -> None:
        self._port = port
        self.number = 0
        self.headings: list[tuple[int, str]] = []
        self._begun = False
        self._has_bare_integers = False
        self._doubt: str | None = None

    def parse(self, text: str) -> Samples:
        """Return the rows; raise `InputError` at the first line that is not the port's integers."""
        lines = text.removesuffix("\n").split("\n")
        if (samples := self._plain(text, lines)) is not None:
            self.number += len(lines)
            self._begun = self._has_bare_integers = True
        else:
            rows = [row for line in lines if (row := self._row(line))]
            samples = np.array(rows, dtype=np.int64).reshape(-1, self._port.channels)
        if self._doubt and self._has_bare_integers:
            raise InputError(self._doubt)
        return samples

    def take_headings(self) -> str:
        """Say which lines were passed over, and forget them."""
        (first, text), (last, _) = self.headings[0], self.headings[-1]
        self.headings = []
        if first == last:
            return f"line {first}, {text[:40]!r}, is taken for a heading."
        return f"lines {first} to {last} are taken for headings."

    def _plain(self, text: str, lines: list[str]) -> Samples | None:
        """Nearly every block is plain integers, which NumPy converts at once."""
        port = self._port
        if text.strip() and _PLAIN.fullmatch(text):
            with suppress(ValueError):
                separator = ";" if ";" in text else "," if "," in text else None
                samples = np.loadtxt(lines, np.int64, delimiter=separator, ndmin=2)
                fits = port.low <= samples.min() and samples.max() <= port.high
                if fits and samples.shape[1] == port.channels:
                    return samples
        return None

    def _row(self, line: str) -> list[int]:
        self.number += 1
        text = line.translate(_TYPOGRAPHY).strip()
        if not _NO_VALUE.match(text):
            text = "" if text.startswith(("%", "//")) else text.partition("#")[0]
        if not (fields := self._fields(text.rstrip(", \t"))):
            return []
        if not self._begun and len(self.headings) < _MOST_HEADINGS and self._is_heading(fields):
            self.headings.append((self.number, text))
            return []
        self._begun = True
        values = [self._value(field) for field in fields]
        if len(values) != (channels := self._port.channels):
            comma = channels == 1 and re.fullmatch(r"[-+]?\d+,\d+", text)
            raise InputError(
                f"line {self.number} has {counted(len(values), 'column')}, and the core has "
                f"{counted(channels, 'channel')}."
                + (f" If {text[:40]} is one number, write it with no comma." if comma else "")
            )
        return values

    def _fields(self, text: str) -> list[str]:
        """Split at semicolons, else at spaces, else at commas, so a decimal comma stays whole."""
        # In a table of one column, "" is a lost sample and not a blank row.
        if self._port.channels == 1 and (text == '""' or _DECIMAL_COMMA.fullmatch(text)):
            return [text]
        separator = ";" if ";" in text else "," if "," in text else None
        if separator == "," and _SPACED.search(text):
            separator = None
        fields = text.split(separator)
        if '"' in text:
            with suppress(csv.Error):
                spaced = " ".join(text.split())
                (fields,) = csv.reader([spaced], delimiter=separator or " ", skipinitialspace=True)
        fields = [field.strip() for field in fields]
        while fields and not fields[-1]:
            fields.pop()
        return fields

    def _is_heading(self, fields: list[str]) -> bool:
        if all(_NO_VALUE.fullmatch(field) or not field.strip('"') for field in fields):
            return False
        if not any(_LIKE_A_NUMBER.match(field) for field in fields):
            return True
        # A title may hold numbers too, but a row with a bad field or a remark is no title.
        if all(_NUMBER.fullmatch(field) for field in fields[: self._port.channels]):
            return False
        has_words = any(_WORD.match(field) and not _NO_VALUE.fullmatch(field) for field in fields)
        return has_words and len(fields) != self._port.channels

    def _value(self, field: str) -> int:
        # `numpy.savetxt` writes whole numbers as 1.000000000000000000e+00 unless told otherwise.
        value = Decimal(field.replace(",", ".")) if _NUMBER.fullmatch(field) else None
        if value is None or value != int(value):
            raise InputError(f"line {self.number}: {field[:40]!r} is not an integer.")
        if not self._port.low <= value <= self._port.high:
            raise InputError(f"line {self.number}: {field} does not fit the core's input.")
        # A program that writes three decimals writes them on every number.
        self._has_bare_integers |= field.lstrip("+-").isdigit()
        if not self._doubt and _ONE_OR_A_THOUSAND.fullmatch(field):
            self._doubt = f"line {self.number}: {field} may be {value:.0f} or {value * 1000:.0f}."
        return int(value)
