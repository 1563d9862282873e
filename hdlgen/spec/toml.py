"""Reads a TOML file as editors and word processors save it."""

import re
import tomllib
from pathlib import Path
from typing import Any

from hdlgen.errors import InputError
from hdlgen.files.text import read_text

_TYPOGRAPHY = str.maketrans(
    {
        "\N{MINUS SIGN}": "-",
        "\N{NO-BREAK SPACE}": " ",
        "\N{NARROW NO-BREAK SPACE}": " ",
        "\N{LEFT DOUBLE QUOTATION MARK}": '"',
        "\N{RIGHT DOUBLE QUOTATION MARK}": '"',
    }
)
_BARE_TEXT = re.compile(r"\s*(\w+)\s*=\s*([-+./\d]+ ?[A-Za-z]+|[A-Za-z][\w./-]*)\s*(?:#.*)?")
_LONGEST_QUOTE = 80


def read_toml(path: Path) -> dict[str, Any]:
    """Return the file's tables, or raise `InputError` with the line that is wrong."""
    text = read_text(path).translate(_TYPOGRAPHY)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: {_explain(str(error), text)}") from None
    except (ValueError, RecursionError):
        raise InputError(
            f"{path}: a number is too long, or lists are nested too deeply, to read."
        ) from None


def _explain(complaint: str, text: str) -> str:
    place = re.fullmatch(r"(.*) \(at line (\d+), column (\d+)\)", complaint)
    if not place:
        return f"not valid TOML: {complaint}.\nLook for a missing value, quote or bracket."
    whole = text.split("\n")[int(place[2]) - 1]
    line = whole[:_LONGEST_QUOTE]
    remedy = _remedy_for_numbers(complaint, whole, int(place[3]) - 1) or _remedy(complaint, line)
    quoted = "".join(c if c.isprintable() else " " for c in line).strip()
    return f"line {place[2]} is not valid TOML: {place[1]}.\n  {quoted}\n{remedy}"


def _remedy_for_numbers(complaint: str, line: str, at: int) -> str | None:
    """Return the remedy for numbers as MATLAB or NumPy prints them, if the fault `at` is that."""
    rest = line[at:]
    if complaint.startswith("Invalid value") and re.match(r"[-+]?\.\d", rest):
        return "Put a zero before each leading point: -0.5, not -.5."
    if line[:at][-1:].isdigit() and re.match(r"\.(?:[\s,\]]|e[-+]?\d|$)", rest):
        return "Put a zero after each trailing point, and commas between numbers: [1.0, 2.0]."
    in_list = complaint.startswith("Unclosed array")
    if in_list and re.match(r"(?:[-+][\d.]+)?[ij]\b", rest):
        return 'Put each complex number in quotes, with j: ["-1+2j", "-1-2j"].'
    if rest.startswith("...") or (in_list and re.match(r"[-+]?\.?\d|;", rest)):
        return "Put a comma after each number of a list, with no ; or ...: [-0.5, 1, 0.5]."
    if rest.startswith(";"):
        return "Leave out the ; and give each key a line of its own."
    return None


def _remedy(complaint: str, line: str) -> str:
    if "overwrite" in complaint or "twice" in complaint:
        return "Give each key and table once, and start each stage with [[stage]]."
    if "\\" in line:
        return "Put / between folders: in double quotes, \\ starts an escape."
    if bare := _BARE_TEXT.fullmatch(line):
        key, value = bare.groups()
        right = value.lower() if value.lower() in ("true", "false") else f'"{value}"'
        return f"Write {key} = {right}."
    return 'Write key = value, with a value such as 48000, 0.5, "48 kHz" or [1, 2, 1].'
