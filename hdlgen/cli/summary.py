"""What `build` prints: the stages, asked against achieved, the cost and the files."""

from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path

from hdlgen.blocks.linear import rate_change
from hdlgen.manifest import Manifest
from hdlgen.quantities import counted, hertz, seconds
from hdlgen.spec import Spec
from hdlgen.summary import (
    describe_channels,
    describe_choice,
    describe_cost,
    describe_engines,
    describe_peak_gain,
    describe_stage,
)

Rows = list[tuple[str, ...]]


def summarize(manifest: Manifest, paths: Sequence[Path]) -> str:
    """Return the summary of a core that was written to `paths`."""
    tables = (
        _stages(manifest),
        _achieved(manifest),
        _totals(manifest),
        describe_choice(manifest),
        _files(paths),
    )
    return "\n\n".join([headline(manifest.spec), *(_aligned(rows) for rows in tables if rows)])


def headline(spec: Spec) -> str:
    source = "PDM" if spec.input.format == "pdm" else f"{spec.input.bits}-bit {spec.input.format}"
    return (
        f"{spec.name}: {describe_channels(spec)}{_hertz(spec.input.rate)} {source} to "
        f"{_hertz(spec.output.rate)} {spec.output.bits}-bit, "
        f"clocked at {_hertz(spec.hardware.clock)}"
    )


def _stages(manifest: Manifest) -> Rows:
    rows: Rows = [("stage", "rate out", "structure")]
    rate = manifest.spec.input.rate
    for number, stage in enumerate(manifest.stages, 1):
        rate *= Fraction(*rate_change([node.linear() for node in stage.nodes]))
        rows.append((str(number), _hertz(rate), describe_stage(stage)))
    return rows


def _achieved(manifest: Manifest) -> Rows:
    spec, achieved = manifest.spec, manifest.achieved
    rows: Rows = [("", "asked", "achieved")]
    if asked := spec.response:
        gain = "free" if asked.gain is None else f"{asked.gain:g} dB"
        rows += [
            ("ripple", f"{asked.ripple:g} dB", f"{achieved.ripple:.3g} dB"),
            ("attenuation", f"{asked.attenuation:g} dB", f"{achieved.attenuation:.2f} dB"),
            ("gain", gain, f"{achieved.gain:z.3f} dB"),
        ]
    else:
        rows.append(("peak gain", "", describe_peak_gain(manifest)))
    for each in achieved.tolerances:
        most = "the best fit" if each.asked is None else f"{each.asked:g} {each.unit}"
        rows.append((each.label, most, f"{each.reached:.3g} {each.unit}"))
    noise = f"{achieved.noise:.2f} LSB rms, {achieved.worst_error:.1f} LSB at worst"
    return [*rows, ("noise", f"{spec.output.noise:g} LSB rms", noise)]


def _totals(manifest: Manifest) -> Rows:
    latency = counted(manifest.latency, "clock")
    clearing = ("reset", f"ready {manifest.clearing:,} clocks later")
    return [
        *(("engine", line) for line in describe_engines(manifest)),
        ("cost", describe_cost(manifest.cost)),
        ("latency", f"{latency}; group delay {_seconds(manifest.group_delay)}"),
        *[clearing] * (manifest.clearing > 1),
    ]


def _files(paths: Sequence[Path]) -> Rows:
    return [("" if index else "wrote", str(path)) for index, path in enumerate(paths)]


def _aligned(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  " + "   ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def _hertz(rate: Fraction) -> str:
    return hertz(rate, digits=7)


def _seconds(time: float) -> str:
    """Return ASCII, which every terminal shows."""
    return seconds(time).replace("µ", "u")
