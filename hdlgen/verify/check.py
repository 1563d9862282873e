"""One verification from end to end: compile, simulate, and give the verdict."""

import tempfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from numpy.typing import ArrayLike

from hdlgen.core import Core
from hdlgen.errors import UnmetError
from hdlgen.files import Samples
from hdlgen.progress import announce
from hdlgen.tools import ToolError
from hdlgen.verify.bench.faults import Fault, describe_fault
from hdlgen.verify.bench.harness import harness
from hdlgen.verify.bench.junk import with_collisions
from hdlgen.verify.bench.source import active_lines, stores_of
from hdlgen.verify.bench.vectors import settings, write_vectors
from hdlgen.verify.simulators.running import SIMULATORS, Simulator, choose, simulate
from hdlgen.verify.stimulus.given import Given, given_samples
from hdlgen.verify.stimulus.schedule import Schedule
from hdlgen.verify.written import WAVEFORM_CLOCKS, keep_waveform, load, unusable, waveform_of

# Icarus's time for a clock grows with the lines of Verilog and with the adders that switch. This
# many lines times clocks take it about ten seconds.
_LINE_CLOCKS = 150_000_000
_HARNESS_LINES = 150
_LINES_PER_ADDER = 10
# Verilator does so many times the clocks in less time, up to a number of beats that memory sets.
_VERILATOR_SPEEDUP = 100
_VERILATOR_BEATS = 600_000


@dataclass(frozen=True, kw_only=True)
class Verification:
    """A verification that found no difference. `left_out` names signals too long to afford."""

    name: str
    simulator: str
    runs: int
    outputs: int
    clocks: int
    left_out: tuple[str, ...]

    def __str__(self) -> str:
        skipped = f"; too long to try: {', '.join(self.left_out)}" if self.left_out else ""
        return (
            f"{self.name}.v is bit-exact in {self.simulator}: {self.outputs:,} outputs "
            f"in {self.runs} runs, {self.clocks:,} clocks{skipped}"
        )


def verify(
    manifest_path: Path,
    simulator: str | None = None,
    samples: ArrayLike | Iterator[Samples] | None = None,
    *,
    budget: float = 1.0,
) -> Verification:
    """Simulate the NAME.v beside a manifest, and compare every output with the model's.

    `simulator` is `icarus` or `verilator`; `samples`, as an array or an iterator of blocks, take
    the place of the built-in signals. `budget` scales the clocks that the runs may take, which at 1
    are about ten seconds of Icarus.

    Raise `UnmetError` at the first difference, and `InputError` if no verdict can be reached.
    """
    core, verilog, source = load(manifest_path)
    given = None if samples is None else given_samples(core, samples)
    tool, schedule = scheduled(core, source, simulator, given, budget)

    with tempfile.TemporaryDirectory(prefix="hdlgen-") as scratch:
        folder = Path(scratch)
        write_sources(core, source, folder)
        write_vectors(core.spec, schedule.runs, folder)
        command = _compile(tool, verilog, folder)
        plan = [settings(run, schedule.timing) for run in schedule.runs]
        outcomes = simulate(command, folder, plan, f"simulating {verilog.name} in {tool.title}")
        run, last = schedule.runs[len(outcomes) - 1], outcomes[-1]
        if last["fault"]:
            kept = keep_waveform(verilog, lambda: _recorded(command, folder, schedule, last))
            raise UnmetError(
                f"{verilog}: {describe_fault(core.spec, run, last)}.\n"
                f"Run: {run.name}, in {tool.title}.\n{kept}"
            )
    # The waveform of an earlier failure would now mislead.
    with suppress(OSError):
        waveform_of(verilog).unlink()
    return Verification(
        name=core.spec.name,
        simulator=tool.title,
        runs=len(outcomes),
        outputs=sum(outcome["received"] for outcome in outcomes),
        clocks=last["clocks"],
        left_out=tuple(schedule.left_out),
    )


def write_sources(core: Core, source: str, folder: Path) -> None:
    """Write the core.v and harness.v that a simulator compiles."""
    stores = stores_of(source, core.spec.name)
    (folder / "core.v").write_text(with_collisions(source), encoding="utf-8")
    (folder / "harness.v").write_text(harness(core.manifest, stores))


def scheduled(
    core: Core,
    source: str,
    simulator: str | None = None,
    given: Given | None = None,
    share: float = 1.0,
) -> tuple[Simulator, Schedule]:
    """Return the simulator and its runs, on a `share` of the usual clocks.

    Both simulators get the same runs, unless Icarus cannot afford every signal.
    """
    tool, verilator = choose(simulator), SIMULATORS["verilator"]
    budget = max(int(_affordable_clocks(core, source) * share), 1)
    schedule = Schedule(core, budget, given)
    too_slow = schedule.left_out or schedule.over_budget
    if too_slow and simulator != "icarus" and not verilator.missing():
        larger = min(budget * _VERILATOR_SPEEDUP, int(_VERILATOR_BEATS * schedule.timing.beat))
        return verilator, Schedule(core, larger, given)
    return tool, schedule


def _affordable_clocks(core: Core, source: str) -> int:
    switching = core.manifest.cost.adders * min(core.spec.up / core.spec.down, 1)
    return int(
        _LINE_CLOCKS / (active_lines(source) + _HARNESS_LINES + _LINES_PER_ADDER * switching)
    )


def _compile(tool: Simulator, verilog: Path, folder: Path) -> list[str]:
    announce(f"compiling {verilog.name} for {tool.title}")
    try:
        return tool.build(folder)
    except ToolError as error:
        said = str(error).partition("\n")[2].replace("core.v", verilog.name) or error
        raise unusable(verilog, f"does not compile in {tool.title}:\n{said}") from None


def _recorded(
    command: list[str], folder: Path, schedule: Schedule, fault: dict[str, int]
) -> BinaryIO:
    """Simulate again, and open the waveform of the clocks that lead to the fault."""
    last_beat = fault["clocks"] - (fault["idle"] if fault["fault"] == Fault.HUNG else 0)
    dump_from = max(last_beat - WAVEFORM_CLOCKS, 1)
    plan = [settings(run, schedule.timing, dump_from) for run in schedule.runs]
    simulate(command, folder, plan, "recording a waveform of the difference")
    return (folder / "waves.vcd").open("rb")
