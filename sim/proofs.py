"""`python -m sim.proofs [NAME.json ...]`: the formal verdicts on every example, or on these."""

import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import hdlgen
from hdlgen.errors import HdlgenError
from hdlgen.verify.formal import prove

EXAMPLES = sorted((Path(__file__).parents[1] / "examples").glob("*.toml"))
CLAIMS = ("still", "order", "count", "progress", "frozen")


def built_examples() -> Iterator[Path]:
    for example in EXAMPLES:
        with tempfile.TemporaryDirectory() as folder:
            core = hdlgen.build(hdlgen.Spec.load(example))
            core.save(folder)
            yield Path(folder, f"{core.spec.name}.json")


def cpu_seconds() -> float:
    return sum(os.times()[:4])


def main(manifests: list[str]) -> int:
    """Return 1 unless every claim is proved for all time."""
    print(f"| core | {' | '.join(CLAIMS)} | CPU s |\n|{' --- |' * (len(CLAIMS) + 2)}")
    status = 0
    for manifest in map(Path, manifests) if manifests else built_examples():
        start, cells = cpu_seconds(), dict.fromkeys(CLAIMS, "no stalls")
        try:
            for verdict in prove(manifest).verdicts:
                bounded = verdict.clocks is not None
                cells[verdict.claim.name] = f"{verdict.clocks:,} clocks" if bounded else "all time"
                status |= bounded
        except HdlgenError as error:
            print(error, file=sys.stderr)
            cells, status = dict.fromkeys(CLAIMS, "FAILED"), 1
        row = [manifest.stem, *cells.values(), f"{cpu_seconds() - start:.1f}"]
        print(f"| {' | '.join(row)} |", flush=True)
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
