"""The phrases that messages about a spec share."""

import difflib
import json
from collections.abc import Iterable, Mapping
from fractions import Fraction

from hdlgen.spec.units import format_frequency

_LONGEST_TEXT = 60
_LONGEST_LIST = 6


def shown(value: object) -> str:
    """Return a value as TOML would spell it, on one short line."""
    if isinstance(value, list | tuple):
        items = [
            "[...]" if isinstance(v, list | tuple) else shown(v) for v in value[:_LONGEST_LIST]
        ]
        return f"[{', '.join(items)}{', ...' if len(value) > _LONGEST_LIST else ''}]"
    if isinstance(value, Mapping):
        return "{...}"
    if isinstance(value, int) and value.bit_length() > 128:
        return f"a number of {value.bit_length()} bits"
    if isinstance(value, Fraction):
        value = format_frequency(value)
    text = json.dumps(value, ensure_ascii=False) if isinstance(value, str | bool) else str(value)
    return text if len(text) <= _LONGEST_TEXT else f"{text[:_LONGEST_TEXT]}..."


def shown_key(key: str) -> str:
    """Return a key as TOML would spell it: bare if it can be."""
    return key if key.isidentifier() and len(key) <= _LONGEST_TEXT else shown(key)


def listed(words: Iterable[str], conjunction: str = "or") -> str:
    """Return `a, b or c`."""
    *others, last = words
    return f"{', '.join(others)} {conjunction} {last}" if others else last


def nearest(word: str, known: Iterable[str]) -> str | None:
    """Return the known word that `word` is most likely a slip for."""
    matches = difflib.get_close_matches(word[:_LONGEST_TEXT].lower(), list(known), n=1)
    return matches[0] if matches else None
