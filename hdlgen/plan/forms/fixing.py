"""Parts with integer coefficients as fixed nodes: their forms, and then their word lengths."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from hdlgen import limits
from hdlgen.blocks.adders import odd_part
from hdlgen.blocks.folding import Folding
from hdlgen.blocks.word import Word
from hdlgen.plan.forms.chooser import Chooser, Forms, Piece
from hdlgen.plan.forms.estimate import parallel_adders
from hdlgen.plan.forms.remedies import advice, too_slow
from hdlgen.progress import announce
from hdlgen.quantize.goal import Goal
from hdlgen.quantize.graphs import adder_graph
from hdlgen.quantize.words import (
    FirPart,
    FixedChain,
    OutputBudget,
    ParallelPart,
    Part,
    choose_words,
    sketch_words,
)
from hdlgen.quantize.words.exact import exact_part
from hdlgen.spec import Spec

# No shift-and-add engine makes an output in fewer clocks.
LEAST_CLOCKS = 4


@dataclass(frozen=True)
class Fixed:
    chain: FixedChain
    folding: Folding
    notes: tuple[str, ...]


class Fixer:
    """`goals` has one for each part. `forms` says which parts are to run in engines."""

    def __init__(self, spec: Spec, parts: Sequence[Part], goals: Sequence[Goal]) -> None:
        self._spec, output = spec, spec.output
        self._word = Word.of_port(spec.input.format, spec.input.bits)
        self._budget = OutputBudget(output.bits, output.noise, output.rounding, output.overflow)
        self._chooser = Chooser(spec.hardware, spec.input.channels)
        spacings = [spec.hardware.clock / spec.input.rate / spec.input.channels]
        for part in parts:
            spacings.append(spacings[-1] * part.linear().down / part.linear().up)
        self._pieces = [Piece(*each, None) for each in zip(parts, goals, spacings, strict=False)]
        self._is_programmable = any(stage.programmable for stage in spec.stages)
        # Each part as an engine would run it, or None if none can.
        self._exact = [None if self._is_programmable else exact_part(part) for part in parts]
        if output.complement:
            self._exact[-1] = None
        has_means = spec.hardware.multipliers > 0 or max(spacings) >= LEAST_CLOCKS
        self._may_share = has_means and any(self._exact)
        if self._may_share or sum(map(parallel_adders, parts)) > limits.ADDERS:
            self._sketch()
        self.forms = self._choose()

    def fixed(self) -> Fixed:
        """Choose the words, and then the forms again if an engine is too slow with those."""
        announce("choosing word lengths")
        widened: set[int] = set()
        while True:
            parts = [
                exact if exact and self.forms.folds(index) else _with_graphs(piece.part, piece.goal)
                for index, (piece, exact) in enumerate(zip(self._pieces, self._exact, strict=True))
            ]
            chain = choose_words(parts, self._word, self._budget, self._spec.output.complement)
            folding = self._chooser.folding(self.forms, self._pieces, chain.nodes)
            if isinstance(folding, Folding):
                notes = advice(self._chooser, self._pieces, self.forms) if self._may_share else ()
                return Fixed(chain, folding, notes)
            # Its words came out wider than in the sketch. It is chosen again with those, once.
            for index in range(folding.start, folding.end):
                nodes = None if index in widened else chain.nodes[index]
                self._pieces[index] = replace(self._pieces[index], nodes=nodes)
                widened.add(index)
            self.forms = self._choose()

    def _sketch(self) -> None:
        """Give each piece the words that it would have if engines ran all that they can."""
        if not any(self._exact):
            return
        parts = [
            exact or piece.part for exact, piece in zip(self._exact, self._pieces, strict=True)
        ]
        sketched = sketch_words(parts, self._word, self._budget)
        for index, (piece, nodes) in enumerate(zip(self._pieces, sketched, strict=True)):
            widths = nodes[0].input.width, nodes[-1].output.width + 2
            goal = replace(
                piece.goal, input_bits=widths[0], sum_bits=min(widths[1], piece.goal.sum_bits + 8)
            )
            self._pieces[index] = replace(
                piece, goal=goal, nodes=nodes if self._exact[index] else None
            )

    def _choose(self) -> Forms:
        announce("choosing the form of each stage")
        if forms := self._chooser.cheapest(self._pieces):
            return forms
        raise too_slow(self._chooser, self._pieces, self._is_programmable)


def _with_graphs(part: Part, goal: Goal) -> Part:
    """Return `part` with the adder graphs that were put off in case an engine took it."""
    if isinstance(part, ParallelPart):
        return ParallelPart(
            tuple(tuple(_with_graphs(p, goal) for p in row) for row in part.branches)
        )
    if not isinstance(part, FirPart) or part.graph or all(odd_part(tap) < 2 for tap in part.taps):
        return part
    goal = replace(goal, up=part.up, down=part.down, stretch=part.stretch, folded=False)
    return replace(part, graph=adder_graph(part.taps, goal))
