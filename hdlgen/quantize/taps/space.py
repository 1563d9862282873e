"""The filters of one length: where a search starts, and which of its results meet the mask."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hdlgen.blocks.linear import Floats
from hdlgen.design.minimax import minimax
from hdlgen.quantize.taps.points import ripple_points, thinned
from hdlgen.quantize.taps.problem import Candidate, Integers, Layout, Points, Problem
from hdlgen.quantize.taps.volume import Polytope, measure

_SLICES_PER_OCTAVE = 6
# Steps are tried from this many bits coarser than where one solution is expected, to finer.
_COARSER, _FINER = 2, 4
_FINEST_BITS = 80
# Lengths, and the share of the width of the mask that each keeps clear of.
_CLEARANCES = (100, 500), (0.0, 0.008)
# The first measurement starts from a guess, and so tunes its factors long and gently.
_ROUNDS, _DAMPING = 24, 0.5
# Of a beam's results: how many are tried on a few points, how many more than asked for may go on
# to the whole mask, and how many may fail there.
_MOST_SIFTED, _SPARE_ROWS, _FAILURES = 4000, 200, 16


@dataclass(frozen=True, eq=False)
class Roots:
    """One start for each step and slice of the gains: real taps in steps, and their slacks."""

    polytope: Polytope
    bits: Integers
    origins: Floats
    slacks: Floats
    factors: NDArray[np.float32]


class Space:
    """One layout, and the points of the mask that have been found to bind it."""

    def __init__(self, problem: Problem, layout: Layout) -> None:
        self.problem, self.layout = problem, layout
        mask = problem.mask.at_gain(problem.design_gain)
        fit = minimax(thinned(mask, layout.length), layout.length, layout.halfband)
        self._real, self._margin = fit.taps, fit.margin
        self.points = ripple_points(mask, self._real)

    def roots(self) -> Roots | None:
        """Return the starts worth trying; None if no real taps fit."""
        if self._margin <= 0:
            return None
        polytope, constants = self._bounds()
        low, high = self.problem.mask.gains
        slices = max(1, math.ceil(_SLICES_PER_OCTAVE * math.log2(high / low)))
        cuts = np.geomspace(low, high, slices + 1)
        gains = (cuts[:-1] + cuts[1:]) / 2
        origins = np.outer(gains / self.problem.design_gain, self._real[self.layout.places])
        above = (origins @ polytope.basis)[:, None] - gains[:, None, None] * polytope.slopes
        slacks = (above - constants) * [[-1], [1]]
        slacks[:, :, -1] = np.diff(cuts)[:, None] / 2 if high > low else 1

        # Finer steps only magnify the polytope, so one measurement serves every root.
        narrow = max(float(np.quantile(slacks[0, :, :-1].sum(axis=0), 0.1)), 1e-13)
        factors, step = _first_measurement(polytope, slacks[0], narrow)
        if not 2.0**-_FINEST_BITS < step < 2.0**_FINEST_BITS:
            return None
        bits = self._bits(step, narrow).repeat(slices)
        which, scales = np.arange(len(bits)) % slices, 2.0**bits
        growth = scales * gains[which] / gains[0]
        return Roots(
            polytope,
            bits,
            origins[which] * scales[:, None],
            slacks[which] * scales[:, None, None],
            (factors / growth[:, None, None, None] ** [[2], [1]]).astype(np.float32),
        )

    def first_fitting(self, chosen: Integers, bits: Integers, count: int) -> list[Candidate]:
        """Return the first `count` rows of `chosen` that meet the whole mask.

        A point where one fails sifts the others, and bounds later searches too.
        """
        problem, points = self.problem, self.points
        reals = (chosen / 2.0 ** bits[:, None])[:_MOST_SIFTED]
        distinct = np.sort(np.unique(reals, axis=0, return_index=True)[1])
        rows = self._sifted(reals, distinct, points)[: count + _SPARE_ROWS]
        fitting: list[Candidate] = []
        while len(rows) and len(fitting) < count and len(points) < len(self.points) + _FAILURES:
            row, rows = rows[0], rows[1:]
            taps = self.layout.unfold(reals[row])
            excess = problem.excess(problem.mask.amplitude(taps))
            if excess.max() <= 0:
                fitting.append(Candidate(taps, int(bits[row])))
            else:
                points = np.append(points, np.argmax(excess))
                rows = self._sifted(reals, rows, points)
        self.points = np.unique(points)
        return fitting

    def _sifted(self, reals: Floats, rows: Points, points: Points) -> Points:
        """Return those `rows` of `reals` that meet the mask at `points`."""
        basis = self.layout.basis(self.problem.mask.frequencies[points])
        excess = self.problem.excess(reals[rows] @ basis + self.layout.centre, points)
        return rows[excess.max(axis=1) <= 0]

    def _bits(self, step: float, narrow: float) -> Integers:
        """Return the fraction bits to try, if a lattice of `step` has about one solution.

        Such a solution is too rare to find while a step is more than the mask is `narrow`.
        """
        likely, easy = (round(-math.log2(size)) for size in (step, min(step, narrow)))
        widest = self.problem.word_bits - 1 - int(np.frexp(np.abs(self._real).max())[1])
        finest = self.problem.allowed_bits(min(easy + _FINER, widest))
        return np.arange(min(max(likely, easy - 2), finest) - _COARSER, finest + 1)

    def _bounds(self) -> tuple[Polytope, Floats]:
        """Return the polytope, and the part of each bound that does not grow with the gain.

        One more point, which no tap affects, bounds the gain.
        """
        mask, layout, points = self.problem.mask, self.layout, self.points
        frequencies = mask.frequencies[points]
        upper, lower = mask.upper[points], mask.lower[points]
        # Among many ripples some will peak between the points, so a long filter keeps clear.
        clearance = min(np.interp(layout.length, *_CLEARANCES), self._margin / 16)
        bounds = np.array([upper, lower]) + clearance * np.array([lower - upper, upper - lower])
        varies = mask.gains[1] > mask.gains[0]
        scaled = varies & ~(mask.stopping[points] & mask.fixed_stopband)
        gain = np.where(mask.stopping[points] & mask.fixed_stopband, 1, mask.gains[0])
        harmonics = layout.step * np.arange(2 * len(layout.places))
        cosines = np.cos(2 * np.pi * np.outer(harmonics, frequencies))

        def widened(rows: Floats, last: float = 0) -> Floats:
            return np.pad(rows, ((0, 0), (0, 1)), constant_values=last)

        polytope = Polytope(
            widened(layout.basis(frequencies)),
            widened(bounds * scaled, varies),
            widened(cosines),
            layout.counts,
            layout.offset,
        )
        return polytope, widened(bounds * gain * ~scaled - layout.centre)


def _first_measurement(polytope: Polytope, slacks: Floats, unit: float) -> tuple[Floats, float]:
    """Return the factors of the polytope in real units, and the step of a lattice that has about
    one point inside it. It is measured in steps of `unit`."""
    size = len(polytope.basis)
    widths = np.maximum(slacks.sum(axis=0), 1e-13)
    precisions = np.broadcast_to((2 * unit / widths) ** 2, slacks.shape)
    factors = np.stack([precisions, precisions * slacks / unit], axis=1)[None].astype(np.float32)
    root, is_open = np.zeros(1, np.intp), np.ones((1, size), bool)
    moves, spreads, volume = np.zeros((1, size)), np.zeros((1, size)), np.zeros(1)
    measure(
        polytope,
        slacks[None] / unit,
        root,
        moves,
        is_open,
        factors,
        _ROUNDS,
        _DAMPING,
        spreads,
        volume,
    )
    return factors / np.array([[unit**2], [unit]]), unit * np.exp(np.minimum(volume[0] / size, 50))
