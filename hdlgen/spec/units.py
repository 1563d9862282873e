"""Numbers with units, as people write them. A bad one raises `ValueError` with the remedy."""

import math
import re
from decimal import Decimal
from fractions import Fraction

_QUANTITY = re.compile(
    r"(?P<number>[-+]?(?:\d+\.?\d*|\.\d+)(?:e(?P<exponent>[-+]?\d+))?)"
    r"\s*(?:/\s*(?P<divisor>[1-9]\d*))?\s*(?P<unit>[a-z][a-z/]*)?",
    re.IGNORECASE | re.ASCII,
)
_PREFIXES = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9}
_FREQUENCY_UNITS = {
    prefix + unit: scale for prefix, scale in _PREFIXES.items() for unit in ("", "hz", "sps", "s/s")
}
_ZERO_HERTZ = re.compile(r"\s*0+\.?0*\s*([kmg]?hz)?\s*", re.IGNORECASE)
_FREQUENCY_HINT = 'Give a frequency such as 48000, "48 kHz" or "2.304 MHz".'

# Bounds that keep exact arithmetic quick, far outside any real filter.
_LONGEST_TEXT = 200
_LARGEST_EXPONENT = 40
_LOWEST_HERTZ, _HIGHEST_HERTZ = Fraction(1, 10**9), 10**13


def frequency(value: object) -> Fraction:
    """Return the exact hertz of a number, or of text such as `48k` or `100/3 MHz`."""
    number, unit = _quantity(value, _FREQUENCY_HINT)
    if unit in ("m", "mHz"):
        raise ValueError('"m" could be milli or mega.\nWrite "MHz", or give the value in Hz.')
    if unit.lower() not in _FREQUENCY_UNITS:
        raise ValueError(f'"{unit}" is not a unit of frequency.\n{_FREQUENCY_HINT}')
    hertz = number * _FREQUENCY_UNITS[unit.lower()]
    if hertz <= 0:
        raise ValueError(f"must be above 0 Hz.\n{_FREQUENCY_HINT}")
    if not _LOWEST_HERTZ <= hertz <= _HIGHEST_HERTZ:
        raise ValueError(f"is outside 1e-9 Hz to 1e13 Hz.\n{_FREQUENCY_HINT}")
    if hertz.denominator > 10**_LARGEST_EXPONENT:
        raise ValueError('has too many digits.\nRound it, or give a fraction such as "100/3 MHz".')
    return hertz


def is_zero_hertz(value: object) -> bool:
    """Return whether `value` is 0, which `frequency` refuses."""
    if isinstance(value, str):
        return bool(_ZERO_HERTZ.fullmatch(value))
    return isinstance(value, int | float | Fraction) and value == 0 and value is not False


def measure(
    value: object, unit: str, hint: str, least: float = -math.inf, most: float = math.inf
) -> float:
    """Return a finite number, which text may follow with `unit`. `hint` states its range."""
    number, given = _quantity(value, hint)
    if given.lower() not in ("", unit.lower()):
        raise ValueError(f'the unit must be {unit}, not "{given}".\n{hint}')
    if not least <= float(number) <= most:
        raise ValueError(
            f"is {'too small' if float(number) < least else 'past the limit'}.\n{hint}"
        )
    return float(number)


def format_frequency(hertz: Fraction) -> str:
    """Return text that `frequency` reads back exactly, such as `2.304 MHz` or `100/3 kHz`."""
    units = (("GHz", 10**9), ("MHz", 10**6), ("kHz", 10**3))
    unit, scale = next((pair for pair in units if hertz >= pair[1]), ("Hz", 1))
    number = hertz / scale
    digits = number * 10**20
    if digits.denominator != 1:
        return f"{number} {unit}"
    return f"{Decimal(f'{digits}e-20'):f}".rstrip("0").rstrip(".") + f" {unit}"


def _quantity(value: object, hint: str) -> tuple[Fraction, str]:
    if isinstance(value, bool) or not isinstance(value, int | float | Fraction | str):
        raise ValueError(f"is not a number.\n{hint}")
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError(f"is not a finite number.\n{hint}")
    if isinstance(value, int | Fraction):
        if abs(value) > 10**_LARGEST_EXPONENT:
            raise ValueError(f"is far out of range.\n{hint}")
        return Fraction(value), ""
    # A float goes through its shortest decimal, so that 0.1 means a tenth.
    text = " ".join(str(value).replace("\N{MINUS SIGN}", "-").split())
    match = _QUANTITY.fullmatch(text) if len(text) <= _LONGEST_TEXT else None
    if not match:
        cause = "a comma could mark decimals or thousands" if "," in text else "is not a number"
        raise ValueError(f"{cause}.\n{hint}")
    if abs(int(match["exponent"] or 0)) > _LARGEST_EXPONENT:
        raise ValueError(f"is far out of range.\n{hint}")
    return Fraction(match["number"]) / int(match["divisor"] or 1), match["unit"] or ""
