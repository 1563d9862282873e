# amaranth: UnusedElaboratable=no
"""From a spec to its manifest."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from hdlgen import limits
from hdlgen.blocks.linear import Floats, is_recursive
from hdlgen.blocks.spectrum import peak_gain
from hdlgen.blocks.stage import FixedStage
from hdlgen.cost import cost_of
from hdlgen.errors import HdlgenError, InputError, UnmetError
from hdlgen.hardware import FilterCore
from hdlgen.manifest import Achieved, Manifest, impulse_of
from hdlgen.plan import plan, requirement_of
from hdlgen.spec import Spec
from hdlgen.spec.definitions import GivenSections, MovedLowpass
from hdlgen.spec.tables import Stage

# A core that is estimated to miss its clock by more than this share of a period gets a note.
_WORTH_A_NOTE = 0.1
# A peak gain that is off from 1 by this factor may be a slip. Whole taps are scaled to within √2.
_ODD_GAIN = 1.5
# An interpolator's taps that peak no higher than this were made for a gain of 1 at one rate.
_ABOUT_UNITY = 1.25


def compile_spec(spec: Spec) -> Manifest:
    """Return the core of a spec that states its stages. Every error names the spec's file."""
    try:
        # On matrices this small, threads cost time, and would make results depend on their number.
        with threadpool_limits(1):
            return _manifest(spec)
    except HdlgenError as error:
        kind = UnmetError if isinstance(error, UnmetError) else InputError
        raise kind(f"{spec.source}: {error}") from None


def _manifest(spec: Spec) -> Manifest:
    planned = plan(spec)
    nodes = [node for stage in planned.stages for node in stage.nodes]
    chain = [node.linear() for node in nodes]
    response: tuple[float | None, float | None, float | None] = (None, None, None)
    if requirement := requirement_of(spec):
        figures = requirement.measure(chain)
        if misses := requirement.misses(figures):
            raise UnmetError("\n".join(["the quantized filter misses the response", *misses]))
        response = _short(figures.ripple), _short(figures.attenuation), _short(figures.gain)

    hardware = FilterCore(spec, planned.stages, planned.folding)
    assert hardware.spacing * spec.input.rate * spec.input.channels <= spec.hardware.clock
    blocks = hardware.blocks
    cost = cost_of(spec, nodes, planned.folding, hardware)
    if cost.adders > limits.ADDERS:
        raise UnmetError(
            f"the core takes {cost.adders:,} adders; the limit is {limits.ADDERS:,}\n"
            "Use fewer taps or coefficient bits, or filter at a lower rate."
        )

    h, notes = impulse_of(spec, chain), list(planned.notes)
    if not spec.response:
        notes += _gain_notes(spec, planned.stages, peak_gain(*chain))
    if is_recursive(chain) and len(h) > limits.IMPULSE_SAMPLES:
        notes.append(f"the impulse response is cut at {limits.IMPULSE_SAMPLES:,} samples")
    name, slowest = min(blocks.items(), key=lambda item: item[1].slack)
    period = 1e9 / float(spec.hardware.clock)
    if slowest.slack < -_WORTH_A_NOTE * period:
        notes.append(
            f"{name} is estimated to reach only {1e3 / (period - slowest.slack):.0f} MHz on "
            f"{spec.hardware.target}, and the clock is {1e3 / period:g} MHz; "
            "`hdlgen synth` measures it"
        )
    return Manifest(
        achieved=Achieved(
            *response,
            _short(planned.noise),
            _short(planned.worst_error),
            round(1e9 / max(period - slowest.slack, 1), -5),
            tuple(replace(each, reached=_short(each.reached)) for each in planned.tolerances),
        ),
        cost=cost,
        latency=hardware.latency,
        clearing=hardware.clearing,
        group_delay=_short(_group_delay(spec, h) / float(spec.input.rate * spec.up)),
        notes=tuple(notes),
        stages=planned.stages,
        folding=planned.folding,
        runner_up=None,
        spec=spec,
    )


def _gain_notes(spec: Spec, stages: Sequence[FixedStage], peak: float) -> Iterator[str]:
    """Name the given coefficients that are likely scaled wrongly, if the chain's `peak` is odd."""
    if 1 / _ODD_GAIN <= peak <= _ODD_GAIN:
        return
    filters = (stage for stage in stages if stage.type != "gain")
    for number, (stage, fixed) in enumerate(zip(spec.stages, filters, strict=True), 1):
        taps = stage.coefficients if stage.type == "fir" else None
        if not (taps or isinstance(stage.definition, GivenSections | MovedLowpass)):
            continue
        own, up = peak_gain(*(node.linear() for node in fixed.nodes)), stage.interpolate
        real_taps = any(tap % 1 for tap in taps or ())
        if min(peak, own) > _ODD_GAIN:
            yield (
                f"stage {number} has a peak gain of {own:.3g}, so a full-scale sine can "
                f"{spec.output.overflow} the output; {_to_scale_down(stage, own, real_taps)}"
            )
        elif peak < 1 and real_taps and up > 1 and 1 / _ABOUT_UNITY <= own * up <= _ABOUT_UNITY:
            yield (
                f"stage {number} has a peak gain of only {own:.3g}, since an interpolator's taps "
                f"must carry its gain of {up}; multiply them by {up}"
            )


def _to_scale_down(stage: Stage, gain: float, real_taps: bool) -> str:
    if stage.type == "iir":
        return "for a gain of 1, divide one section's b0, b1 and b2 by that"
    if real_taps:
        return "only whole taps are scaled for you, so for a gain of 1 divide these by that"
    return f"for a gain near 1, raise its fraction_bits by {round(math.log2(gain))}"


def _group_delay(spec: Spec, h: Floats) -> float:
    """Return the delay in samples of `h` at the middle of the first passband; with no passband,
    averaged over all frequencies by their power."""
    times = np.arange(len(h))
    if not spec.response:
        return float(times @ h**2 / (h @ h))
    turned = h * np.exp(-2j * np.pi * np.mean(spec.passbands()[0]) * times)
    return float((times @ turned / turned.sum()).real)


def _short(value: float) -> float:
    """Drop the digits that differ from one machine to the next."""
    return float(f"{value:.8g}")
