"""One verification from end to end: compile, simulate, and give the verdict."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from numpy.typing import ArrayLike

from hdlgen.core import Core
from hdlgen.errors import InputError, UnmetError
from hdlgen.files import Samples
from hdlgen.files.atomic import replacing
from hdlgen.files.text import open_text
from hdlgen.progress import announce
from hdlgen.tools import ToolError
from hdlgen.verify.bench.harness import Fault, harness
from hdlgen.verify.bench.junk import with_collisions
from hdlgen.verify.bench.source import active_lines, stores_of
from hdlgen.verify.bench.vectors import describe_fault, settings, write_vectors
from hdlgen.verify.simulators.running import SIMULATORS, Simulator, choose, simulate
from hdlgen.verify.stimulus.given import Given, given_samples
from hdlgen.verify.stimulus.ratios import programmable_of
from hdlgen.verify.stimulus.schedule import Schedule

# Icarus's time for a clock grows with the lines of Verilog and with the adders that switch. This
# many lines times clocks take it about ten seconds.
_LINE_CLOCKS = 150_000_000
# Verilator does so many more in less time, up to a number of beats that memory sets.
_VERILATOR_SPEEDUP = 100
_VERILATOR_BEATS = 600_000
_HARNESS_LINES = 150
_LINES_PER_ADDER = 10
_WAVEFORM_CLOCKS = 2000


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
    core = Core.load(manifest_path)
    name = core.spec.name
    verilog = manifest_path.with_name(f"{name}.v")
    waveform = manifest_path.with_name(f"{name}.failure.vcd")
    with open_text(verilog) as file:
        source = file.read()
    given = None if samples is None else given_samples(core, samples)
    tool, schedule = scheduled(core, source, simulator, given, budget)

    with tempfile.TemporaryDirectory(prefix="hdlgen-") as scratch:
        folder = Path(scratch)
        write_sources(core, source, folder)
        write_vectors(core.spec, schedule.runs, folder)
        command = _compile(tool, verilog, folder)
        plan = [settings(run, schedule.timing) for run in schedule.runs]
        outcomes = simulate(command, folder, plan, f"simulating {name}.v in {tool.title}")
        run, last = schedule.runs[len(outcomes) - 1], outcomes[-1]
        if last["fault"]:
            raise UnmetError(
                f"{verilog}: {describe_fault(core.spec, run, last)}.\n"
                f"Run: {run.name}, in {tool.title}.\n"
                f"{_keep_waveform(command, folder, schedule, last, waveform)}"
            )
    # The waveform of an earlier failure would now mislead.
    with suppress(OSError):
        waveform.unlink()
    return Verification(
        name=name,
        simulator=tool.title,
        runs=len(outcomes),
        outputs=sum(outcome["received"] for outcome in outcomes),
        clocks=last["clocks"],
        left_out=tuple(schedule.left_out),
    )


def write_sources(core: Core, source: str, folder: Path) -> None:
    """Write the core.v and harness.v that a simulator compiles."""
    cic, stores = programmable_of(core.manifest.nodes), stores_of(source, core.spec.name)
    (folder / "core.v").write_text(with_collisions(source), encoding="utf-8")
    (folder / "harness.v").write_text(harness(core.spec, cic.port_bits if cic else 0, stores))


def scheduled(
    core: Core,
    source: str,
    simulator: str | None = None,
    given: Given | None = None,
    share: float = 1.0,
) -> tuple[Simulator, Schedule]:
    """Both simulators get the same runs, unless Icarus cannot afford every signal."""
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
        raise InputError(
            f"{verilog}: does not compile in {tool.title}:\n{said}\n"
            f"`hdlgen build {verilog.stem}.json` writes it again."
        ) from None


def _keep_waveform(
    command: list[str], folder: Path, schedule: Schedule, fault: dict[str, int], waveform: Path
) -> str:
    """Simulate again, recording the clocks that lead to the fault, and say where they are."""
    last_beat = fault["clocks"] - (fault["idle"] if fault["fault"] == Fault.HUNG else 0)
    dump_from = max(last_beat - _WAVEFORM_CLOCKS, 1)
    plan = [settings(run, schedule.timing, dump_from) for run in schedule.runs]
    try:
        simulate(command, folder, plan, "recording a waveform of the difference")
        with (folder / "waves.vcd").open("rb") as recorded, replacing(waveform) as kept:
            shutil.copyfileobj(recorded, kept)
    except (InputError, OSError) as error:
        return f"No waveform was kept: {str(error).splitlines()[0]}"
    return f"The waveform in {waveform} ends at the fault."
