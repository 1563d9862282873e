"""What `explore` prints: a row for each candidate, as estimated and as measured."""

import math
import textwrap
from collections.abc import Sequence

from hdlgen.cli.summary import headline
from hdlgen.manifest import Manifest
from hdlgen.spec import Spec
from hdlgen.summary import outline
from hdlgen.synth.parts import PARTS
from hdlgen.synth.synthesis import Synthesis

_HEADINGS = ("#", "cells", "mult", "RAM", "adders", "MHz", "latency", "ripple", "atten", "noise")
_KEY = (
    "Cells and MHz are estimates for {}, and latency is in clocks. Ripple, atten and noise are "
    "margins: what is left of the spec's, in dB, dB and LSB rms."
)
_LATE = "! is under the clock that the spec asks for."


def estimated(spec: Spec, found: Sequence[Manifest], width: int) -> str:
    """Return the table. Stages go beside the figures if `width` has room, and else under them."""
    heading, *rows = _columns([_HEADINGS, *(_figures(n, each) for n, each in enumerate(found, 1))])
    chains = [outline(each.spec) + " (as stated)" * (each.spec == spec) for each in found]
    lines = [heading]
    if len(heading) + 2 + max(map(len, chains)) <= width:
        lines = [f"{a}  {b}" for a, b in zip([heading, *rows], ["stages", *chains], strict=True)]
    else:
        for row, chain in zip(rows, chains, strict=True):
            lines += [row, *_wrapped(chain, width, " " * (heading.index("#") + 3))]
    key = _KEY.format(spec.hardware.target) + f" {_LATE}" * any(map(_is_late, found))
    return "\n".join([*_wrapped(headline(spec), width), "", *lines, "", *_wrapped(key, width)])


def measured(found: Sequence[Manifest], results: Sequence[Synthesis | None]) -> str:
    """Return the table of place and route, in which None is a core that did not fit."""
    rows: list[tuple[str, ...]] = [("#", "cells", "estimate", "mult", "RAM", "MHz")]
    verdicts = ["placed and routed"]
    for number, (each, result) in enumerate(zip(found, results, strict=True), 1):
        if result:
            counts = (result.cells, each.cost.cells, result.multipliers, result.rams)
            mhz = "-" if result.mhz is None else f"{result.mhz:.1f}"
            rows.append((str(number), *(f"{count:,}" for count in counts), mhz))
            verb = "meets" if result.meets_clock else "misses"
            verdicts.append(f"{verb} the clock on the {PARTS[result.part].title}")
        else:
            rows.append((str(number), "-", f"{each.cost.cells:,}", "-", "-", "-"))
            verdicts.append("does not fit the part")
    return "\n".join(f"{a}  {b}" for a, b in zip(_columns(rows), verdicts, strict=True))


def _figures(number: int, manifest: Manifest) -> tuple[str, ...]:
    cost, achieved, asked = manifest.cost, manifest.achieved, manifest.spec.response
    assert asked and achieved.ripple is not None and achieved.attenuation is not None
    places = max(1 - math.floor(math.log10(asked.ripple)), 2)
    return (
        *(f"{n:,}" for n in (number, cost.cells, cost.multipliers, cost.rams, cost.adders)),
        "!" * _is_late(manifest) + f"{achieved.clock / 1e6:.0f}",
        f"{manifest.latency:,}",
        f"{asked.ripple - achieved.ripple:z.{places}f}",
        f"{achieved.attenuation - asked.attenuation:z.2f}",
        f"{manifest.spec.output.noise - achieved.noise:z.2f}",
    )


def _is_late(manifest: Manifest) -> bool:
    return manifest.achieved.clock < manifest.spec.hardware.clock


def _columns(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "  ".join(map(str.rjust, row, widths)) for row in rows]


def _wrapped(text: str, width: int, indent: str = "") -> list[str]:
    return textwrap.wrap(text, max(width, 40), initial_indent=indent, subsequent_indent=indent)
