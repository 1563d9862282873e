"""`hdlgen synth`: place and route a core, and check its clock."""

import json
from argparse import ArgumentParser
from pathlib import Path

import hdlgen
from hdlgen.cli.inputs import add_manifest
from hdlgen.cli.terminal import say, showing_progress
from hdlgen.errors import UnmetError
from hdlgen.synth.parts import PARTS

PURPOSE = "place and route a core, and check its clock"


def add_arguments(parser: ArgumentParser) -> None:
    add_manifest(parser)
    add_part(parser)
    parser.add_argument("--json", dest="as_json", action="store_true", help="print JSON")


def add_part(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--part",
        type=str.lower,
        choices=tuple(PARTS),
        help="default: one of the spec's hardware.target that has the core's multipliers",
    )


def act(manifest: Path, part: str | None, as_json: bool) -> None:
    with showing_progress("synthesizing"):
        from hdlgen.spec import format_frequency
        from hdlgen.synth.synthesis import synthesize

        result = synthesize(manifest, part)
    say(json.dumps(result.to_table(), indent=2) if as_json else str(result))
    if not result.meets_clock:
        clock = format_frequency(hdlgen.Core.load(manifest).spec.hardware.clock)
        raise UnmetError(
            f"{manifest}: the core misses hardware.clock = {clock}.\n"
            "Lower the clock, or choose a faster --part."
        )
