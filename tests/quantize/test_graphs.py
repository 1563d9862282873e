"""Adder graphs against brute force, known least counts, and cells counted on paper."""

import itertools
import random
import subprocess
import sys

import pytest

from hdlgen.blocks.adders import Adder, AdderGraph, odd_part, signed_digits
from hdlgen.quantize.goal import Goal
from hdlgen.quantize.graphs import adder_graph, graph_cells
from hdlgen.quantize.graphs.backward import build_backward
from hdlgen.quantize.graphs.wiring import (
    adder_for,
    assemble,
    combinations,
    digit_count,
    graph_depth,
    least_depth,
)

FEWEST = Goal(minimize="adders")


def random_constants(count: int, bits: int, seed: int = 0) -> list[int]:
    generator = random.Random(seed)
    return [generator.randrange(-(1 << bits), 1 << bits) for _ in range(count)]


def assert_multiplies(graph: AdderGraph, constants: list[int]) -> None:
    """Run a sample through the adders, and see that each of them is needed."""
    sample = -12345
    wires = {1: sample}
    for adder in graph:
        left, right = wires[adder.left] << adder.left_shift, wires[adder.right] << adder.right_shift
        total = left - right if adder.subtract else left + right
        wires[adder.value] = total // (total & -total)
    targets = {odd_part(constant) for constant in constants} - {0}
    assert all(wires[target] == target * sample for target in targets)
    operands = {operand for adder in graph for operand in (adder.left, adder.right)}
    assert {adder.value for adder in graph} <= targets | operands


def one_adder(a: int, b: int, limit: int) -> set[int]:
    totals = (
        (x << shift) + sign * y
        for x, y in ((a, b), (b, a))
        for shift in range(limit.bit_length() + 1)
        for sign in (1, -1)
    )
    return {odd_part(total) for total in totals if 0 < odd_part(total) < limit}


def fewest_by_brute_force(targets: set[int], limit: int) -> int:
    frontier = {frozenset({1})}
    while True:
        grown = set()
        for made in frontier:
            while not targets <= made:
                pairs = itertools.combinations_with_replacement(made, 2)
                near = set().union(*(one_adder(a, b, limit) for a, b in pairs)) - made
                if not near & targets:
                    grown |= {made | {value} for value in near}
                    break
                made |= near & targets
            else:
                return len(made) - 1
        frontier = grown


def test_combinations_are_all_that_one_adder_makes() -> None:
    for a, b in itertools.product(range(1, 64, 2), repeat=2):
        found = set(combinations(a, b, 128))
        assert found == one_adder(a, b, 128)
        assert all(odd_part(adder_for(value, a, b).total) == value for value in found)


def test_digit_count_is_that_of_the_canonical_form() -> None:
    assert all(digit_count(value) == len(signed_digits(value)) for value in range(1, 3000))


@pytest.mark.parametrize(("adders", "constant"), list(enumerate([3, 11, 43, 683, 14709], 1)))
def test_smallest_constant_of_each_cost(adders: int, constant: int) -> None:
    assert len(adder_graph([constant], FEWEST)) == adders
    assert len(adder_graph([constant - 2], FEWEST)) == adders - 1


@pytest.mark.parametrize("seed", range(8))
def test_small_sets_take_the_fewest_adders(seed: int) -> None:
    constants = random_constants(3, 9, seed)
    targets = {odd_part(constant) for constant in constants} - {0}
    assert len(adder_graph(constants, FEWEST)) <= fewest_by_brute_force(targets, 1024)


@pytest.mark.parametrize("constants", [[], [0], [1, -1, 0, 64, -4096]])
def test_shifts_need_no_adder(constants: list[int]) -> None:
    assert adder_graph(constants, Goal()) == ()
    assert graph_cells((), constants, Goal()) == 0


def test_signs_shifts_and_repeats_share_an_adder() -> None:
    assert adder_graph(iter([5, -5, 20, 0, -160, 5]), Goal()) == (Adder(5, 1, 0, 1, 2, False),)


@pytest.mark.parametrize("minimize", ["cells", "adders"])
@pytest.mark.parametrize(
    ("count", "bits", "per_clock"),
    [(1, 20, 1), (12, 6, 9), (25, 12, 1), (25, 12, 3), (300, 12, 2), (3, 50, 1), (2, 90, 2)],
)
def test_graph_multiplies(minimize: str, count: int, bits: int, per_clock: int) -> None:
    constants = random_constants(count, bits)
    goal = Goal(minimize=minimize, effort="quick", adders_per_clock=per_clock)
    graph = adder_graph(constants, goal)
    assert_multiplies(graph, constants)
    assert len(graph) < sum(len(signed_digits(constant)) - 1 for constant in constants)
    assert graph == adder_graph(reversed(constants), goal)


def test_each_goal_wins_on_its_own_measure() -> None:
    constants = random_constants(12, 12)
    small, few = adder_graph(constants, Goal()), adder_graph(constants, FEWEST)
    assert len(few) < len(small)
    assert graph_cells(small, constants, Goal()) < graph_cells(few, constants, Goal())


def test_annealing_improves_on_the_shallowest_greedy_graph() -> None:
    constants = [3801, 3476, 2597, 1431, 318, -449, -733, -589, -216, 146, 331, 302, 131, -47]
    targets = sorted({odd_part(constant) for constant in constants})
    depth = max(map(least_depth, targets))
    greedy = assemble(build_backward(targets, depth, 0.1, 100_000), targets)
    assert graph_depth(greedy) == depth
    annealed = adder_graph(constants, Goal())
    assert graph_cells(annealed, constants, Goal()) < 0.9 * graph_cells(greedy, constants, Goal())


@pytest.mark.parametrize(
    ("wiring", "constants", "per_clock", "cells"),
    [
        ({5: (1, 1)}, [5], 1, 11),
        # With no register after it, the two low bits are wires.
        ({5: (1, 1)}, [5], 2, 11 - 2),
        # Both differences share one inverted input.
        ({7: (1, 1), 15: (1, 1)}, [7, 15], 1, 11 + 12 + 8),
        # The input waits one rank for 13, and 5 keeps its top bits on the last one.
        ({5: (1, 1), 13: (5, 1)}, [5, 13], 1, 11 + 12 + 8 + 9),
        ({5: (1, 1), 13: (5, 1)}, [13], 2, 11 - 2 + 12),
        # 5 * 7 takes 5 in both polarities.
        ({5: (1, 1), 35: (5, 5)}, [35], 1, 11 + 14 + 11),
    ],
)
def test_cells(wiring: dict, constants: list[int], per_clock: int, cells: int) -> None:
    goal = Goal(input_bits=8, sum_bits=10, adders_per_clock=per_clock)
    assert graph_cells(assemble(wiring, constants), constants, goal) == cells


def test_trivial_sets_do_not_load_numba() -> None:
    program = (
        "import sys; from hdlgen.quantize.goal import Goal;"
        "from hdlgen.quantize.graphs import adder_graph;"
        "adder_graph([3, 9, -14], Goal()); sys.exit('numba' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
