"""The top of the datasheet: what the core is, what it achieves and what it costs."""

import math
from fractions import Fraction

from hdlgen.blocks.tolerance import Tolerance
from hdlgen.manifest import Manifest
from hdlgen.quantities import hertz
from hdlgen.report.markup import Markup, Rows, beside, paragraph, table, text
from hdlgen.spec import Spec, format_frequency
from hdlgen.summary import describe_channels, describe_input, describe_peak_gain

_TARGETS = {"ecp5": "ECP5", "ice40": "iCE40"}


def headline(spec: Spec) -> str:
    samples = describe_channels(spec) + describe_input(spec)
    return (
        f"{samples} at {format_frequency(spec.input.rate)} in, "
        f"{spec.output.bits}-bit signed at {format_frequency(spec.output.rate)} out, "
        f"on a clock of {format_frequency(spec.hardware.clock)}"
    )


def overview(manifest: Manifest) -> str:
    results = table(_result_rows(manifest), ("", "asked", "achieved", "margin"), "figures")
    cost = table(
        _cost_rows(manifest),
        (f"on an {_TARGETS[manifest.spec.hardware.target]}", "used", "allowed"),
        "figures",
    )
    estimates = paragraph("Cells and the clock are estimates, which `hdlgen synth` measures.")
    return beside(f"<h3>Asked and achieved</h3>\n{results}", f"<h3>Cost</h3>\n{cost}") + estimates


def _result_rows(manifest: Manifest) -> Rows:
    spec, achieved = manifest.spec, manifest.achieved
    noise, clock = spec.output.noise, float(spec.hardware.clock)
    spare = hertz(achieved.clock - clock, 4)
    return [
        *_response_rows(manifest),
        *map(_tolerance_row, achieved.tolerances),
        _at_most("rounding noise, rms", noise, achieved.noise, "LSB"),
        _at_most("rounding error, at worst", 10 * noise, achieved.worst_error, "LSB"),
        (
            "clock",
            f"≥ {format_frequency(spec.hardware.clock)}",
            f"about {hertz(achieved.clock, 4)}",
            spare if achieved.clock >= clock else Markup(f"<strong>{text(spare)}</strong>"),
        ),
    ]


def _response_rows(manifest: Manifest) -> Rows:
    spec, asked, achieved = manifest.spec, manifest.spec.response, manifest.achieved
    ripple, attenuation, gain = achieved.ripple, achieved.attenuation, achieved.gain
    if not asked or ripple is None or attenuation is None or gain is None:
        return [("peak gain", "", describe_peak_gain(manifest), "")]
    top = spec.input.rate * spec.up / 2
    rows = [
        _at_most(f"ripple, {_bands(asked.passbands(top))}", asked.ripple, ripple, "dB"),
        (
            f"attenuation, {_bands(asked.stopbands(top))}",
            f"≥ {asked.attenuation:g} dB",
            f"{attenuation:.2f} dB",
            f"{attenuation - asked.attenuation:z.2f} dB",
        ),
    ]
    if asked.gain is None:
        spare = min(-gain, gain + 20 * math.log10(2))
        rows.append(("gain, free", "-6.02 to 0 dB", f"{gain:z.3f} dB", f"{spare:z.3f} dB"))
    else:
        # The manifest's gain lies midway between the passband's extremes, as plain factors.
        low = gain + 20 * math.log10(2 / (1 + 10 ** (ripple / 20)))
        spare = asked.ripple - max(asked.gain - low, low + ripple - asked.gain)
        digits = _decimals(asked.ripple)
        span = f"{low:z.{digits}f} to {low + ripple:z.{digits}f} dB"
        rows.append(
            ("gain", f"{asked.gain:g} ± {asked.ripple:g} dB", span, f"{spare:z.{digits}f} dB")
        )
    return rows


def _tolerance_row(error: Tolerance) -> tuple[str, ...]:
    if error.asked is None:
        return (error.label, "the best fit", f"{error.reached:.3g} {error.unit}", "")
    return _at_most(error.label, error.asked, error.reached, error.unit)


def _at_most(label: str, limit: float, value: float, unit: str) -> tuple[str, ...]:
    digits = _decimals(limit)
    figures = (f"{each:z.{digits}f} {unit}" for each in (value, limit - value))
    return (label, f"≤ {limit:g} {unit}", *figures)


def _decimals(limit: float) -> int:
    return max(2 - math.floor(math.log10(limit)), 0)


def _bands(bands: list[tuple[Fraction, Fraction]]) -> str:
    return " and ".join(f"{hertz(low, 7) if low else 0} to {hertz(high, 7)}" for low, high in bands)


def _cost_rows(manifest: Manifest) -> Rows:
    cost, hardware = manifest.cost, manifest.spec.hardware
    return [
        ("logic cells", str(cost.cells), ""),
        ("adders", str(cost.adders), ""),
        ("multipliers", str(cost.multipliers), str(hardware.multipliers)),
        ("block RAMs", str(cost.rams), "any" if hardware.rams is None else str(hardware.rams)),
    ]
