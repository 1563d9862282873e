"""One pass of a core from reset: what the stimulus makes, and a bench plays."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum
from fractions import Fraction

from hdlgen.files import Samples
from hdlgen.spec import Spec


class Since(IntEnum):
    """The events from which the clocks up to a run's `cut` can count."""

    RESET = 0
    FIRST_INPUT = 1
    FIRST_OUTPUT = 2


class Junk(IntEnum):
    """What registers of one bit hold when a reset comes, if not what the run before left there."""

    AS_LEFT = 0
    ONES = 1
    RANDOM = 2


@dataclass(frozen=True, kw_only=True)
class Run:
    """The arrays have an entry for each beat, so the channels are interleaved."""

    name: str
    samples: Samples
    ratios: Samples | None  # for the port of a programmable CIC
    expected: Samples  # as `output_beats` gives them
    gaps: Samples  # the idle clocks before each input
    stalls: Samples  # and before each output
    source_punctual: bool = False  # the source cannot wait for tready
    sink_punctual: bool = False  # the sink cannot wait for tvalid
    sink_wary: bool = False  # the stalls count only while tvalid is high
    spacing: Fraction = Fraction(0)  # the least period of the outputs, in clocks
    cut: int = 0  # unless 0, the next reset comes this many clocks after the event `since`
    since: Since = Since.FIRST_INPUT
    held: int = 0  # the clocks of its own reset, past the first
    junk: Junk = Junk.AS_LEFT
    sequel: Iterable["Run"] = ()  # further beats of the same pass, made as they are read


def output_beats(spec: Spec, outputs: Samples) -> Samples:
    """Return the model's outputs with a row for each beat: a sample, and any complement."""
    bands = 1 + spec.output.complement
    return outputs.reshape(-1, bands, spec.input.channels).transpose(0, 2, 1).reshape(-1, bands)
