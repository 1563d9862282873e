"""da4ml's adder graphs, in hdlgen's form."""

from collections.abc import Iterable, Iterator
from fractions import Fraction

import numpy as np

from bench.textbook.netlist import HIGH, LOW
from hdlgen.blocks.adders import Adder, AdderGraph, check_graph, odd_part, trailing_zeros

# The codes of two of da4ml's operations. The only other one here is an addition.
_INPUT, _SUBTRACT = -1, 1


def da4ml_graph(constants: Iterable[int], shallow: bool = False) -> AdderGraph:
    """Return the checked graph with the fewest adders, of those from da4ml's two main methods.

    Each is tried on the constants and on their odd parts. `shallow` asks for the least depth.
    """
    from da4ml.cmvm import solve

    distinct = sorted(set(constants) - {0})
    graphs = []
    for row in (distinct, sorted(set(map(odd_part, distinct)))):
        for method in ("wmc", "mc"):
            solution = solve(
                np.array([row], np.float32),
                method0=method,
                hard_dc=0 if shallow else -1,
                qintervals=[(LOW, HIGH, 1)],
            )
            graphs.append(_without_repeats(_adders(solution.solutions)))
            check_graph(graphs[-1], distinct)
    return min(graphs, key=len)


def _adders(stages: Iterable) -> Iterator[Adder]:
    """Follow the multiple of the input that each operation makes."""
    inputs = [Fraction(1)]
    for stage in stages:
        made: list[Fraction] = []
        for op in stage.ops:
            if op.opcode == _INPUT:
                made.append(inputs[op.id0] * Fraction(2) ** stage.inp_shifts[op.id0])
                continue
            sign = -1 if op.opcode == _SUBTRACT else 1
            left, right = made[op.id0], sign * made[op.id1] * Fraction(2) ** op.data
            made.append(left + right)
            yield _adder(left, right)
        outputs = zip(stage.out_idxs, stage.out_shifts, stage.out_negs, strict=True)
        inputs = [
            made[index] * Fraction(2) ** shift * (-1 if negated else 1)
            for index, shift, negated in outputs
        ]


def _adder(first: Fraction, second: Fraction) -> Adder:
    """Return the adder of two multiples, but for the sign and the power of two that they share."""
    scale = max(first.denominator, second.denominator)
    right, left = sorted((int(first * scale), int(second * scale)), key=abs)
    zeros = trailing_zeros(left), trailing_zeros(right)
    return Adder(
        value=odd_part(left + right),
        left=odd_part(left),
        left_shift=zeros[0] - min(zeros),
        right=odd_part(right),
        right_shift=zeros[1] - min(zeros),
        subtract=left * right < 0,
    )


def _without_repeats(adders: Iterable[Adder]) -> AdderGraph:
    first: dict[int, Adder] = {}
    for adder in adders:
        first.setdefault(adder.value, adder)
    return tuple(adder for value, adder in first.items() if value != 1)
