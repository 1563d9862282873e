"""Runs as the harness takes them, and its faults as a user reads them."""

from itertools import chain
from pathlib import Path
from typing import BinaryIO

import numpy as np

from hdlgen.files import Samples
from hdlgen.ports import port_width
from hdlgen.spec import Spec
from hdlgen.verify.bench.harness import FINE, Fault
from hdlgen.verify.stimulus.timing import Run, Timing

_BLOCK = 1 << 16


def write_vectors(spec: Spec, runs: list[Run], folder: Path) -> None:
    """Write each run's two files, with junk in the padding of every input word."""
    rng = np.random.default_rng(2)
    for number, run in enumerate(runs):
        with (
            (folder / f"{number}.source").open("wb") as source,
            (folder / f"{number}.sink").open("wb") as sink,
        ):
            for part in chain([run], run.sequel):
                _write(source, part.gaps, offered_words(spec, part, rng))
                _write(sink, part.stalls, expected_words(spec, part))


def offered_words(spec: Spec, run: Run, rng: np.random.Generator) -> Samples:
    bits = spec.input.bits
    junk = rng.integers(1 << port_width(bits) - bits, size=len(run.samples))
    words = junk << bits | run.samples % (1 << bits)
    if run.ratios is None:
        return words
    return run.ratios.astype(object) << port_width(bits) | words.astype(object)


def expected_words(spec: Spec, run: Run) -> Samples:
    width = port_width(spec.output.bits)
    outputs = run.expected % (1 << width)
    if spec.output.complement:
        outputs = outputs[:, 1].astype(object) << width | outputs[:, 0].astype(object)
    if (channels := spec.input.channels) > 1:
        last = np.arange(len(outputs)) % channels == channels - 1
        outputs = outputs + (last.astype(object) << width * (1 + spec.output.complement))
    return outputs


def _write(file: BinaryIO, waits: Samples, words: Samples) -> None:
    for start in range(0, len(words), _BLOCK):
        lines = np.column_stack([waits[start : start + _BLOCK], words[start : start + _BLOCK]])
        file.write(b"%x %x\n" * len(lines) % tuple(lines.ravel().tolist()))


def settings(run: Run, timing: Timing, dump_from: int = 0) -> dict[str, int]:
    """Return the values of the harness's inputs during a run."""
    return {
        "source_punctual": int(run.source_punctual),
        "sink_punctual": int(run.sink_punctual),
        "sink_wary": int(run.sink_wary),
        "spacing": int(run.spacing * FINE),
        "cut": run.cut,
        "since": run.since,
        "held": run.held,
        "junk": run.junk,
        "clearing": timing.clearing,
        "patience": timing.patience,
        "quiet": timing.quiet,
        "dump_from": dump_from,
    }


def describe_fault(spec: Spec, run: Run, outcome: dict[str, int]) -> str:
    """Return what went wrong in a run. Samples count from 0."""
    sent, output = outcome["sent"], outcome["received"]
    got, expected = (_decoded(spec, outcome[name]) for name in ("got", "expected"))
    taking, giving = (_named(beat, spec.input.channels) for beat in (sent, output))
    match Fault(outcome["fault"]):
        case Fault.WRONG if np.array_equal(got, expected):
            level = "low" if (output + 1) % spec.input.channels == 0 else "high"
            return f"m_axis_tlast was {level} with output {giving}"
        case Fault.WRONG:
            return f"output {giving} differs: expected {expected}, got {got}"
        case Fault.UNKNOWN:
            return f"an output port is X or Z, before output {giving}"
        case Fault.UNSTEADY:
            return f"output {giving} changed or was withdrawn while it was stalled"
        case Fault.EXTRA:
            return f"an extra output, {got}, follows the {output} that were due"
        case Fault.NOT_READY:
            return f"s_axis_tready was low when input {taking} was due"
        case Fault.NOT_VALID:
            return f"m_axis_tvalid was low when output {giving} was due"
        case Fault.CROWDED:
            return f"output {giving} came early: they are due {float(run.spacing):g} clocks apart"
        case Fault.AWAKE:
            return "s_axis_tready or m_axis_tvalid was high while rst was held"
        case Fault.HUNG if outcome["more_in"]:
            return f"the core hangs: it does not take input {taking}"
        case Fault.HUNG:
            return f"output {giving} never came: expected {expected}"


def _decoded(spec: Spec, beat: int) -> Samples:
    """Return the sample in one of the sink's words, beside its complement if it has one."""
    width = port_width(spec.output.bits)
    words = np.array([beat >> shift & (1 << width) - 1 for shift in (0, width)])
    words -= words >> width - 1 << width
    return words if spec.output.complement else words[0]


def _named(beat: int, channels: int) -> str:
    sample, channel = divmod(beat, channels)
    return f"sample {sample}" + f" of channel {channel}" * (channels > 1)
