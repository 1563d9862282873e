"""The plots that tell of time: phase, group delay, and the responses to an impulse and a step."""

import numpy as np

from hdlgen.blocks.impulse import without_tail
from hdlgen.blocks.linear import Floats, is_recursive
from hdlgen.quantities import hertz, seconds
from hdlgen.report.curves import COLUMNS, Response, thin
from hdlgen.report.figure import QUANTIZED, Plot, Table, around, axis, compared, figure, line
from hdlgen.report.phasors import group_delay, phase

_POINTS = 2000
# A response of up to this many samples gets a dot on each.
_MARKED_SAMPLES = 130
# An endless response is drawn until this share of it is left.
_UNSEEN = 1e-3


def phase_plots(response: Response) -> list[Plot]:
    bands, rate = response.passbands, response.rate
    phases: list[Table] = []
    delays: list[Table] = []
    for band in bands:
        frequencies, columns = response.across(band, _POINTS), np.linspace(*band, COLUMNS // 4)
        for name in ("ideal", "quantized"):
            chain = response.chains[name]
            degrees, late = 360 * phase(chain, frequencies), group_delay(chain, frequencies) / rate
            for traces, values in ((phases, degrees), (delays, late)):
                # Rounded, so that roundoff does not choose the points of a flat line.
                scale = abs(values).max() or 1.0
                kept = thin((frequencies, np.round(values / scale, 9) * scale), columns)
                trace = compared(name, (kept[0] * rate, kept[1]))
                traces.append(trace | {"legendgroup": name, "showlegend": band == bands[0]})
    own = _values([trace for trace in delays if trace["name"] == "quantized"])
    least, most = seconds(own.min()), seconds(own.max())
    spread = f"{least} throughout" if least == most else f"from {least} to {most}"
    x = axis("frequency", (bands[0][0] * rate, bands[-1][1] * rate), "Hz")
    angle = axis("phase (degrees)", around(_values(phases), 1))
    delay = axis("group delay", around(_values(delays), max(abs(own).max() / 50, 0.1 / rate)), "s")
    return [
        Plot("Phase", "The phase over the passband, unwrapped.", figure(phases, x, angle)),
        Plot(
            "Group delay",
            f"The delay over the passband: {spread}. The latency in clocks comes on top.",
            figure(delays, x, delay),
        ),
    ]


def time_plots(response: Response, impulse: Floats) -> list[Plot]:
    up, down, count = response.spec.up, response.spec.down, len(impulse) + response.spec.up
    if is_recursive(response.chains["quantized"]):
        count = max(len(without_tail(impulse, _UNSEEN * abs(impulse).sum())), 16)
    h = impulse[:count]
    # The input has a sample at every `up`-th place.
    step = np.pad(h, (0, count - len(h) + -count % up)).reshape(-1, up).cumsum(axis=0).ravel()
    kept = f", of which the output keeps one sample in {down:,}" * (down > 1)
    return [
        Plot(
            "Impulse response",
            f"The response to one sample of full scale, at {hertz(response.rate)}{kept}.",
            _samples(h, response.rate),
        ),
        Plot(
            "Step response",
            "The response to a step of full scale, before the output is rounded or saturates.",
            _samples(step[:count], response.rate),
        ),
    ]


def _samples(values: Floats, rate: float) -> Table:
    last = max(len(values) - 1, 1)
    places, kept = thin(
        (np.arange(len(values), dtype=float), values), np.linspace(0, last + 1, COLUMNS)
    )
    trace = line("quantized", (places / rate, kept), QUANTIZED)
    if len(values) <= _MARKED_SAMPLES:
        trace |= {"mode": "lines+markers", "marker": {"size": 4}}
    x = axis("time", (-last / 50 / rate, last * 1.02 / rate), "s")
    return figure([trace], x, axis("fraction of full scale", around(np.r_[0, kept])))


def _values(traces: list[Table]) -> Floats:
    return np.concatenate([trace["y"] for trace in traces])
