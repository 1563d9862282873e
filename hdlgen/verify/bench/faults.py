"""How a core can break its promises, as the harness reports it and as a user reads it."""

from enum import IntEnum

import numpy as np

from hdlgen.spec import Spec
from hdlgen.verify.bench.words import decoded
from hdlgen.verify.run import Run


class Fault(IntEnum):
    """The harness reports these numbers, and 0 for none."""

    WRONG = 1
    UNKNOWN = 2
    UNSTEADY = 3
    EXTRA = 4
    NOT_READY = 5
    NOT_VALID = 6
    CROWDED = 7
    HUNG = 8
    AWAKE = 9


def describe_fault(spec: Spec, run: Run, outcome: dict[str, int]) -> str:
    """Return what went wrong in a run. Samples count from 0."""
    fault, received, channels = Fault(outcome["fault"]), outcome["received"], spec.input.channels
    got, expected = (decoded(spec, outcome[name]) for name in ("got", "expected"))
    taken, given = (
        f"input {_named(outcome['sent'], channels)}",
        f"output {_named(received, channels)}",
    )
    if fault == Fault.WRONG and np.array_equal(got, expected):
        level = "low" if (received + 1) % channels == 0 else "high"
        return f"m_axis_tlast was {level} with {given}"
    if fault == Fault.HUNG and outcome["more_in"]:
        return f"the core hangs: it does not take {taken}"
    return {
        Fault.WRONG: f"{given} differs: expected {expected}, got {got}",
        Fault.UNKNOWN: f"an output port is X or Z, before {given}",
        Fault.UNSTEADY: f"{given} changed or was withdrawn while it was stalled",
        Fault.EXTRA: f"an extra output, {got}, follows the {received} that were due",
        Fault.NOT_READY: f"s_axis_tready was low when {taken} was due",
        Fault.NOT_VALID: f"m_axis_tvalid was low when {given} was due",
        Fault.CROWDED: f"{given} came early: they are due {float(run.spacing):g} clocks apart",
        Fault.HUNG: f"{given} never came: expected {expected}",
        Fault.AWAKE: "s_axis_tready or m_axis_tvalid was high while rst was held",
    }[fault]


def _named(beat: int, channels: int) -> str:
    sample, channel = divmod(beat, channels)
    return f"sample {sample}" + f" of channel {channel}" * (channels > 1)
