"""Sketches of adder graphs, which tell at once what one more tap would cost.

A sketch has a list of operands, from which one more adder may start, and two sets of odd values as
bits: those `_TAKEN` by a tap already, and those `_NEAR`, which that one adder can make. A value
that a tap needs but that is not yet near waits among the operands, negated.
"""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from hdlgen.blocks.linear import Floats
from hdlgen.quantize.taps.problem import Integers
from hdlgen.quantize.taps.tariff import Tariff

_TAKEN, _NEAR = 0, 1
# Values beyond these words of the sets are priced by their digits alone.
_MOST_WORDS = 2048
# No more values than this are weighed on either side of a tap's mean.
_REACH = 64
# The outlook prices a value anew for each tap that may take it, so it counts only in part.
_FORESIGHT = 0.65


def words_for(largest: float) -> int:
    """Return how many words a set takes, for taps of about `largest` at most."""
    return min(int(1.3 * largest) // 128 + 1, _MOST_WORDS)


def empty_sketches(count: int, size: int, words: int) -> tuple[Integers, Integers]:
    """Return the operands and sets of `count` graphs that have only their input."""
    operands, sets = np.zeros((count, size + 2), np.int64), np.zeros((count, 2, words), np.int64)
    operands[:, 0] = sets[:, _TAKEN, 0] = 1
    for node in range(count):
        _combine(sets[node], operands[node], 1)
    return operands, sets


@njit(cache=True)
def take(
    tariff: Tariff, values: Integers, operands: Integers, sets: Integers, costs: Floats
) -> None:
    """Add one of `values` to each sketch, and its price to `costs`."""
    for node in range(len(values)):
        listed, known = operands[node], sets[node]
        odd = _odd(values[node]) if values[node] else 1
        if _has(known, _TAKEN, odd):
            continue
        _put(known, _TAKEN, odd)
        costs[node] += tariff.new[_bits(odd)] + tariff.far[_digits(odd)]
        end = 0
        while listed[end]:
            end += 1
        listed[end] = -odd
        k = end
        while k <= end:
            waiting = -listed[k]
            if waiting < 0 or not _has(known, _NEAR, waiting):
                k += 1
                continue
            costs[node] -= tariff.far[_digits(waiting)]
            if _digits(waiting) > tariff.operand_digits:
                listed[k] = listed[end]
                listed[end] = 0
                end -= 1
            else:
                costs[node] += tariff.operand
                listed[k] = waiting
                _combine(known, listed, waiting)
                k = 0


@njit(cache=True, fastmath=True, error_model="numpy")
def branch(
    tariff: Tariff,
    greed: float,
    sets: Integers,
    means: Floats,
    spreads: Floats,
    is_open: NDArray[np.bool_],
    chosen: Integers,
    values: Integers,
    scores: Floats,
) -> None:
    """For each node, fill in the open tap with the fewest good values, the best of those, and a
    score for each.

    A value weighs its density times `exp(-greed * price)`. Its score is the log of that, plus the
    outlook: the log of the total weight of each other open tap.
    """
    size = means.shape[1]
    new, far, nonzero = (
        _odds(tariff.new, greed),
        _odds(tariff.far, greed),
        _odds(tariff.nonzero, greed),
    )
    weights, kept = np.empty(2 * _REACH + 2), np.empty(2 * _REACH + 2)
    for node in range(len(means)):
        known = sets[node]
        outlook, own_outlook, fewest, kept_from, kept_count = 0.0, 0.0, 1e300, 0, 0
        for j in range(size):
            if not is_open[node, j]:
                continue
            mean, spread = means[node, j], max(spreads[node, j], 0.05)
            reach = min(3.3 * spread + 0.5, _REACH)
            first = math.ceil(mean - reach)
            count = min(math.floor(mean + reach) - first + 1, len(weights))
            # The bell curve, by its recurrence.
            bend = 1 / spread**2
            density = math.exp(-bend * (first - mean) ** 2 / 2) / (math.sqrt(2 * math.pi) * spread)
            ratio, turn = math.exp(-bend * (first - mean + 0.5)), math.exp(-bend)
            total = squares = mass = 1e-100
            for k in range(count):
                value, weight = first + k, density
                if value == 0:
                    weight *= j < size - 1 or tariff.may_end_in_zero
                else:
                    weight *= nonzero[j] * (-tariff.limit <= value < tariff.limit)
                    odd = _odd(value)
                    if not _has(known, _TAKEN, odd):
                        weight *= new[_bits(odd)]
                        if not _has(known, _NEAR, odd):
                            weight *= far[_digits(odd)]
                weights[k] = weight
                total, squares, mass = total + weight, squares + weight**2, mass + density
                density, ratio = density * ratio, ratio * turn
            seen = mass if reach == _REACH else 1.0
            worth = math.log(total / seen)
            outlook += worth
            choices = total**2 / squares / seen
            if choices < fewest:
                fewest, own_outlook, kept_from, kept_count, chosen[node] = (
                    choices,
                    worth,
                    first,
                    count,
                    j,
                )
                weights, kept = kept, weights
        for child in range(values.shape[1]):
            best = 0
            for k in range(kept_count):
                if kept[k] > kept[best]:
                    best = k
            if not kept_count or kept[best] <= 0:
                break
            values[node, child] = kept_from + best
            scores[node, child] = math.log(kept[best]) + _FORESIGHT * (outlook - own_outlook)
            kept[best] = 0.0


@njit(cache=True)
def _odds(prices: Floats, greed: float) -> Floats:
    odds = np.empty(len(prices))
    for k in range(len(prices)):
        odds[k] = math.exp(-greed * prices[k])
    return odds


@njit(cache=True)
def _combine(sets: Integers, operands: Integers, fresh: int) -> None:
    """Mark as near all that one adder makes of `fresh` and one of `operands`."""
    top = sets.shape[1] << 7
    for other in operands:
        if other <= 0:
            continue
        _put(sets, _NEAR, _odd(fresh + other))
        if fresh != other:
            _put(sets, _NEAR, _odd(fresh - other))
        for shifted, plain in ((fresh, other), (other, fresh)):
            while (shifted := shifted << 1) < top + plain:
                _put(sets, _NEAR, shifted + plain)
                _put(sets, _NEAR, abs(shifted - plain))


@njit(cache=True)
def _has(sets: Integers, which: int, odd: int) -> bool:
    return odd >> 7 < sets.shape[1] and sets[which, odd >> 7] >> (odd >> 1 & 63) & 1 == 1


@njit(cache=True)
def _put(sets: Integers, which: int, odd: int) -> None:
    if odd >> 7 < sets.shape[1]:
        sets[which, odd >> 7] |= 1 << (odd >> 1 & 63)


@njit(cache=True)
def _odd(value: int) -> int:
    return abs(value) >> _ones((value & -value) - 1)


@njit(cache=True)
def _digits(value: int) -> int:
    """Return how many canonical signed digits a positive value has."""
    return _ones(3 * value ^ value)


@njit(cache=True)
def _bits(value: int) -> int:
    for shift in (1, 2, 4, 8, 16, 32):
        value |= value >> shift
    return _ones(value)


@njit(cache=True)
def _ones(bits: int) -> int:
    """Return how many bits are set. The compiler knows this form, and makes it one instruction."""
    bits -= bits >> 1 & 0x5555555555555555
    bits = (bits & 0x3333333333333333) + (bits >> 2 & 0x3333333333333333)
    return (bits + (bits >> 4) & 0x0F0F0F0F0F0F0F0F) * 0x0101010101010101 >> 56
