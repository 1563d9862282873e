"""Runs the chosen benchmarks one after another, and prints a Markdown table for each."""

import argparse
import sys
import time
from importlib.util import find_spec
from pathlib import Path

from bench import adders, builds, composites, cost_model, folded, machine, model, records, size
from bench.tables import replace_in_page
from hdlgen.errors import HdlgenError

PAGE = Path(__file__).parent.parent / "docs" / "benchmarks.md"
BENCHMARKS = {
    "machine": machine.table,
    "size": size.table,
    "folded": folded.table,
    "adders": adders.table,
    "composites": composites.table,
    "cost": cost_model.table,
    "build": builds.table,
    "model": model.table,
    "records": records.table,
}
_WITH_DA4ML = {"machine", "size", "adders"}
DEFAULT = [name for name in BENCHMARKS if name not in ("cost", "records")]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench", description=__doc__)
    parser.add_argument(
        "names",
        nargs="*",
        metavar="NAME",
        help=f"any of {', '.join(BENCHMARKS)}; by default all but cost and records, which are slow",
    )
    parser.add_argument("--update", action="store_true", help=f"also rewrite them in {PAGE.name}")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.names if name not in BENCHMARKS]:
        parser.error(f"no benchmark is called {unknown[0]}; choose from {', '.join(BENCHMARKS)}")
    names = arguments.names or DEFAULT
    if _WITH_DA4ML.intersection(names) and not find_spec("da4ml"):
        parser.error('da4ml is missing. Run: pip install ".[bench]"')

    for name in names:
        start = time.perf_counter()
        try:
            table = BENCHMARKS[name]()
        except HdlgenError as error:
            raise SystemExit(f"{name}: {error}") from None
        print(f"## {name}\n\n{table}\n", flush=True)
        print(f"{name} took {time.perf_counter() - start:.0f} s\n", file=sys.stderr)
        if arguments.update:
            replace_in_page(PAGE, name, table)


if __name__ == "__main__":
    main()
