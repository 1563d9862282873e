"""What a coefficient file holds: filters, each checked only when it is chosen."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hdlgen import limits
from hdlgen.errors import InputError

# Room for a few filters of the greatest length, and still quick to refuse.
MOST_NUMBERS = 4 * limits.TAPS
# How far the product of sections may be from the polynomial that they were made of.
_FACTORING_ERROR = 1e-9


@dataclass(frozen=True)
class Filter:
    """Either `taps`, with their `fraction_bits` if the file states them, or SciPy's `sections`."""

    taps: tuple[float, ...] = ()
    fraction_bits: int | None = None
    sections: tuple[tuple[float, ...], ...] = ()


@dataclass(frozen=True)
class Hints:
    """If `recursive`, six numbers in a row are a section. `bits` is a hexadecimal word's width."""

    recursive: bool = False
    bits: int | None = None


# The filters of a file by their names, where a lone one may have none. A call reads one.
Found = dict[str, Callable[[], Filter]]


def too_many() -> InputError:
    return InputError(
        f"holds too many numbers: the limit is {limits.TAPS:,} taps, and {MOST_NUMBERS:,} numbers "
        "in a file.\nSave one filter within the limit in a file of its own."
    )


def is_unity(a0: float) -> bool:
    """Return whether `a0` is 1, or the power of two that stands for 1 among integers."""
    return a0 >= 1 and math.frexp(a0)[0] == 0.5


def of_taps(taps: ArrayLike, fraction_bits: int | None = None) -> Filter:
    if np.size(taps) > limits.TAPS:
        raise InputError(
            f"has {np.size(taps):,} taps, past the limit of {limits.TAPS:,}.\nGive fewer."
        )
    return Filter(tuple(_checked(taps, "taps").ravel().tolist()), fraction_bits)


def of_sections(rows: ArrayLike, scales: ArrayLike = 1.0) -> Filter:
    """Return the cascade of `rows`, with `scales` and any rows that only scale in its first."""
    table = _checked(rows, "sections").reshape(-1, 6)
    if np.size(scales) > len(table) + 1:
        raise InputError(
            f"has {np.size(scales):,} scale values, too many for its sections.\n"
            "Give at most one for each section, and one for the output."
        )
    constant = ~table[:, [1, 2, 4, 5]].any(axis=1) & (table[:, 3] != 0)
    constant[0] &= not constant.all()
    with np.errstate(all="ignore"):
        gain = _checked(scales, "scale values").prod()
        gain *= (table[constant, 0] / table[constant, 3]).prod()
        table = table[~constant]
        table[0, :3] *= gain
    return Filter(sections=tuple(map(tuple, table.tolist())))


def of_fraction(numerator: ArrayLike, denominator: ArrayLike) -> Filter:
    """Return the filter of two polynomials in 1/z, as `scipy.signal.lfilter` takes them."""
    b = _checked(numerator, "numerator's coefficients").ravel()
    a = np.trim_zeros(_checked(denominator, "denominator's coefficients").ravel(), "b")
    if not a[0]:
        raise InputError("the denominator starts with 0.\nGive a0 first, which is usually 1.")
    if 1 < np.size(denominator) == len(b) - 1 and not is_unity(a[0]):
        raise InputError(
            f"the denominator starts with {a[0]:g} and is one short, so a0 may be left out.\n"
            "Give a0 first, which is usually 1; or if it is there, add a 0 at the end."
        )
    with np.errstate(all="ignore"):
        if len(a) == 1:
            return of_taps(b / a[0])
        b = np.trim_zeros(b, "b")
        if (order := max(len(b), len(a)) - 1) > limits.ORDER:
            raise InputError(
                f"has order {order:,}, past the limit of {limits.ORDER}.\nGive a lower order."
            )
        if order <= 2:
            return of_sections(np.concatenate([np.pad(p, (0, 3 - len(p))) for p in (b, a)]))
        return of_sections(_factored(b, a))


def _factored(b: NDArray[np.float64], a: NDArray[np.float64]) -> NDArray[np.float64]:
    # Slow to import. Its tf2sos would drop a delay, and take a narrow filter's numerator for 0.
    from scipy.signal import zpk2sos

    delay = int(np.flatnonzero(b)[0])
    unfit = InputError("cannot be split into sections precisely.\nSave it as sections.")
    try:
        rows = zpk2sos(np.roots(b), np.roots(a), b[delay] / a[0])
    except (ValueError, IndexError):
        raise unfit from None
    for given, factors in ((b[delay:] / a[0], rows[:, :3]), (a / a[0], rows[:, 3:])):
        product = np.ones(1)
        for factor in factors:
            product = np.convolve(product, factor)
        error = np.abs(product[: len(given)] - given).max()
        if not error <= _FACTORING_ERROR * np.abs(given).max():
            raise unfit
    waits = [[0, 0, 1, 1, 0, 0]] * (delay // 2) + [[0, 1, 0, 1, 0, 0]] * (delay % 2)
    return np.vstack([rows, *waits])


def _checked(values: ArrayLike, what: str) -> NDArray[np.float64]:
    array = np.asarray(values)
    if not array.size:
        raise InputError(f"has no {what}.\nCheck that it is the right file, and whole.")
    if not (finite := np.isfinite(array).ravel()).all():
        place = int(np.argmin(finite))
        raise InputError(
            f"number {place + 1} of the {what}, {array.ravel()[place]}, is not finite.\n"
            "Design the filter again."
        )
    if array.imag.any():
        raise InputError(f"the {what} are complex.\nGive a filter with real coefficients.")
    if not array.any():
        raise InputError(f"the {what} are all zeros.\nCheck that they were not rounded away.")
    return array.real.astype(np.float64)
