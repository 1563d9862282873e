"""Prices whole sets of taps, and keeps the cheapest that the final judge accepts."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hdlgen.blocks.adders import AdderGraph, odd_part, signed_digits, trailing_zeros
from hdlgen.blocks.linear import Floats
from hdlgen.quantize.goal import Goal
from hdlgen.quantize.graphs import adder_graph, graph_cells
from hdlgen.quantize.taps.problem import Integers, Problem


@dataclass(frozen=True)
class IntegerTaps:
    """Symmetric taps in steps of `2**-fraction_bits`, and the adders that multiply by them."""

    taps: tuple[int, ...]
    fraction_bits: int
    graph: AdderGraph


def cost(entry: IntegerTaps, goal: Goal) -> float:
    """Return what `goal` minimizes. Among equal counts of adders, fewer cells cost less."""
    cells = goal.sum_cells(entry.taps) + graph_cells(entry.graph, entry.taps, goal)
    if goal.minimize == "cells":
        return cells
    return np.count_nonzero(entry.taps) - 1 + len(entry.graph) + cells / 1e7


def pricing_work(problem: Problem, taps: Integers) -> float:
    """Return the work of checking such taps against the mask, and of building their graph."""
    odds = {odd_part(int(tap)) for tap in taps}
    return 500 + problem.mask.fft_size / 25 + 7 * sum(len(signed_digits(odd)) ** 3 for odd in odds)


class Contest:
    """The cheapest accepted taps so far."""

    def __init__(self, problem: Problem, accept: Callable[[Floats], bool]) -> None:
        self._problem, self._accept = problem, accept
        self._quick = replace(problem.goal, effort="quick")
        self._graphs: dict[frozenset[int], AdderGraph] = {}
        self.best: IntegerTaps | None = None
        self.least = math.inf

    def enter(self, candidates: list[tuple[Floats, int]], verdicts: int) -> float:
        """Take real taps, each with the fraction bits that hold it exactly, and ask the judge
        about at most `verdicts` of them. Return the least cost that was not rejected."""
        entries = filter(None, (self._entry(*candidate) for candidate in candidates))
        priced = [(cost(entry, self._problem.goal), entry) for entry in entries]
        for price, entry in sorted(priced, key=lambda pair: pair[0])[:verdicts]:
            if price >= self.least:
                return price
            if self._accept(np.array(entry.taps, float) * 2.0**-entry.fraction_bits):
                self.best, self.least = entry, price
                return price
        return math.inf

    def winner(self) -> IntegerTaps | None:
        """Return the best taps, their graph searched with the goal's full effort."""
        goal = self._problem.goal
        if self.best is None or goal.effort == "quick":
            return self.best
        polished = replace(self.best, graph=adder_graph(self.best.taps, goal))
        return min(self.best, polished, key=lambda entry: cost(entry, goal))

    def _entry(self, real: Floats, bits: int) -> IntegerTaps | None:
        """Return the taps in lowest terms, unless they are too wide."""
        taps = whole_taps(self._problem, real, bits)
        if taps is None:
            return None
        odds = frozenset(map(odd_part, taps[0]))
        if odds not in self._graphs:
            self._graphs[odds] = adder_graph(taps[0], self._quick)
        return IntegerTaps(*taps, self._graphs[odds])


def whole_taps(problem: Problem, real: Floats, bits: int) -> tuple[tuple[int, ...], int] | None:
    """Return taps that are multiples of `2**-bits` as integers in lowest terms, and the fraction
    bits of those; None if they are too wide."""
    trimmed = real if problem.fixed_length else np.trim_zeros(real)
    taps = [int(tap) for tap in trimmed * 2.0**bits]
    if not any(taps):
        return None
    shift = min(trailing_zeros(tap) for tap in taps if tap)
    if max(max(taps), ~min(taps)) >> shift >= 1 << problem.word_bits - 1:
        return None
    return tuple(tap >> shift for tap in taps), bits - shift
