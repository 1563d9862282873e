# amaranth: UnusedElaboratable=no
"""From a spec to its manifest."""

from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from hdlgen import limits
from hdlgen.blocks.linear import Floats, is_recursive
from hdlgen.cost import cost_of
from hdlgen.errors import HdlgenError, InputError, UnmetError
from hdlgen.hardware import FilterCore
from hdlgen.manifest import Achieved, Manifest, impulse_of
from hdlgen.plan import plan, requirement_of
from hdlgen.spec import Spec

# A core that is estimated to miss its clock by more than this share of a period gets a note.
_WORTH_A_NOTE = 0.1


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
