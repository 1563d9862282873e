"""Counts, frequencies and times, rounded for a reader."""

from collections.abc import Sequence
from fractions import Fraction

_FREQUENCY_UNITS = (("GHz", 1e9), ("MHz", 1e6), ("kHz", 1e3), ("Hz", 1))
_TIME_UNITS = (("s", 1), ("ms", 1e-3), ("µs", 1e-6), ("ns", 1e-9))
# A time shorter than this is the roundoff of one that is zero.
_NO_TIME = 1e-18


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def hertz(rate: float | Fraction, digits: int = 5) -> str:
    return _scaled(float(rate), _FREQUENCY_UNITS, digits)


def seconds(time: float) -> str:
    return _scaled(time, _TIME_UNITS, digits=4) if abs(time) > _NO_TIME else "0 s"


def _scaled(value: float, units: Sequence[tuple[str, float]], digits: int) -> str:
    # Rounded first, so that 999.99 Hz becomes 1 kHz and not 1000 Hz.
    value = float(f"{value:.{digits}g}")
    unit, scale = next((pair for pair in units if abs(value) >= pair[1]), units[-1])
    return f"{value / scale:.12g} {unit}"
