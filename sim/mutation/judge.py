"""What becomes of each mutant of one core."""

import random
from dataclasses import dataclass
from enum import Enum
from pathlib import Path

from hdlgen.core import Core
from hdlgen.errors import InputError, UnmetError
from hdlgen.verify import verify
from sim.mutation.differential import differences
from sim.mutation.mutants import Mutant, drawn
from sim.mutation.proof import Prover
from sim.mutation.replay import Replay

_LONG_CLOCKS = 5_000_000
_PROOF_SECONDS = 2


class Fate(Enum):
    CAUGHT = "caught"
    MISSED = "missed"
    EQUIVALENT = "proved equivalent"
    UNDECIDED = "undecided"
    NO_VERDICT = "not counted"


@dataclass(frozen=True)
class Judged:
    core: str
    kind: str
    fate: Fate
    account: str


def judged(core: Core, count: int, seed: int, folder: Path) -> list[Judged]:
    """Try `count` mutants of each kind, and check two of the verdicts with `verify` itself."""
    source, name = core.verilog(), core.spec.name
    mutants = list(drawn(source, count, random.Random(f"{seed} {name}")))
    fates = fates_of(core, source, mutants, seed, folder)
    for wanted in ({Fate.CAUGHT}, {Fate.MISSED, Fate.UNDECIDED}):
        for mutant in [each for each in mutants if fates[each][0] in wanted][-1:]:
            if _fails_verify(core, mutant.applied(source), folder) != (Fate.CAUGHT in wanted):
                raise RuntimeError(f"verify disagrees on {name}: {mutant.described(source)}")
    return [
        Judged(name, each.kind, fates[each][0], f"{each.described(source)} ({fates[each][1]})")
        for each in mutants
    ]


def fates_of(
    core: Core, source: str, mutants: list[Mutant], seed: int, folder: Path
) -> dict[Mutant, tuple[Fate, str]]:
    """Return each mutant's fate, and the evidence for it."""
    replay, prover = Replay(core, source, folder), Prover(core, source, _PROOF_SECONDS, folder)
    if run := replay.failed_run(source):
        raise RuntimeError(f"{core.spec.name} fails with no mutation, in {run.name}")
    # For each mutant that `verify` passes and ABC does not prove, whether ABC refuted it.
    fates, survivors = {}, {}
    for mutant in mutants:
        text = mutant.applied(source)
        try:
            run = replay.failed_run(text)
        except InputError as error:
            fates[mutant] = Fate.NO_VERDICT, str(error).splitlines()[-1]
            continue
        # Junk in the flags can fail a mutant by a state that it would never reach.
        equivalent = False if run and not run.junk else prover.equivalent(text)
        if equivalent:
            fates[mutant] = Fate.EQUIVALENT, "ABC"
        elif run:
            fates[mutant] = Fate.CAUGHT, run.name
        else:
            survivors[mutant] = equivalent is False
    texts = [mutant.applied(source) for mutant in survivors]
    found = differences(core, source, texts, _LONG_CLOCKS, seed, folder) if texts else []
    for (mutant, refuted), difference in zip(survivors.items(), found, strict=True):
        if difference == "same" and refuted:
            fates[mutant] = Fate.MISSED, "ABC has a counterexample"
        else:
            harmless = difference in ("same", "retimed")
            fates[mutant] = Fate.UNDECIDED if harmless else Fate.MISSED, f"long run: {difference}"
    return fates


def _fails_verify(core: Core, source: str, folder: Path) -> bool:
    manifest = folder / "real" / f"{core.spec.name}.json"
    manifest.parent.mkdir(exist_ok=True)
    manifest.write_text(core.manifest.to_json())
    manifest.with_suffix(".v").write_text(source)
    try:
        verify(manifest)
    except UnmetError:
        return True
    return False
