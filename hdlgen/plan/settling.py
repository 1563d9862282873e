"""A spec's stages with integer coefficients."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache

import numpy as np

from hdlgen.blocks.linear import Linear, Taps
from hdlgen.blocks.tolerance import Tolerance
from hdlgen.errors import UnmetError
from hdlgen.plan.chain.choices import Choices, cheapest_draft
from hdlgen.plan.chain.gain import gain_part, scattering_part
from hdlgen.plan.chain.shares import Shares
from hdlgen.plan.chain.shortfall import check_halfbands, unmet_in_integers, unmet_response
from hdlgen.plan.chain.sweep import Draft, holds_at_own_gain, settle_chain
from hdlgen.plan.defined import Setting, defined_design, equalized
from hdlgen.plan.filters.cic import check_cic_order
from hdlgen.plan.filters.given import given_design
from hdlgen.plan.forms.fixing import LEAST_CLOCKS
from hdlgen.plan.goals import goal_of, requirement_of
from hdlgen.plan.slots import Design, Slot, slots_of
from hdlgen.quantize.goal import Goal
from hdlgen.quantize.words import CicPart, Part, ProgrammablePart
from hdlgen.spec import Spec
from hdlgen.spec.definitions import DelayEqualizer

# The dB that every filter but the last to be settled keeps in hand, in each attempt.
_RESERVES = (0.25, 1.0, 4.0)
# The rms error of rounding values that lie evenly between the steps.
_EVEN_ROUNDING = 12**-0.5


@dataclass
class Settled:
    """A stage: the floating-point filter that it stands for, and its parts in integers."""

    type: str
    ideal: list[Linear]
    parts: list[Part]
    tolerances: tuple[Tolerance, ...] = ()


class Settler:
    """Drafts a spec's stages once, and gives them integer coefficients as often as asked."""

    def __init__(self, spec: Spec) -> None:
        self._spec, self._requirement = spec, requirement_of(spec)
        self._goals = [goal_of(spec, index) for index in range(len(spec.stages))]
        # Given taps wait for their adder graph until they are known to need one.
        self._given = [
            _given(spec, index, replace(goal, folded=bool(spec.stages[index].coefficients)))
            for index, goal in enumerate(self._goals)
        ]
        self._drafted = cache(self._draft)

    def may_fold(self) -> set[int]:
        """Return the stages whose designed taps are few enough for an engine to keep pace."""
        if not self._requirement:
            return set()
        drafted, hardware = self._drafted(_RESERVES[0]), self._spec.hardware
        clocks = hardware.clock / self._spec.input.rate / self._spec.input.channels
        stages = set()
        for slot, design in zip(drafted.shares.slots, drafted.designs, strict=True):
            clocks *= Fraction(slot.goal.down, slot.goal.up)
            parts = design.filters or design.linear
            taps = sum(np.count_nonzero(part.taps) for part in parts if isinstance(part, Taps))
            products = taps / slot.goal.up / 2
            by_multipliers = products <= clocks * hardware.multipliers
            by_shifts = max(products, LEAST_CLOCKS) <= clocks
            if (by_multipliers or by_shifts) and not (slot.known or slot.is_recursive):
                stages.add(slot.index)
        return stages

    def settled(self, folded: set[int]) -> list[Settled]:
        """Return each stage's ideal filter and parts, those in `folded` made for an engine."""
        stages = self._designed(folded)
        _make_programmable(self._spec, stages)
        _equalize(self._spec, stages)
        return stages

    def _designed(self, folded: set[int]) -> list[Settled]:
        spec = self._spec
        if not self._requirement:
            known = self._slots(tuple(stage.order or 0 for stage in spec.stages))
            designs = [slot.known for slot in known if slot.known]
            return _by_stage(spec, known, designs, designs)
        for reserve in _RESERVES:
            drafted = self._drafted(reserve)
            drafted = replace(drafted, shares=drafted.shares.folding(folded))
            settled = settle_chain(drafted) if drafted.fits else None
            if isinstance(settled, list) or len(drafted.shares.order) < 2:
                break
        if isinstance(settled, list):
            return _with_gain(spec, drafted, settled)
        if settled and holds_at_own_gain(self._requirement, drafted.chain):
            raise unmet_in_integers(settled, drafted)
        raise unmet_response(spec, drafted)

    def _slots(self, choices: Choices) -> list[Slot]:
        recipes = zip(self._spec.stages, self._goals, choices, self._given, strict=True)
        return [slot for index, each in enumerate(recipes) for slot in slots_of(index, *each)]

    def _draft(self, reserve: float) -> Draft:
        requirement = self._requirement
        assert requirement

        def shares(choices: Choices) -> Shares:
            shared = Shares(self._slots(choices), requirement, reserve)
            check_halfbands(self._spec, shared)
            return shared

        return cheapest_draft(self._spec, requirement, shares)


def _with_gain(spec: Spec, drafted: Draft, settled: list[Design]) -> list[Settled]:
    """Return the stages, and after them a constant if none of them could set the gain."""
    requirement = drafted.shares.requirement
    stages = _by_stage(spec, list(drafted.shares.slots), drafted.designs, settled)
    chain = drafted.shares.chain(settled)
    if not requirement.holds(chain):
        gain = gain_part(chain, requirement, _gain_goal(spec))
        if not gain:
            raise unmet_response(spec, drafted)
        if spec.output.complement:
            raise UnmetError(
                "output.complement = true, but a gain would have to follow the all-pass pair, "
                "which cannot set one\nAsk for the gain that the stages have, scale an earlier "
                "stage, or leave complement out."
            )
        stages.append(Settled("gain", [gain.linear()], [gain]))
    else:
        # The report compares the two, so the ideal filter takes the gain that the search chose.
        ideal = [part for stage in stages for part in stage.ideal]
        excess = requirement.measure(chain).gain - requirement.measure(ideal).gain
        if requirement.gain is None or abs(excess) > requirement.ripple / 2:
            stages[-1].ideal.append(Taps((10 ** (excess / 20),)))
    return stages


def scattered(spec: Spec, stages: list[Settled]) -> list[Settled] | None:
    """Return `stages` and a gain that makes their output's rounding quieter, if one may follow."""
    requirement = requirement_of(spec)
    if not requirement or spec.output.complement or spec.output.noise < _EVEN_ROUNDING:
        return None
    chain = [part.linear() for stage in stages for part in stage.parts]
    gain = scattering_part(chain, requirement, spec.output.bits, _gain_goal(spec))
    return [*stages, Settled("gain", [gain.linear()], [gain])] if gain else None


def _gain_goal(spec: Spec) -> Goal:
    last = goal_of(spec, len(spec.stages) - 1)
    return replace(last, input_bits=last.sum_bits, up=1, down=1)


def _make_programmable(spec: Spec, stages: list[Settled]) -> None:
    """Give a CIC its ratio port. At the stated ratio, that changes only its delay."""
    for stated, stage in zip(spec.stages, stages, strict=False):
        if stated.programmable:
            (fixed,) = stage.parts
            assert isinstance(fixed, CicPart)
            stage.parts = [ProgrammablePart(fixed)]


def _equalize(spec: Spec, stages: list[Settled]) -> None:
    """Fill in the equalizers. They come last, since they change no gain and undo all delay."""
    for index, stage in enumerate(spec.stages):
        if isinstance(stage.definition, DelayEqualizer):
            before = [part.linear() for earlier in stages[:index] for part in earlier.parts]
            design = equalized(stage.definition, Setting(spec, index, goal_of(spec, index)), before)
            stages[index].ideal += design.ideal
            stages[index].parts += design.parts
            stages[index].tolerances = design.tolerances


def _by_stage(
    spec: Spec, slots: list[Slot], drafts: list[Design], settled: list[Design]
) -> list[Settled]:
    stages = [Settled(stage.type, [], []) for stage in spec.stages]
    for slot, drafted, design in zip(slots, drafts, settled, strict=True):
        stages[slot.index].ideal += design.ideal or drafted.linear
        stages[slot.index].parts += design.parts
        stages[slot.index].tolerances += design.tolerances
    return stages


def _given(spec: Spec, index: int, goal: Goal) -> Design | None:
    """Return the filter of a stage whose own keys define it. A CIC's order is only checked."""
    stage, key = spec.stages[index], f"stage {index + 1}"
    if stage.is_cic:
        check_cic_order(stage, key)
    if stage.definition:
        return defined_design(stage.definition, Setting(spec, index, goal))
    if not stage.coefficients:
        return None
    return given_design(stage, key, goal, spec.output.bits)
