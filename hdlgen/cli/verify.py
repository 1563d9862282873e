"""`hdlgen verify`: the written Verilog against the model."""

import math
import re
from argparse import ArgumentParser
from collections.abc import Iterable, Iterator
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING

import hdlgen
from hdlgen.cli.inputs import add_manifest
from hdlgen.cli.samples import add_reading, input_samples, noting
from hdlgen.cli.terminal import say, showing_progress
from hdlgen.errors import InputError

if TYPE_CHECKING:
    from hdlgen.files import Samples

PURPOSE = "simulate the written Verilog against the model"

_LENGTH = re.compile(r"(\d{1,18})|(\d{0,9}\.?\d{1,9}) ?(s|ms|us)", re.ASCII)
_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6}


def add_arguments(parser: ArgumentParser) -> None:
    add_manifest(parser)
    parser.add_argument(
        "--sim",
        dest="simulator",
        type=str.lower,
        choices=("icarus", "verilator"),
        help="default: Icarus, or Verilator where Icarus is missing or too slow",
    )
    parser.add_argument(
        "--input", dest="source", metavar="IN", type=Path, help="your own samples, as for run"
    )
    parser.add_argument(
        "--first", metavar="N", help="take only so many samples of IN, or a time such as 1s or 20ms"
    )
    add_reading(parser)
    parser.add_argument(
        "--formal",
        action="store_true",
        help="also prove that stalls freeze the stages and the output, no beat is lost or added, "
        "and it cannot lock up",
    )


def act(
    manifest: Path,
    simulator: str | None,
    source: Path | None,
    first: str | None,
    input_format: str | None,
    scale: str | None,
    any_rate: bool,
    formal: bool,
) -> None:
    if not source and (first or input_format or scale or any_rate):
        raise InputError("--first, --input-format, --scale and --any-rate need --input IN.")
    with noting() as notes, showing_progress("verifying"):
        from hdlgen.verify import verify

        samples = None
        if source:
            spec = hdlgen.Core.load(manifest).spec
            samples = input_samples(spec, source, notes, input_format, scale, any_rate)
            if first is not None:
                samples = _first(samples, _count(first, spec.input.rate))
        result = verify(manifest, simulator, samples)
    say(str(result))
    if formal:
        with showing_progress("proving"):
            from hdlgen.verify.formal import prove

            proof = prove(manifest)
        say(str(proof))


def _count(text: str, rate: Fraction) -> int:
    if length := _LENGTH.fullmatch(text.strip().lower()):
        samples, time, unit = length.groups()
        if count := int(samples or math.ceil(Fraction(time) / _PER_SECOND[unit] * rate)):
            return count
    raise InputError(
        f"--first {text} is not a length.\nGive samples, such as 48000, or a time, such as 20ms."
    )


def _first(blocks: Iterable["Samples"], count: int) -> Iterator["Samples"]:
    for block in blocks:
        yield block[:count]
        if (count := count - len(block)) <= 0:
            return
