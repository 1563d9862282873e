"""The steps of a plan, in order."""

from dataclasses import dataclass, replace

from hdlgen.blocks.folding import Folding
from hdlgen.blocks.stage import FixedStage
from hdlgen.blocks.tolerance import Tolerance
from hdlgen.plan.forms.estimate import parallel_adders
from hdlgen.plan.forms.fixing import Fixer
from hdlgen.plan.goals import goal_of
from hdlgen.plan.settling import Settled, Settler, scattered
from hdlgen.quantize.words.search import NoiseError
from hdlgen.spec import Spec


@dataclass(frozen=True)
class Plan:
    """The stages, and their rounding error in output LSB: rms on noise, and at worst."""

    stages: tuple[FixedStage, ...]
    noise: float
    worst_error: float
    tolerances: tuple[Tolerance, ...]
    folding: Folding
    notes: tuple[str, ...]


def plan(spec: Spec) -> Plan:
    """Design and quantize the stages of `spec`. Raise `UnmetError` if they cannot meet it."""
    settler = Settler(spec)
    folded = settler.may_fold()
    while True:
        stages = settler.settled(folded)
        fixer, owners = _fixer(spec, stages)
        parts = [part for stage in stages for part in stage.parts]
        # Taps that were only rounded, for an engine that they did not get, are searched after all.
        whole = {
            owner
            for index, (owner, part) in enumerate(zip(owners, parts, strict=True))
            if not fixer.forms.folds(index) and parallel_adders(part) > 1
        }
        if not folded & whole:
            break
        folded -= whole
    try:
        result = fixer.fixed()
    except NoiseError:
        if not (quieter := scattered(spec, stages)):
            raise
        stages, result = quieter, _fixer(spec, quieter)[0].fixed()
    fixed = result.chain
    nodes = iter(fixed.nodes)
    frozen = tuple(
        FixedStage(
            stage.type, tuple(stage.ideal), tuple(node for _ in stage.parts for node in next(nodes))
        )
        for stage in stages
    )
    frozen = (*frozen[:-1], replace(frozen[-1], complement=tuple(fixed.complement)))
    tolerances = tuple(each for stage in stages for each in stage.tolerances)
    return Plan(frozen, fixed.noise, fixed.worst_error, tolerances, result.folding, result.notes)


def _fixer(spec: Spec, stages: list[Settled]) -> tuple[Fixer, list[int]]:
    """Return the parts' fixer, and each part's stage in the spec. An added gain joins the last."""
    owners = [min(k, len(spec.stages) - 1) for k, each in enumerate(stages) for _ in each.parts]
    parts = [part for stage in stages for part in stage.parts]
    return Fixer(spec, parts, [goal_of(spec, owner) for owner in owners]), owners
