"""What each kind of value may be. A bad one raises `ValueError` with the cause and the remedy."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from numbers import Integral, Real
from typing import Annotated, Any, Literal, get_args

from pydantic import BeforeValidator as Read

from hdlgen import limits
from hdlgen.spec.units import frequency, is_zero_hertz, measure
from hdlgen.spec.wording import listed, nearest, shown

# A passband this flat is as exact as a stopband at the limit of attenuation.
_LEAST_RIPPLE_DB = 1e-8
_ABOVE_ZERO = math.ulp(0)


@dataclass(frozen=True)
class Whole:
    """A check for a whole number from `low` to `high`."""

    low: int
    high: int | None = None

    def __call__(self, value: Any) -> int:
        low, high = self.low, self.high
        hint = f"Give a whole number from {low:,} " + ("up." if high is None else f"to {high:,}.")
        if isinstance(value, str):
            raise ValueError(f"is text.\n{hint[:-1]}, without quotes.")
        if not is_number(value) or value != int(value):
            raise ValueError(f"is not a whole number.\n{hint}")
        if value < low:
            raise ValueError(f"is too small.\n{hint}")
        if value > (high or 2**63):
            raise ValueError(f"is past the limit.\n{hint}")
        return int(value)


def one_of(literal: object) -> Callable[[object], str]:
    """Return a check for one of the words of a `Literal`, in any letter case."""
    words = get_args(literal)

    def check(value: object) -> str:
        guess = None
        if isinstance(value, str):
            if value.strip().lower() in words:
                return value.strip().lower()
            guess = nearest(value, words)
        question = f' Did you mean "{guess}"?' if guess else ""
        raise ValueError(f"is not known.{question}\nChoose {listed(map(shown, words))}.")

    return check


def flag(value: object) -> bool:
    if not isinstance(value, bool):
        raise ValueError("is not true or false.\nWrite one of them, without quotes.")
    return value


def edges(value: object) -> tuple[Fraction, ...]:
    values = value if isinstance(value, list | tuple) else [value]
    if len(values) not in (1, 2):
        raise ValueError(
            f"has {len(values)} edges.\n"
            "Give one for a low-pass or high-pass, or a pair for a band-pass or band-stop."
        )
    if len(values) == 2 and is_zero_hertz(values[0]):
        raise ValueError(
            "starts at 0 Hz, which the outer bands reach unasked, as they do half the rate.\n"
            "For a low-pass or high-pass, give each band only the edge that faces the other."
        )
    return tuple(map(frequency, values))


def ripple(value: object) -> float:
    hint = f'Give the span from peak to peak: at least {_LEAST_RIPPLE_DB} dB, such as "0.1 dB".'
    return measure(value, "dB", hint, _LEAST_RIPPLE_DB)


def attenuation(value: object) -> float:
    hint = (
        "Give how far the stopband lies below the gain: "
        f'above 0 dB and at most {limits.ATTENUATION_DB} dB, such as "60 dB".'
    )
    return measure(value, "dB", hint, _ABOVE_ZERO, limits.ATTENUATION_DB)


def gain(value: object) -> float | None:
    if value is None or (isinstance(value, str) and value.strip().lower() == "free"):
        return None
    most = limits.ATTENUATION_DB
    return measure(value, "dB", f'Give "free", or from -{most} dB to {most} dB.', -most, most)


def noise(value: object) -> float:
    hint = "Give the rounding error in output LSB rms: above 0 and within full scale, such as 0.5."
    return measure(value, "LSB", hint, _ABOVE_ZERO, 2**limits.WORD_BITS)


def coefficients(value: object) -> tuple[int | float, ...]:
    hint = "Give a list of numbers, such as [1, 2, 1] or [0.25, 0.5, 0.25], or a file's path."
    if not isinstance(value, list | tuple):
        raise ValueError(f"is not a list.\n{hint}")
    if len(value) > limits.TAPS:
        raise ValueError(f"has {len(value):,} taps, past the limit.\nGive at most {limits.TAPS:,}.")
    bound = 1 << limits.WORD_BITS - 1
    for position, tap in enumerate(value, 1):
        if not is_number(tap):
            raise ValueError(f"tap {position}, {shown(tap)}, is not a finite number.\n{hint}")
        if not -bound <= tap < bound:
            raise ValueError(
                f"tap {position}, {shown(tap)}, is past the limit of {limits.WORD_BITS} bits.\n"
                "Scale the taps down."
            )
    if not any(value):
        cause = "is all zeros" if value else "is empty"
        raise ValueError(f"{cause}, so nothing would come out.\n{hint}")
    return tuple(int(tap) if tap == int(tap) else float(tap) for tap in value)


def is_number(value: object) -> bool:
    if isinstance(value, Integral):
        return not isinstance(value, bool)
    return isinstance(value, Real) and math.isfinite(value)


Mapping = Literal["bilinear", "impulse_invariance", "modified_impulse_invariance", "matched_z"]
Frequency = Annotated[Fraction, Read(frequency)]
Edges = Annotated[tuple[Fraction, ...], Read(edges)]
Order = Annotated[int, Read(Whole(1, limits.ORDER))]
