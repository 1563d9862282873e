"""Each word's range in the manifest, beside what the model reaches on `verify`'s worst cases.

The model runs node by node, and shares nothing with the paths that those inputs come from.
`python -m tests.ranges NAME.json ...` lists the words, the least covered last.
"""

import sys
from dataclasses import dataclass, replace

import numpy as np

from hdlgen import Core
from hdlgen.blocks.nodes import Biquad
from hdlgen.blocks.word import Word
from hdlgen.model import Chain
from hdlgen.verify.stimulus.extremes import Extremes, at_highest_gain


@dataclass(frozen=True)
class Reach:
    name: str
    word: Word
    low: int
    high: int

    @property
    def fits(self):
        return self.word.low <= self.low and self.high <= self.word.high

    @property
    def share(self):
        """How much of its range the word covered."""
        return (self.high - self.low + 1) / (self.word.high - self.word.low + 1)


def reaches(core, samples=20_000):
    """Return a `Reach` for every word that a node of `core` makes, from about so many `samples`."""
    stages, found = core.manifest.stages, {}
    word = stages[0].nodes[0].input
    for driven, ratio in {(stages, None), at_highest_gain(stages)}:
        x = np.where(Extremes(driven, samples).high, word.high, word.low)
        for name, own, values in words_on(stages, x, ratio):
            low, high = int(values.min()), int(values.max())
            if before := found.get(name):
                low, high = min(low, before.low), max(high, before.high)
            found[name] = Reach(name, own, low, high)
    return list(found.values())


def words_on(stages, x, ratio=None):
    """Yield the name, the `Word` and the values of each word, for the first node's input `x`."""
    for index, stage in enumerate(stages):
        yield from _row(f"stages.{index}.complement", stage.complement, x, ratio)
        x = yield from _row(f"stages.{index}.nodes", stage.nodes, x, ratio)


def _row(place, nodes, x, ratio):
    for index, node in enumerate(nodes):
        name, y = f"{place}.{index}", _run(node, x, ratio)
        if node.kind == "biquad" and node.delta:
            yield f"{name}.delta", node.delta, _delta(node, x, y)
        for side, branch in enumerate(getattr(node, "branches", ())):
            if node.kind == "parallel":
                yield from _row(f"{name}.branches.{side}", branch, x, ratio)
            else:
                yield from _sections(f"{name}.branches.{side}", node, side, x)
        yield f"{name}.output", node.output, y
        x = y
    return x


def _run(node, x, ratio=None):
    """The model wraps at a word's width where the hardware does, which would hide an overflow."""
    if getattr(node, "overflow", "never") == "never":
        node = replace(node, output=_roomy(node.output))
    return Chain([node]).push(x, ratio)


def _roomy(word):
    return replace(Word.of_bits(word.width + 2), fraction_bits=word.fraction_bits)


def _sections(place, node, side, x):
    """Each is the output of a pair that has only its branch, and that only so far."""
    if side and node.down > 1:
        x = np.concatenate([[0], x[:-1]])
    for index, section in enumerate(branch := node.branches[side]):
        alone = replace(node, branches=(branch[: index + 1], ()), sign=0, up=1)
        yield f"{place}.{index}.output", section.output, _run(alone, x)


def _delta(node, x, y):
    """The model keeps this word to itself. It is a section of first order on the other terms."""
    wide = object if max(node.delta.width, node.input.width, node.output.width) > 48 else np.int64
    terms = np.zeros(len(x), wide)
    for digits, values in ((node.forward, x), (node.feedback, y)):
        for digit in digits:
            late = np.concatenate([np.zeros(digit.delay, wide), values.astype(wide)])[: len(x)]
            terms += digit.sign * (late << max(digit.shift, 0) >> max(-digit.shift, 0))
    word, a = _roomy(node.delta), (node.a[0], -node.side * node.a[2], 0)
    delta = _run(Biquad(input=word, output=word, b=(1, 0, 0), b_fraction_bits=0, a=a), terms)
    cut = node.delta.fraction_bits - node.output.fraction_bits
    assert np.array_equal(y[1:] - node.side * y[:-1], delta[1:] >> cut)
    return delta


if __name__ == "__main__":
    rows = [(each, path) for path in sys.argv[1:] for each in reaches(Core.load(path))]
    for each, path in sorted(rows, key=lambda row: -row[0].share):
        print(f"{each.share:8.2%} {path} {each.name}{'' if each.fits else ' OVERFLOWS'}")
    print(f"{len(rows)} words, median {np.median([each.share for each, _ in rows]):.2%}")
    sys.exit(not all(each.fits for each, _ in rows))
