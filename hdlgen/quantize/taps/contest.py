"""Prices whole sets of taps, and keeps the cheapest that the final judge accepts."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from hdlgen.blocks.adders import AdderGraph, odd_part, signed_digits
from hdlgen.blocks.linear import Floats
from hdlgen.quantize.goal import Goal
from hdlgen.quantize.graphs import adder_graph, graph_cells
from hdlgen.quantize.taps.problem import Candidate, Problem

# How many of the cheapest candidates of one entry go to the judge.
_VERDICTS = 4
# A graph that takes more work than this at a quick effort is not searched again at a normal one.
_MOST_POLISHED = 1e6


@dataclass(frozen=True)
class IntegerTaps:
    """Symmetric taps in steps of `2**-fraction_bits`, and the adders that multiply by them."""

    taps: tuple[int, ...]
    fraction_bits: int
    graph: AdderGraph


def cost(entry: IntegerTaps, goal: Goal) -> float:
    """Return what `goal` minimizes. Among equal counts of adders, fewer cells cost less."""
    if goal.folded:
        return np.count_nonzero(entry.taps) + max(map(abs, entry.taps)).bit_length() / 64
    cells = goal.sum_cells(entry.taps) + graph_cells(entry.graph, entry.taps, goal)
    if goal.minimize == "cells":
        return cells
    return np.count_nonzero(entry.taps) - 1 + len(entry.graph) + cells / 1e7


def pricing_work(problem: Problem, taps: Iterable[int]) -> float:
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

    def enter(self, candidates: list[Candidate]) -> float:
        """Return the least cost among `candidates` that the judge did not reject."""
        allowed = filter(None, map(self._problem.lowest_terms, candidates))
        entries = [self._entry(*terms) for terms in allowed]
        priced = [(cost(entry, self._problem.goal), entry) for entry in entries]
        for price, entry in sorted(priced, key=lambda pair: pair[0])[:_VERDICTS]:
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
        if goal.effort == "normal" and pricing_work(self._problem, self.best.taps) > _MOST_POLISHED:
            return self.best
        polished = replace(self.best, graph=adder_graph(self.best.taps, goal))
        return min(self.best, polished, key=lambda entry: cost(entry, goal))

    def _entry(self, taps: tuple[int, ...], fraction_bits: int) -> IntegerTaps:
        odds = frozenset(map(odd_part, taps))
        if odds not in self._graphs:
            self._graphs[odds] = adder_graph(taps, self._quick)
        return IntegerTaps(taps, fraction_bits, self._graphs[odds])
