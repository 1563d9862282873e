"""One formal verification from end to end: read the core, settle each claim, give the verdict."""

import tempfile
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from hdlgen.errors import InputError, UnmetError
from hdlgen.progress import announce
from hdlgen.verify.formal.claims import Claim, claims_of
from hdlgen.verify.formal.models import models_of
from hdlgen.verify.formal.netlist import read_netlist
from hdlgen.verify.formal.search import settle
from hdlgen.verify.formal.stalls import Stalls
from hdlgen.verify.formal.trace import Trace, recorded
from hdlgen.verify.written import keep_waveform, load

# A model first keeps one register of the data path, and lets all before it take any value. A fault
# found so may need a value that never comes, so the search is made again with the registers that
# round, and then with all.
_FIRST_DEPTH, _LATER_DEPTHS = 1, (5, None)


@dataclass(frozen=True)
class Verdict:
    """No fault comes in so many `clocks` from power-up, or with None, ever."""

    claim: Claim
    clocks: int | None

    @property
    def is_vacuous(self) -> bool:
        return self.clocks is not None and self.clocks < self.claim.least_clocks

    def __str__(self) -> str:
        if self.clocks is None:
            return f"proved for all time: {self.claim.statement}"
        if self.is_vacuous:
            return (
                f"NOT proved: {self.claim.statement} (searched for {self.clocks:,} clocks, "
                f"but a fault could take {self.claim.least_clocks:,} to show)"
            )
        return f"proved only to {self.clocks:,} clocks from power-up: {self.claim.statement}"


@dataclass(frozen=True)
class Proof:
    """A formal verification that found no fault."""

    name: str
    verdicts: tuple[Verdict, ...]

    def __str__(self) -> str:
        lines = [f"{self.name}.v, with any samples, gaps, stalls and resets:"]
        lines += [f"  {verdict}" for verdict in self.verdicts]
        if not any(verdict.claim.reads_data for verdict in self.verdicts):
            lines.append("  with no m_axis_tready, no output can stall")
        return "\n".join(lines)


def prove(manifest_path: Path) -> Proof:
    """Prove the handshake of the NAME.v beside a manifest.

    Raise `UnmetError` for a counterexample, and `InputError` if a claim stays open.
    """
    core, verilog, source = load(manifest_path)
    verdicts = []
    with tempfile.TemporaryDirectory(prefix="hdlgen-") as scratch:
        folder = Path(scratch)
        (folder / "core.v").write_text(source, encoding="utf-8")
        announce(f"reading {verilog.name} in Yosys")
        netlist = read_netlist(core, verilog, folder)
        claims = claims_of(core, netlist)
        models = models_of(claims, netlist, folder, _FIRST_DEPTH)
        for claim, model in zip(claims, models, strict=True):
            announce(f"proving: {claim.statement}")
            found = settle(model, folder)
            for depth in _LATER_DEPTHS:
                if isinstance(found, Trace) and claim.reads_data:
                    [deeper] = models_of([claim], netlist, folder, depth)
                    found = settle(deeper, folder, suspect=True)
            if isinstance(found, Trace):
                raise UnmetError(
                    f"{verilog}: {list(claim.faults)[found.fault]}, "
                    f"in clock {found.clock:,} from power-up.\n"
                    f"Disproved: {claim.statement}.\n"
                    f"{keep_waveform(verilog, partial(recorded, found))}"
                )
            verdicts.append(Verdict(claim, found.clocks))
        # This comes last, since the others can show a fault in a waveform from power-up.
        stalls = Stalls(core, netlist)
        if stalls.claim:
            announce(f"proving: {stalls.claim.statement}")
            if fault := stalls.fault(folder):
                raise UnmetError(
                    f"{verilog}: {fault}.\n"
                    f"Disproved: {stalls.claim.statement}.\n"
                    "This claim is checked from any state, so there is no waveform from power-up."
                )
            verdicts.append(Verdict(stalls.claim, None))
    proof = Proof(core.spec.name, tuple(verdicts))
    if any(verdict.is_vacuous for verdict in verdicts):
        raise InputError(
            f"{verilog}: has too many states for a proof; no fault was found.\n{proof}"
        )
    return proof
