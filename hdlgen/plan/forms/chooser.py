"""Which parts get all their adders, and which share an engine: the cheapest that keeps pace."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate
from typing import Any

from hdlgen import limits
from hdlgen.blocks.folding import EngineKind, Fold, Folding
from hdlgen.blocks.nodes import Node
from hdlgen.fabric import Usage
from hdlgen.hardware.block import Engine, Setting
from hdlgen.hardware.engines.choice import cheapest_engine
from hdlgen.plan.forms.estimate import parallel_adders, parallel_usage
from hdlgen.quantize.goal import Goal
from hdlgen.quantize.words import BiquadPart, Part
from hdlgen.spec.tables import Hardware
from hdlgen.timing import DOUBT, Timing

# More multipliers than this only make a sequencer's words wider than any that it has.
_SEQUENCER_MULTIPLIERS = 3
# A longer row of sections is cut at this many places only.
_CUTS_IN_A_CASCADE = 4
# The partial choices kept at each cut, for each count of multipliers and RAMs.
_KEPT = 12
_CACHED_ENGINES = 512


@dataclass(frozen=True)
class Piece:
    """A part, with the clocks between its inputs, and its nodes if an engine is to run it.

    `goal` has about the widths of its words.
    """

    part: Part
    goal: Goal
    spacing: Fraction
    nodes: Sequence[Node] | None


@dataclass(frozen=True)
class Span:
    """Pieces `start` up to `end`, in an engine of `kind` that may take `rams`."""

    start: int
    end: int
    kind: EngineKind
    rams: int | None
    engine: Engine


@dataclass(frozen=True)
class Forms:
    """The engines of a chain, and what the whole takes. `late` sums the ns by which engines miss
    the clock."""

    spans: tuple[Span, ...] = ()
    usage: Usage = Usage()  # noqa: RUF009
    adders: int = 0
    late: float = 0.0

    def folds(self, index: int) -> bool:
        return any(span.start <= index < span.end for span in self.spans)


class Chooser:
    """Walks a chain from cut to cut, keeping the best few ways to build all before each."""

    def __init__(self, hardware: Hardware, channels: int) -> None:
        self.hardware, self._channels = hardware, channels
        self._timing = Timing.of(hardware.target, hardware.clock)
        self._engine = lru_cache(_CACHED_ENGINES)(cheapest_engine)

    def allowing(self, **changes: Any) -> "Chooser":
        """Return a chooser for other hardware, which shares the engines found so far."""
        other = Chooser(replace(self.hardware, **changes), self._channels)
        other._engine = self._engine
        return other

    def cheapest(self, pieces: Sequence[Piece]) -> Forms | None:
        """Return None if some piece is too large to build whole, and too slow in any engine."""
        cuts = _cuts(pieces)
        reached: dict[int, list[Forms]] = {cut: [] for cut in cuts} | {0: [Forms()]}
        for place, start in enumerate(cuts[:-1]):
            before = self._pruned(reached[start])
            reached[cuts[place + 1]] += self._whole(before, pieces[start : cuts[place + 1]])
            for end in cuts[place + 1 :] if before else ():
                if not (spans := list(self._spans(pieces, start, end))):
                    break
                reached[end] += (self._with(each, span) for each in before for span in spans)
        return next(iter(self._pruned(reached[len(pieces)])), None)

    def folding(
        self, forms: Forms, pieces: Sequence[Piece], nodes: Sequence[Sequence[Node]]
    ) -> Folding | Span:
        """Return the engines of `forms` for each piece's final `nodes`, or one that is too slow."""
        if not forms.spans:
            return Folding()
        firsts, folds = [0, *accumulate(map(len, nodes))], []
        nominal = pieces[0].spacing
        last = pieces[-1].part.linear()
        # The fewest clocks between inputs: no link may carry more than a sample a clock.
        least = nominal / min(
            pieces[-1].spacing * last.down / last.up, *(p.spacing for p in pieces)
        )
        for span in forms.spans:
            own = [node for each in nodes[span.start : span.end] for node in each]
            spacing, multipliers = pieces[span.start].spacing, span.engine.usage.multipliers
            engine = cheapest_engine(span.kind, own, self.setting(spacing, span.rams), multipliers)
            if not engine:
                return span
            least = max(least, engine.least_spacing * nominal / spacing)
            folds.append(Fold(span.kind, firsts[span.start], len(own), multipliers, span.rams))
        # Far below its clock, a core can take a burst faster than the spec's pace.
        pace = min(nominal, 2 * least)
        pace = Fraction(math.floor(pace)) if math.floor(pace) >= least else least
        return Folding(tuple(folds), pace.numerator, pace.denominator)

    def setting(self, spacing: Fraction, rams: int | None) -> Setting:
        return Setting(self._timing, spacing, spacing, 0, self._channels, rams)

    def rank(self, forms: Forms) -> tuple[float, ...]:
        size = forms.usage.size(self._timing.fabric)
        return (
            (forms.late, forms.adders, size)
            if self.hardware.minimize == "adders"
            else (forms.late, size)
        )

    def _pruned(self, options: list[Forms]) -> list[Forms]:
        """Return the best few that are allowed, for each count of multipliers and limited RAMs."""
        hardware, kept = self.hardware, []
        counts: dict[tuple[int, int], int] = {}
        for forms in sorted(options, key=self.rank):
            rams = sum(span.rams or 0 for span in forms.spans)
            key = forms.usage.multipliers, rams
            counts[key] = counts.get(key, 0) + 1
            allowed = key[0] <= hardware.multipliers and rams <= (hardware.rams or 0)
            if allowed and counts[key] <= _KEPT and forms.adders <= limits.ADDERS:
                kept.append(forms)
        return kept

    def _whole(self, before: list[Forms], pieces: Sequence[Piece]) -> list[Forms]:
        """Return each of `before`, followed by `pieces` with all their adders."""
        usage, adders = Usage(), 0
        for piece in pieces:
            own, count = parallel_usage(piece.part, piece.goal, self._timing, self._channels)
            # The count is an estimate, so it rules out only what is surely past the limit.
            sure = parallel_adders(piece.part)
            usage, adders = usage + own, adders + (count if count <= limits.ADDERS / 2 else sure)
        return [replace(f, usage=f.usage + usage, adders=f.adders + adders) for f in before]

    def _with(self, forms: Forms, span: Span) -> Forms:
        engine = span.engine
        late = max(-engine.slack - DOUBT * self._timing.period, 0)
        spans = (*forms.spans, span)
        return Forms(
            spans, forms.usage + engine.usage, forms.adders + engine.adders, forms.late + late
        )

    def _spans(self, pieces: Sequence[Piece], start: int, end: int) -> Iterator[Span]:
        """Yield the cheapest engine of each kind, for each number of multipliers and RAMs."""
        if any(piece.nodes is None for piece in pieces[start:end]):
            return
        nodes = tuple(node for piece in pieces[start:end] for node in piece.nodes or ())
        limited, most = self.hardware.rams, self.hardware.multipliers
        kinds: dict[EngineKind, int] = {
            "sequencer": min(most, _SEQUENCER_MULTIPLIERS),
            "rings": most,
        }
        for kind, multipliers in kinds.items():
            # From the most that are allowed down, skipping counts that give the same engine.
            while True:
                rams, used = limited, 0
                while engine := self._engine(
                    kind, nodes, self.setting(pieces[start].spacing, rams), multipliers
                ):
                    used = max(used, engine.usage.multipliers)
                    yield Span(
                        start, end, kind, None if rams is None else engine.usage.rams, engine
                    )
                    if rams is None or not engine.usage.rams:
                        break
                    rams = engine.usage.rams // 2
                if not multipliers:
                    break
                multipliers = max(used - 1, 0)


def _cuts(pieces: Sequence[Piece]) -> list[int]:
    """Return the places at which an engine may start or end."""
    inside = [
        index
        for index in range(1, len(pieces))
        if all(isinstance(piece.part, BiquadPart) for piece in pieces[index - 1 : index + 1])
    ]
    step = len(inside) // _CUTS_IN_A_CASCADE + 1
    skipped = set(inside) - set(inside[step - 1 :: step])
    return [index for index in range(len(pieces) + 1) if index not in skipped]
