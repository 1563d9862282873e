"""Each rounding point's share of the noise, measured on the model.

Each node runs beside a twin: a copy that does without one of its roundings, on the same input. The
difference of their outputs is the error made at that point. The later nodes carry it to the output
in floating point, so the points' errors sum to the core's own.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import NDArray

from hdlgen.blocks.cic import Cic
from hdlgen.blocks.linear import Floats
from hdlgen.blocks.nodes import AllpassPair, Biquad, Fir, Node, Parallel, Requantize
from hdlgen.blocks.programmable import ProgrammableCic
from hdlgen.blocks.sharpened_cic import SharpenedCic
from hdlgen.blocks.word import Word
from hdlgen.manifest import Manifest
from hdlgen.model import Chain
from hdlgen.model.integers import Integers, dtype_for
from hdlgen.quantities import counted
from hdlgen.report.diagram import node_names
from hdlgen.report.figure import LeftOut
from hdlgen.report.floating import filtered, filtering_work
from hdlgen.report.running import affordable, settling, unlimited

# A recursive node cannot be exact. With this many more bits, its twin is as good as that.
_FINER_BITS = 8
# The bits by which the transient of the start must have fallen.
_SETTLED_BITS = 4
_WANTED_FRAMES, _LEAST_FRAMES, _LEAST_FRAMES_APART = 8192, 64, 1024
# A slow filter's output, and so its error, changes little within the time that it takes to settle.
_WANTED_SETTLINGS = 16
# Machine operations to make a sample of noise, and to take and keep an error, or one past 64 bits.
_INPUT_WORK, _ERROR_WORK, _WIDE_ERROR_WORK = 25, 60, 400


@dataclass(frozen=True, eq=False)
class Noise:
    """What white `samples` leave in the outputs from `start` on: a row of LSB for each point."""

    samples: NDArray[np.int64]
    start: int
    points: list[str]
    errors: Floats


def measure_noise(manifest: Manifest) -> Noise:
    spec, nodes = manifest.spec, unlimited(manifest)
    slower, settle = min(spec.up, spec.down), settling(manifest, _SETTLED_BITS)
    wanted = max(_WANTED_FRAMES // slower, _WANTED_SETTLINGS * settle)

    def frames(apart: bool, least: int) -> int:
        work = spec.down * (_INPUT_WORK + _work(nodes, apart)[0])
        return affordable(work, settle, max(math.ceil(least / slower), settle // 2), wanted)

    # A CIC's pruned registers are measured apart, each with its own twin, if that is affordable.
    apart = any(isinstance(node, Cic | ProgrammableCic) and any(node.drops) for node in nodes)
    try:
        count = frames(apart, _LEAST_FRAMES_APART if apart else _LEAST_FRAMES)
    except LeftOut:
        apart, count = False, frames(False, _LEAST_FRAMES)
    word, size = Word.of_port(spec.input.format, spec.input.bits), (settle + count) * spec.down
    # NumPy keeps the raw stream of a generator the same in every release, and nothing else.
    raw = (np.random.PCG64(0).random_raw(size) >> 64 - spec.input.bits).astype(np.int64)
    samples = 2 * raw - 1 if spec.input.format == "pdm" else raw + word.low
    _, points, errors = _run(nodes, [*node_names(manifest)[:-1], "output"], samples, apart)
    start = settle * spec.up
    return Noise(samples, start, points, np.ldexp(errors[:, start:], spec.output.bits - 1))


def _run(
    nodes: Sequence[Node], places: Sequence[str], values: Integers, apart: bool
) -> tuple[Integers, list[str], Floats]:
    """Return a row's output, its rounding points, and their errors there, against full scale."""
    points: list[str] = []
    errors: list[Floats] = []
    for node, place in zip(nodes, places, strict=True):
        output = Chain([node]).push(values)
        errors = list(filtered(node.linear(), np.array(errors))) if errors else []
        if isinstance(node, Parallel):
            for number, row in enumerate(node.branches, 1):
                parts = accumulate(int(not isinstance(each, Requantize)) for each in row)
                inner = [f"{place}, branch {number}, part {part}" for part in parts]
                _, names, own = _run(row, inner, values, apart)
                points, errors = points + names, errors + list(own)
        elif isinstance(node, Requantize):
            change = f"rounded by {counted(node.shift, 'bit')}" if node.shift > 0 else "offset"
            points.append(f"{place}: {change}")
            errors.append(_difference(output, node.output, values, node.input))
        else:
            coarse, word = output, node.output
            first = len(points)
            for name, twin in reversed(_twins(node, apart)):
                fine = Chain([twin]).push(values)
                points.insert(first, f"{place}: {name}")
                errors.insert(first, _difference(coarse, word, fine, twin.output))
                coarse, word = fine, twin.output
        values = output
    return values, points, np.array(errors)


def _work(nodes: Sequence[Node], apart: bool) -> tuple[float, int]:
    """Return about the machine operations that `_run` takes for an input, and its points."""
    work, rate, points = 0.0, 1.0, 0
    for node in nodes:
        part, twins = node.linear(), [twin for _, twin in _twins(node, apart)]
        work += rate * (sum(Chain([each]).work for each in (node, *twins)))
        work += rate * points * filtering_work(part)
        for row in node.branches if isinstance(node, Parallel) else ():
            inner, count = _work(row, apart)
            work, points = work + rate * inner, points + count
        points += len(twins) + isinstance(node, Requantize)
        rate *= part.up / part.down
        is_wide = max(node.input.width, node.output.width) + _FINER_BITS > 60
        work += rate * (_ERROR_WORK * (points + 1) + _WIDE_ERROR_WORK * is_wide)
    return work, points


def _twins(node: Node, apart: bool) -> list[tuple[str, Node]]:
    """Return the node's rounding points, each with a twin that lacks it and all that follow.

    A CIC has one for each register that drops bits, if they are to be told `apart`.
    """
    match node:
        case Fir():
            output = _finer(node.output, min(node.drops))
            drops, offsets = (0,) * len(node.taps), (0,) * node.up
            twin = replace(
                node, output=output, drops=drops, rounded=(), offsets=offsets, exact=True
            )
            return [("products", twin)]
        case Cic() | ProgrammableCic():
            return _pruned_less(node, apart)
        case SharpenedCic():
            output = _finer(node.output, max(node.sum_drops, default=0))
            drops, sums = (0,) * len(node.drops), (0,) * len(node.sum_drops)
            whole = replace(node, output=output, drops=drops, tap_drop=0, sum_drops=sums, offset=0)
            return [("registers", whole)]
        case Biquad():
            delta = node.delta and _finer(node.delta, _FINER_BITS)
            section = replace(node, output=_finer(node.output, _FINER_BITS), delta=delta)
            return [("terms of its sum", section)]
        case AllpassPair():
            first, second = (
                tuple(replace(each, output=_finer(each.output, _FINER_BITS)) for each in branch)
                for branch in node.branches
            )
            bits, output = node.fraction_bits + _FINER_BITS, _finer(node.output, _FINER_BITS)
            pair = replace(node, output=output, fraction_bits=bits, branches=(first, second))
            return [("all-pass sections", pair)]
    return []


def _pruned_less(node: Cic | ProgrammableCic, apart: bool) -> list[tuple[str, Node]]:
    """Return a CIC's twins, each of which drops no more bits than an earlier register does."""
    levels = sorted({0, *node.drops})
    plain = replace(node, offset=0) if isinstance(node, Cic) else node

    def twin(level: int) -> Node:
        drops = tuple(min(drop, level) for drop in node.drops)
        return replace(plain, drops=drops, output=_finer(node.output, levels[-1] - level))

    if len(levels) == 1:
        return [("offset", twin(0))] if plain != node else []
    if not apart:
        return [("registers", twin(0))]
    twins = []
    for finer, level in pairwise(levels):
        comb, index = divmod(node.drops.index(level), node.order)
        register = f"{'comb' if comb else 'integrator'} {index + 1}"
        twins.append((f"{counted(level - finer, 'bit')} cut before {register}", twin(finer)))
    return twins


def _finer(word: Word, bits: int) -> Word:
    """Return a word with `bits` more below, and room above for the error that it does without."""
    return Word(word.low - 1 << bits + 1, word.high + 1 << bits + 1, word.fraction_bits + bits)


def _difference(first: Integers, own: Word, second: Integers, other: Word) -> Floats:
    """Return `first - second` against full scale, subtracted before any digit is lost."""
    bits = max(own.fraction_bits, other.fraction_bits)
    shifts = bits - own.fraction_bits, bits - other.fraction_bits
    # The output's word is its port's, which a value that is not limited may exceed.
    dtype = dtype_for(max(own.width + shifts[0], other.width + shifts[1], 62) + 2)
    exact = (first.astype(dtype) << shifts[0]) - (second.astype(dtype) << shifts[1])
    return np.ldexp(exact.astype(float), -bits)
