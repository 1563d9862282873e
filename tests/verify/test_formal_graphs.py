"""The searches and the reductions, against a plain search of small random graphs."""

import random
from dataclasses import replace
from itertools import count, product

import pytest

from hdlgen.verify.formal.abc import run_abc
from hdlgen.verify.formal.graph import Graph
from hdlgen.verify.formal.outcome import Fails, Holds
from hdlgen.verify.formal.reductions import without_idle_counts, without_unknowns
from hdlgen.verify.formal.states import visit

RESET, PORT, LOOSE = 2, 4, 6
PLENTY = 10**6


def random_graph(seed):
    """Its first register is a flag that only a reset clears, and that hides some of the others."""
    rng, gates = random.Random(seed), []
    flag, *others = registers = range(8, 22, 2)

    def both(left, right):
        gates.append((22 + 2 * len(gates), left, right))
        return gates[-1][0]

    def mixed(signals):
        a, b, c = (rng.choice(signals) ^ rng.randrange(2) for _ in range(3))
        return both(both(a, b) ^ 1, both(a ^ 1, c) ^ 1) ^ rng.randrange(2)

    counts, rest = others[:3], others[3:]
    seen = [
        PORT,
        LOOSE,
        flag,
        *rest,
        both(flag ^ 1, counts[0]),
        rng.choice([PORT, PORT, counts[1]]),
    ]
    following = [both(flag ^ 1, both(mixed(counts), mixed(counts)) ^ 1) ^ 1]
    following += [mixed([PORT, *counts]) for _ in counts] + [mixed(seen) for _ in rest]
    following = [both(to, RESET ^ 1) if rng.random() < 0.9 else to for to in following]
    fault = both(both(rest[0], rest[1]), both(rest[2] ^ rng.randrange(2), flag))
    steps = dict(zip(registers, following, strict=True))
    return Graph(22 + 2 * len(gates), [RESET, PORT, LOOSE], steps, gates, [fault])


def first_fault(graph):
    """Return the first clock in which a fault can come, or None."""
    states, seen = {(0,) * len(graph.registers)}, set()
    for clock in count():
        seen |= states
        choices = product(states, product((0, 1), repeat=len(graph.inputs)))
        steps = [graph.evaluate(state, inputs) for state, inputs in choices]
        if any(values[fault] for values in steps for fault in graph.faults):
            return clock
        states = {tuple(values[to] for to in graph.registers.values()) for values in steps} - seen
        if not states:
            break
    return None


GRAPHS = [random_graph(seed) for seed in range(300)]


def test_a_visit_finds_the_nearest_fault_and_the_inputs_that_raise_it():
    depths = set()
    for graph in GRAPHS:
        outcome, clock = visit(graph, PLENTY), first_fault(graph)
        depths.add(clock)
        if clock is None:
            assert outcome == Holds(None)
            continue
        assert len(outcome.inputs) == clock + 1
        state = [0] * len(graph.registers)
        for high in outcome.inputs:
            values = graph.evaluate(state, [int(signal in high) for signal in graph.inputs])
            state = [values[to] for to in graph.registers.values()]
        assert values[graph.faults[0]]
    assert {None, 2, 3, 4} <= depths


def test_a_visit_that_is_cut_short_claims_no_clock_with_a_fault():
    cut_short = 0
    for graph in GRAPHS:
        outcome, clock = visit(graph, 1000), first_fault(graph)
        if clock is not None and isinstance(outcome, Holds):
            assert outcome.clocks <= clock
            cut_short += 1
    assert cut_short > 10


@pytest.mark.parametrize("search", ["reach", "pdr", "bmc3"])
def test_abc_stopped_short_of_a_fault_claims_no_more_than_it_saw(search, tmp_path):
    line = {signal: signal - 2 for signal in range(4, 24, 2)}
    graph = Graph(24, [2], line, [], [22])
    assert first_fault(graph) == 10
    outcome = run_abc(graph, f"{search} -F 9", tmp_path)
    # `pdr` may find a fault beyond its last frame.
    assert len(outcome.inputs) > 10 if isinstance(outcome, Fails) else 8 <= outcome.clocks <= 10


def test_holding_idle_counts_moves_no_fault():
    changed = 0
    for graph in GRAPHS:
        reduced = without_idle_counts(graph, RESET)
        changed += reduced != graph
        assert first_fault(reduced) == first_fault(graph)
    assert changed > 50


def test_tying_unknown_inputs_hides_no_fault():
    needs_loose = 0
    for graph in GRAPHS:
        if (clock := first_fault(graph)) is not None:
            outcome = visit(without_unknowns(graph, {RESET, PORT}), PLENTY)
            assert isinstance(outcome, Fails)
            assert len(outcome.inputs) <= clock + 1
            tied = replace(graph, inputs=[RESET, PORT], gates=[(LOOSE, 0, 0), *graph.gates])
            needs_loose += first_fault(tied) is None
    assert needs_loose > 5
