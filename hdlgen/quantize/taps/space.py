"""The filters of one length: where a search starts, and which of its results meet the mask."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hdlgen.blocks.linear import Floats
from hdlgen.design.minimax import minimax
from hdlgen.quantize.taps.points import ripple_points, thinned
from hdlgen.quantize.taps.problem import Integers, Layout, Points, Problem
from hdlgen.quantize.taps.volume import Polytope, measure

_SLICES_PER_OCTAVE = 6
# Steps are tried from this many bits coarser than where one solution is expected, to finer.
_COARSER, _FINER = 2, 4
_SETTLING_ROUNDS = 24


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
        self._real, self._fits = fit.taps, fit.margin > 0
        self.points = ripple_points(mask, self._real)
        self._most_points = len(self.points) * 3 // 2 + 16

    def roots(self) -> Roots | None:
        """Return the starts worth trying; None if no real taps seem to fit."""
        if not self._fits:
            return None
        problem, size = self.problem, len(self.layout.places)
        polytope, constants = self._bounds()
        low, high = problem.mask.gains
        slices = max(1, math.ceil(_SLICES_PER_OCTAVE * math.log2(high / low)))
        cuts = np.geomspace(low, high, slices + 1)
        gains = (cuts[:-1] + cuts[1:]) / 2
        origins = np.outer(gains / problem.design_gain, self._real[self.layout.places])
        above = (origins @ polytope.basis)[:, None] - gains[:, None, None] * polytope.slopes
        slacks = (above - constants) * [[-1], [1]]
        slacks[:, :, -1] = np.diff(cuts)[:, None] / 2 if high > low else 1

        # The polytope only grows with the steps, so one measurement serves every root.
        widths = np.maximum(slacks[0].sum(axis=0), 1e-13)
        probe = 1 / np.quantile(widths[:-1], 0.1)
        precisions = np.broadcast_to(4 / (probe * widths) ** 2, slacks[0].shape)
        factors = np.stack([precisions, precisions * probe * slacks[0]], axis=1)[None]
        factors = factors.astype(np.float32)
        moves, spreads, volume = np.zeros((1, size)), np.zeros((1, size)), np.zeros(1)
        first, is_open = np.zeros(1, np.intp), np.ones((1, size), bool)
        measure(
            polytope,
            probe * slacks,
            first,
            moves,
            is_open,
            factors,
            _SETTLING_ROUNDS,
            0.5,
            spreads,
            volume,
        )
        if not volume[0] > -12 * size - 20:
            return None

        likely = round(math.log2(probe) - volume[0] / size / math.log(2))
        widest = problem.word_bits - 1 - math.log2(np.abs(self._real).max()) - 1e-9
        finest = problem.allowed_steps(min(likely + _FINER, math.floor(widest)))
        bits = np.arange(min(likely, finest) - _COARSER, finest + 1).repeat(slices)
        which, scales = np.arange(len(bits)) % slices, 2.0**bits
        growth = scales * gains[which] / (probe * gains[0])
        factors = factors / growth[:, None, None, None] ** [[2], [1]]
        return Roots(
            polytope,
            bits,
            origins[which] * scales[:, None],
            slacks[which] * scales[:, None, None],
            factors.astype(np.float32),
        )

    def first_fitting(
        self, chosen: Integers, bits: Integers, count: int
    ) -> list[tuple[Floats, int]]:
        """Return the first `count` rows of `chosen` that meet the whole mask, as real taps with
        their fraction bits. A point where one fails is remembered, and sifts the others."""
        problem, layout = self.problem, self.layout
        reals = chosen / 2.0 ** bits[:, None]
        fitting: dict[bytes, tuple[Floats, int]] = {}
        points, checks = self.points, 2 * count + 24
        amplitudes = self._amplitudes(reals, points)
        rows = np.flatnonzero(problem.excess(amplitudes, points).max(axis=1) <= 0)
        for row in rows:
            if len(fitting) == count or not checks:
                break
            taps = layout.unfold(reals[row])
            learned = np.append(
                amplitudes[row], self._amplitudes(reals[row], points[amplitudes.shape[1] :])
            )
            if taps.tobytes() in fitting or problem.excess(learned, points).max() > 0:
                continue
            checks -= 1
            excess = problem.excess(problem.mask.amplitude(taps))
            if excess.max() <= 0:
                fitting[taps.tobytes()] = taps, int(bits[row])
            else:
                points = np.append(points, np.argmax(excess))
        self.points = np.unique(points[: self._most_points])
        return list(fitting.values())

    def _amplitudes(self, reals: Floats, points: Points) -> Floats:
        return reals @ self.layout.basis(self.problem.mask.frequencies[points]) + self.layout.centre

    def _bounds(self) -> tuple[Polytope, Floats]:
        """Return the polytope, and the part of each bound that does not grow with the gain.

        One more point, which no tap affects, bounds the gain.
        """
        mask, layout, points = self.problem.mask, self.layout, self.points
        frequencies = mask.frequencies[points]
        bounds = np.array([mask.upper[points], mask.lower[points]])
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
