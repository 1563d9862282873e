"""The searches that are tried on a model, the cheapest first, until one settles it."""

from collections.abc import Iterator
from pathlib import Path

from hdlgen.errors import InputError
from hdlgen.verify.formal.abc import run_abc
from hdlgen.verify.formal.models import Model
from hdlgen.verify.formal.outcome import Fails, Holds, Outcome
from hdlgen.verify.formal.reductions import without_idle_counts, without_unknowns
from hdlgen.verify.formal.states import visit
from hdlgen.verify.formal.trace import Trace, replay

# ABC has no limit on its work as a whole, so each search also gives up after a time.
_SECONDS = 60
# `reach` keeps the reachable states as a BDD, which suits pipelines and the ratio port. `pdr` finds
# invariants, which suits wide words. `bmc3` only finds faults, but can in a whole data path.
_SHORT_REACH, _LONG_REACH = "reach -B 20000 -F 500", "reach -B 500000 -F 300000"
_SHORT_PDR, _LONG_PDR = "pdr -F 8 -C 1000000", "pdr -F 2000 -C 1000000"
_SHORT_BMC, _LONG_BMC = "bmc3 -F 16 -C 2000", "bmc3 -F 2000 -C 1000000"
# The steps of `visit`.
_SHORT_VISIT, _LONG_VISIT = 2_000_000, 100_000_000
# A visit tries every value of the inputs, so with more than these it comes last.
_FEW_INPUTS = 5


def settle(model: Model, folder: Path, suspect: bool = False) -> Holds | Trace:
    """Return a proof for all time, or a fault, or else the most clocks that were cleared.

    A `suspect` model probably has a fault.
    """
    clocks = 0
    for outcome in _searches(model, folder, suspect):
        if isinstance(outcome, Fails):
            if trace := replay(model, outcome):
                return trace
            raise InputError("ABC found a fault that its own inputs do not bring about.")
        if outcome.clocks is None:
            return outcome
        clocks = max(clocks, outcome.clocks)
    return Holds(clocks)


def _searches(model: Model, folder: Path, suspect: bool) -> Iterator[Outcome]:
    graph = model.graph.pruned()

    def by_abc(command: str) -> Outcome:
        return run_abc(graph, f"{command} -T {_SECONDS}", folder)

    def by_visit(steps: int) -> Outcome:
        outcome = visit(without_unknowns(graph, model.ports), steps)
        if isinstance(outcome, Fails) and not replay(model, outcome):
            # An undefined value might have raised a fault. The clocks before it are clear.
            return Holds(len(outcome.inputs) - 1)
        return outcome

    if model.reads_data:
        if suspect:
            yield by_abc(_SHORT_BMC)
        yield from map(by_abc, (_LONG_PDR, _LONG_BMC))
        return
    graph = without_idle_counts(graph, model.wires["rst"][0])
    yield by_abc(_SHORT_REACH)
    yield by_abc(_SHORT_PDR)
    few = len(model.ports.intersection(graph.inputs)) <= _FEW_INPUTS
    yield by_visit(_LONG_VISIT if few else _SHORT_VISIT)
    yield by_abc(_LONG_REACH)
    yield by_abc(_LONG_PDR)
    if not few:
        yield by_visit(_LONG_VISIT)
