"""The testbench's files: its Verilog, and the runs of a schedule as three tables of vectors."""

import zlib

import numpy as np

from hdlgen.core import Core
from hdlgen.files import Samples
from hdlgen.verify.bench.words import expected_words, offered_words, word_ports
from hdlgen.verify.exported.verilog import testbench_text
from hdlgen.verify.run import Run
from hdlgen.verify.stimulus.schedule import Schedule

_CLOCKS = 50_000
_HEADINGS = {
    "runs": "A line for each run: since_cut_inputs_outputs",
    "in": "A line for each input: the clocks of the gap before it, then {{{}}}",
    "out": "A line for each output: the clocks that it is stalled, then {{{}}}",
}


def testbench_files(core: Core, clocks: int = _CLOCKS) -> tuple[dict[str, str], list[str]]:
    """Return the text of each file, and the signals for which about `clocks` had no room."""
    spec, schedule, rng = core.spec, Schedule(core, clocks), np.random.default_rng(2)
    # The testbench cannot hold a reset, as the runs with junk in the core's flags also need.
    runs, timing = [run for run in schedule.runs if not run.held], schedule.timing
    ports = dict(zip(("in", "out"), word_ports(core.manifest), strict=True))
    # A word is whole hexadecimal digits, so that its wait can stand apart from it.
    bits = {side: -(-sum(widths.values()) // 4) * 4 for side, widths in ports.items()}
    lines = {
        "runs": [_plan(number, run) for number, run in enumerate(runs)],
        "in": [_beats(run.gaps, offered_words(spec, run, rng), bits["in"]) for run in runs],
        "out": [_beats(run.stalls, expected_words(spec, run), bits["out"]) for run in runs],
    }
    texts = {side: "".join(each) for side, each in lines.items()}
    # Each table ends in this seal of all three.
    # Its top bit keeps a last line that was cut short from having the same value.
    seal = zlib.crc32("".join(texts.values()).encode()) | 1 << 31
    counts = {
        "RUNS": len(runs),
        "INPUTS": sum(len(run.gaps) for run in runs),
        "OUTPUTS": sum(len(run.stalls) for run in runs),
        "IN": bits["in"],
        "OUT": bits["out"],
        "PATIENCE": timing.patience,
        "QUIET": timing.quiet,
    }
    files = {f"{spec.name}_tb.v": testbench_text(core.manifest, counts, seal)}
    for side, text in texts.items():
        heading = _HEADINGS[side].format(", ".join(reversed(ports.get(side, {}))))
        files[f"{spec.name}_tb_{side}.mem"] = f"// {heading}\n{text}{seal:x}\n"
    return files, schedule.left_out


def _plan(number: int, run: Run) -> str:
    fields = "_".join(f"{each:08x}" for each in (run.cut, len(run.gaps), len(run.stalls)))
    return f"{run.since:x}_{fields} // run {number}: {run.name}\n"


def _beats(waits: Samples, words: Samples, bits: int) -> str:
    pairs = zip(waits.tolist(), words.tolist(), strict=True)
    return "".join(f"{wait:x}_{word:0{bits // 4}x}\n" for wait, word in pairs)
