"""Runs as the harness takes them: two files of beats, and the values of its inputs."""

from itertools import chain
from pathlib import Path
from typing import BinaryIO

import numpy as np

from hdlgen.files import Samples
from hdlgen.spec import Spec
from hdlgen.verify.bench.harness import FINE
from hdlgen.verify.bench.words import expected_words, offered_words
from hdlgen.verify.run import Run
from hdlgen.verify.timing import Timing

_BLOCK = 1 << 16


def write_vectors(spec: Spec, runs: list[Run], folder: Path) -> None:
    """Write each run's two files."""
    rng = np.random.default_rng(2)
    for number, run in enumerate(runs):
        with (
            (folder / f"{number}.source").open("wb") as source,
            (folder / f"{number}.sink").open("wb") as sink,
        ):
            for part in chain([run], run.sequel):
                _write(source, part.gaps, offered_words(spec, part, rng))
                _write(sink, part.stalls, expected_words(spec, part))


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
