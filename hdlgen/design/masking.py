"""Frequency-response masking in floating point: P(z^M) G(z) + B(z), all three fitted at once.

Lim's form, H Ha + (1 - H) Hb, is this with P = H, G = Ha - Hb and B = Hb. Only the sum is bounded,
so each filter is free wherever the others hide it.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement

import numpy as np
import scipy

from hdlgen.blocks.linear import Floats, stretched
from hdlgen.design.mask import Mask

# P, G and B.
PROTOTYPE, SHAPER, BASE = FILTERS = range(3)

# The error's p-norm nears its peak as p grows. Each p gets so many Newton steps at most.
_POWERS = {2: 12, 4: 10, 8: 10, 16: 10, 32: 8, 64: 8, 160: 6}
# A trio that has been fitted before starts from this p.
_WARM_POWER = 8
# A step that lowers the norm by less than this share is the last for its p.
_SETTLED = 1e-3
# Far from the optimum, Newton's step on a high power is much too short. If it fails, less may not.
_SHARES = ((1.0, 2.0, 4.0, 8.0, 16.0), (0.35,))
_FIRST_DAMPING, _DAMPINGS = 1e-7, (1e-16, 1e2)


@dataclass(frozen=True, eq=False)
class Trio:
    """The symmetric taps of P, G and B, each of odd length, and the margin that they leave."""

    stretch: int
    taps: tuple[Floats, ...]
    margin: float = -math.inf

    @property
    def lengths(self) -> tuple[int, ...]:
        return tuple(map(len, self.taps))

    @property
    def stretches(self) -> tuple[int, ...]:
        return self.stretch, 1, 1

    @property
    def lead(self) -> int:
        """By how many samples B is earlier than P G, unless it is delayed."""
        prototype, shaper, base = self.lengths
        return ((prototype - 1) * self.stretch + shaper - base) // 2

    def replaced(self, which: int, taps: Floats) -> "Trio":
        return Trio(self.stretch, (*self.taps[:which], taps, *self.taps[which + 1 :]))

    def resized(self, lengths: Iterable[int]) -> "Trio":
        return Trio(self.stretch, tuple(map(centred, self.taps, lengths)))

    def whole(self) -> Floats:
        """Return the taps of the one filter that the three make."""
        prototype, shaper, base = self.taps
        edge = np.convolve(stretched(prototype, self.stretch), shaper)
        length = max(len(edge), len(base))
        return centred(edge, length) + centred(base, length)


def centred(taps: Floats, length: int) -> Floats:
    """Return `taps` cut, or padded with zeros, at both ends."""
    more = (length - len(taps)) // 2
    return np.pad(taps, more) if more >= 0 else taps[-more:more]


class Fitter:
    """Fits trios of one stretch to `mask`, whose `fft_size` is a multiple of twice the stretch.

    `work` counts the points of the mask that all its steps have gone over.
    """

    def __init__(self, mask: Mask) -> None:
        self.mask, self.work = mask, 0
        self._bins, self._off_grid = mask.bins
        self._off_cosines = np.zeros((0, 0))
        self._floor, self._ceiling = mask.lower + mask.room, mask.upper - mask.room

    def fit(
        self,
        trio: Trio,
        free: Sequence[int] = FILTERS,
        enough: float = math.inf,
        least_power: int = _WARM_POWER,
    ) -> Trio:
        """Return `trio` with its `free` filters moved for the most margin, or for `enough`."""
        best = trio = self.measured(trio)
        for power in _POWERS:
            if power >= least_power and best.margin < enough:
                trio = self._descend(trio, free, power)
                best = max(best, trio, key=lambda each: each.margin)
        return best

    def measured(self, trio: Trio) -> Trio:
        errors = self._errors(self._amplitudes(trio))
        return replace(trio, margin=1 - float(np.abs(errors).max()))

    def mask_of(self, trio: Trio, which: int, kept: float) -> Mask:
        """Return the bounds on one filter, the others fixed, that leave the sum a margin `kept`."""
        mask = self.mask
        prototype, shaper, base = amplitudes = self._amplitudes(trio)
        own, factor = amplitudes[which], (shaper, prototype, np.ones(len(base)))[which]
        factor = np.where(np.abs(factor) < 1e-12, 1e-12, factor)
        total, clear = prototype * shaper + base, kept * mask.room
        moves = np.sort([mask.lower + clear - total, mask.upper - clear - total] / factor, axis=0)
        # Where the others hide it, a filter could rise at will, but would need wider words.
        reach = np.abs(own).max() / 2
        lower, upper = own + np.clip(moves, -reach, reach)
        return mask.folded(trio.stretches[which], lower, upper)

    def _amplitudes(self, trio: Trio) -> list[Floats]:
        return list(map(self._amplitude, trio.taps, trio.stretches))

    def _amplitude(self, taps: Floats, stretch: int) -> Floats:
        half = taps[len(taps) // 2 :] * 2
        half[0] /= 2
        spread = stretched(half, stretch)
        amplitude = scipy.fft.rfft(spread, self.mask.fft_size).real[self._bins]
        amplitude[self._off_grid] = spread @ self._cosines(len(spread))
        return amplitude

    def moments(self, values: Floats, count: int) -> Floats:
        """Return the sums of `values` times cos(2 pi f k), for the first `count` k."""
        on_grid = scipy.fft.rfft(values[~self._off_grid], self.mask.fft_size).real[:count]
        return on_grid + self._cosines(count) @ values[self._off_grid]

    def _cosines(self, count: int) -> Floats:
        if len(self._off_cosines) < count:
            phases = np.outer(np.arange(2 * count), self.mask.frequencies[self._off_grid])
            self._off_cosines = np.cos(2 * np.pi * phases)
        return self._off_cosines[:count]

    def _errors(self, amplitudes: Sequence[Floats] | Floats) -> Floats:
        """Return errors that are 1 or -1 on the bounds, and 0 a unit of margin inside them."""
        mask, (prototype, shaper, base) = self.mask, amplitudes
        total = prototype * shaper + base
        return (total - np.minimum(np.maximum(total, self._floor), self._ceiling)) / mask.room

    def _descend(self, trio: Trio, free: Sequence[int], power: int) -> Trio:
        """Lower the p-norm of the errors by damped Gauss-Newton steps."""
        mask = self.mask
        banded = mask.passing | mask.stopping
        # The tightest band fills the matrix's diagonal, and the damping must not hide the widest.
        damping = max(_FIRST_DAMPING * (mask.room.min() / mask.room.max()) ** 2, _DAMPINGS[0])
        for _ in range(_POWERS[power]):
            amplitudes = self._amplitudes(trio)
            errors = self._errors(amplitudes)
            before = norm = _norm(errors, power)
            weights = _raised(errors, power - 2) * (banded | (errors != 0))
            equations = _Equations(self, trio, free, amplitudes, weights)
            while norm == before and damping < _DAMPINGS[1]:
                self.work += len(errors)
                step = equations.cancelling(errors / (power - 1), damping)
                first = self._amplitudes(step)
                # Moving both P and G adds their product, which a deep stopband has no room for.
                product = first[PROTOTYPE] * first[SHAPER] / mask.room
                bend = equations.cancelling(product, damping)
                curve, taken = np.array([amplitudes, first, self._amplitudes(bend)]), 0.0
                for shares in _SHARES:
                    for share in () if taken else shares:
                        if not (lowered := _norm(self._errors(_along(curve, share)), power)) < norm:
                            break
                        taken, norm = share, lowered
                damping = max(damping / 8, _DAMPINGS[0]) if taken else damping * 30
            if norm < before:
                curves = zip(trio.taps, step.taps, bend.taps, strict=True)
                trio = Trio(trio.stretch, tuple(_along(each, taken) for each in curves))
            if norm > before * (1 - _SETTLED):
                break
        return self.measured(trio)


class _Equations:
    """The weighted least squares of the `free` filters' cosines, linearized at `trio`."""

    def __init__(
        self,
        fitter: Fitter,
        trio: Trio,
        free: Sequence[int],
        amplitudes: Sequence[Floats],
        weights: Floats,
    ) -> None:
        self._fitter, self._trio, self._free = fitter, trio, free
        slopes = np.array([amplitudes[SHAPER], amplitudes[PROTOTYPE], np.ones(len(weights))])
        slopes /= fitter.mask.room
        self._weighted = slopes * weights
        spans = zip(trio.lengths, trio.stretches, strict=True)
        self._places = [np.arange(length // 2 + 1) * stretch for length, stretch in spans]
        self._count = 2 * max(each[-1] for each in self._places) + 1
        # A product of two cosines is a sum of two, so each block of the matrix takes one FFT.
        blocks = {}
        for a, b in combinations_with_replacement(free, 2):
            moments = fitter.moments(self._weighted[a] * slopes[b], self._count)
            rows, columns = self._places[a][:, None], self._places[b]
            blocks[a, b] = (moments[rows + columns] + moments[np.abs(rows - columns)]) / 2
            blocks[b, a] = blocks[a, b].T
        self._gram = np.block([[blocks[a, b] for b in free] for a in free])

    def cancelling(self, errors: Floats, damping: float) -> Trio:
        """Return the change of the taps that cancels the most of `errors`."""
        pulls = [
            self._fitter.moments(self._weighted[a] * errors, self._count)[self._places[a]]
            for a in self._free
        ]
        damped = self._gram + np.diag(damping * np.diag(self._gram) + 1e-300)
        try:
            change = np.linalg.solve(damped, -np.concatenate(pulls))
        except np.linalg.LinAlgError:
            # A step of zero fails, so the damping rises until the matrix can be solved.
            change = np.zeros(len(damped))
        return _unfolded(self._trio, self._free, change)


def _along(curve: Sequence[Floats] | Floats, share: float) -> Floats:
    """Return the point at `share` of a step, on the parabola of a start, a step and a bend."""
    return curve[0] + share * curve[1] + share**2 * curve[2]


def _raised(errors: Floats, power: int) -> Floats:
    """Return the errors' sizes over their peak, to a `power`, kept clear of slow subnormals."""
    sizes = np.abs(errors)
    sizes = np.maximum(sizes / (sizes.max() + 1e-300), 1e-30 ** (1 / max(power, 1)))
    # Squaring is many times quicker than a general power.
    raised = np.ones(len(sizes))
    for bit in f"{power:b}":
        raised *= raised * sizes if bit == "1" else raised
    return raised


def _norm(errors: Floats, power: int) -> float:
    return float(np.abs(errors).max() * _raised(errors, power).sum() ** (1 / power))


def _unfolded(trio: Trio, free: Sequence[int], weights: Floats) -> Trio:
    """Return the taps whose cosines have `weights`, and zeros for the filters that are fixed."""
    taps = [np.zeros(length) for length in trio.lengths]
    for which in free:
        middle = len(taps[which]) // 2
        own, weights = np.split(weights, [middle + 1])
        taps[which][middle:] += own / 2
        taps[which][middle::-1] += own / 2
    return Trio(trio.stretch, tuple(taps))
