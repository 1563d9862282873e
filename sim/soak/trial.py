"""One spec, from its file to a verdict."""

import hashlib
import tempfile
import time
import traceback
import warnings
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import tomlkit

import hdlgen
from sim.soak.arithmetic import check_arithmetic, check_other_ratios
from sim.soak.asked import Asked, BrokenPromise, Integers, expect
from sim.soak.filters import Table
from sim.soak.hardware import check_hardware
from sim.soak.response import check_complement, check_response
from tests.ranges import reaches


@dataclass
class Outcome:
    """`verdict` is held, refused, wrong or crashed. `digest` is that of the files written."""

    verdict: str = "held"
    said: str = ""
    digest: str = ""
    seconds: dict[str, float] = field(default_factory=dict)

    @contextmanager
    def timing(self, step: str) -> Iterator[None]:
        start = time.monotonic()
        try:
            yield
        finally:
            self.seconds[step] = round(time.monotonic() - start, 2)


def trial(table: Table, check: bool = True) -> Outcome:
    """Build the spec, and if `check`, hold the core to every promise that one build can show."""
    outcome = Outcome()
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings():
        # A user would see these on the terminal.
        warnings.simplefilter("error", RuntimeWarning)
        try:
            with outcome.timing("build"):
                manifest = _built(table, Path(scratch))
            outcome.digest = _digest(manifest.parent)
            if check:
                _check(table, manifest, outcome)
        except BrokenPromise as fault:
            outcome.verdict, outcome.said = "wrong", str(fault)
        except hdlgen.HdlgenError as error:
            outcome.verdict = "wrong" if outcome.digest else "refused"
            outcome.said = str(error).replace(f"{scratch}/", "")
        except Exception:
            outcome.verdict, outcome.said = "crashed", traceback.format_exc(-4)
    return outcome


def _built(table: Table, folder: Path) -> Path:
    path = folder / "spec.toml"
    path.write_text(tomlkit.dumps(table))
    with ThreadPoolExecutor(1) as one_at_a_time:
        core = hdlgen.build(hdlgen.Spec.load(path), one_at_a_time)
    core.save(folder / "core")
    return folder / "core" / f"{core.spec.name}.json"


def _digest(folder: Path) -> str:
    return hashlib.sha256(b"".join(map(Path.read_bytes, sorted(folder.iterdir())))).hexdigest()


def _check(table: Table, manifest: Path, outcome: Outcome) -> None:
    core, rng = hdlgen.Core.load(manifest), np.random.default_rng(7)
    expect(core.manifest.to_json() == manifest.read_text(), "the manifest changes on loading")
    cost, hardware = core.manifest.cost, table.get("hardware", {})
    expect(cost.multipliers <= hardware.get("multipliers", 0), f"{cost.multipliers} multipliers")
    expect(cost.rams <= hardware.get("rams", cost.rams), f"{cost.rams} RAMs")
    # Whether a chosen chain has a CIC decides what it promises of silence.
    asked = Asked(table if "stage" in table else table | {"stage": _stages(core)})
    bands = ["", ".complement"][: 1 + table["output"].get("complement", False)]
    responses = [_impulse(manifest.with_suffix(f"{band}.impulse.txt")) for band in bands]
    with outcome.timing("model"):
        check_response(asked, responses[0])
        if len(responses) > 1:
            check_complement(asked, *responses)
        for band, h in enumerate(responses):
            check_arithmetic(asked, h, lambda x, band=band: _last_channel(core, x, band), rng)
        check_other_ratios(asked, core, rng)
        for reach in reaches(core):
            expect(reach.fits, f"{reach.name} leaves its range: {reach}")
    with outcome.timing("hardware"):
        check_hardware(core, manifest, rng)


def _stages(core: hdlgen.Core) -> list[Table]:
    return [
        {"type": stage.type} | ({"decimate": stage.decimate} if stage.decimate > 1 else {})
        for stage in core.spec.stages
    ]


def _impulse(path: Path) -> np.ndarray:
    return np.array(path.read_text().split(), float)


def _last_channel(core: hdlgen.Core, x: Integers, band: int) -> Integers:
    """Run `x` in the last channel, and other samples in the rest."""
    channels = core.spec.input.channels
    frames = np.column_stack([np.roll(x, shift) for shift in range(channels - 1, -1, -1)])
    return core.run(frames)[:, channels * (band + 1) - 1]
