"""Rounding with error feedback: for filters too long to search, and as the last resort."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import cholesky, hankel, toeplitz

from hdlgen.blocks.adders import odd_part, signed_digits
from hdlgen.blocks.linear import Floats
from hdlgen.design.mask import Mask
from hdlgen.design.minimax import minimax
from hdlgen.quantize.taps.problem import Candidate, Layout, Problem

# How many gains are tried at each step, and how many roundings the judge may turn down.
_GAINS = 8
_VERDICTS = 6
# Error is steered to where the mask is wider, but by no more than this ratio.
_WIDEST = 1e3


def round_taps(
    problem: Problem, layout: Layout, accept: Callable[[Floats], bool]
) -> Candidate | None:
    """Return the most coarsely rounded real taps that `accept` takes."""
    mask = problem.mask
    fit = minimax(mask.at_gain(problem.design_gain), layout.length, layout.halfband)
    if fit.margin < 0:
        return None
    gains = np.unique(np.linspace(problem.design_gain, mask.gains[1], _GAINS, endpoint=False))
    ideal = np.outer(fit.taps[layout.places], gains / problem.design_gain)
    feedback = _feedback(mask, layout)

    coarsest = -int(np.frexp(np.abs(fit.taps).max())[1])
    finest = problem.allowed_bits(coarsest + problem.word_bits)
    verdicts = _VERDICTS
    bits = min(coarsest, finest)
    while bits <= finest and verdicts:
        rounded = [layout.unfold(row / 2.0**bits) for row in _shaped(ideal * 2.0**bits, feedback)]
        excesses = [problem.excess(mask.amplitude(taps)).max() for taps in rounded]
        if min(excesses) <= 0 or bits == finest:
            candidate = Candidate(rounded[np.argmin(excesses)], bits)
            if problem.lowest_terms(candidate) and accept(candidate.taps):
                return candidate
            verdicts -= 1
        # Each bit about halves the error, so those that cannot be enough are skipped.
        bits += 1 + int(np.log2(max(min(excesses), 1)) / 2) * (bits + 16 < finest)
    return None


def estimated_cost(problem: Problem, candidate: Candidate) -> float:
    """Return about what a long filter will cost, without building its graph."""
    taps, bits = candidate
    odds = {odd_part(int(tap)) for tap in taps * 2.0**bits} - {0, 1}
    adders = sum(max(1, (len(signed_digits(odd)) - 1) / 3) for odd in odds)
    goal = problem.goal
    if goal.minimize == "adders":
        return np.count_nonzero(taps) + adders
    return goal.sum_cells(list(taps)) + 1.5 * goal.sum_bits * adders


def _feedback(mask: Mask, layout: Layout) -> Floats:
    """Return the unit triangle whose row j weighs the errors of the taps outside tap j.

    It is the Cholesky factor of the squared error, weighed by how narrow the mask is.
    """
    width = np.maximum(mask.upper - mask.lower, 1e-13)
    weights = np.maximum(width.min() / width, 1 / _WIDEST) ** 2
    size, count = mask.fft_size, len(layout.places)
    density = np.bincount(np.rint(mask.frequencies * size).astype(int), weights)
    harmonics = np.fft.fft(density, size).real[layout.step * np.arange(2 * count) % size]
    sums = harmonics[layout.offset :]
    gram = toeplitz(harmonics[:count]) + hankel(sums[:count], sums[count - 1 : 2 * count - 1])
    gram *= np.outer(layout.counts, layout.counts)
    gram[np.diag_indices(count)] += 1e-9 * harmonics[0]
    triangle = cholesky(gram, overwrite_a=True)
    return np.ascontiguousarray(triangle / np.diag(triangle)[:, None])


def _shaped(ideal: Floats, feedback: Floats) -> Floats:
    """Round each column from the outside in, every tap making up for those before it (Babai's
    nearest plane), and return them as rows."""
    whole, errors = np.zeros_like(ideal), np.zeros_like(ideal)
    for j in reversed(range(len(ideal))):
        whole[j] = np.rint(ideal[j] - feedback[j, j + 1 :] @ errors[j + 1 :])
        errors[j] = whole[j] - ideal[j]
    return whole.T
