"""The plots of gain against frequency: the whole filter over its mask, and each stage."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np

from hdlgen.blocks.linear import Floats, Linear, rate_change, sections_of, strides
from hdlgen.quantities import hertz
from hdlgen.report.curves import COLUMNS, NARROW, Response, decibels, fitting_grid, outlined
from hdlgen.report.figure import (
    COLOURS,
    QUANTIZED,
    SHADE,
    Curve,
    Plot,
    Span,
    Table,
    axis,
    compared,
    figure,
    line,
)
from hdlgen.report.phasors import phasor

# The open sides of the mask end here, past any zoom.
_FAR_DB = 1000.0


def magnitude_plot(response: Response) -> Plot:
    columns, x = _whole_axis(response)
    traces = [compared(name, response.levels(name, columns)) for name in response.chains]
    caption = "The gain of the ideal design, and of the core with its integer coefficients."
    if response.spec.response:
        whose = " for the main output" * response.spec.output.complement
        caption += (
            f" What is shaded is outside the spec{whose}. Coefficients are chosen to meet the spec"
            " cheaply, so the core need not follow the ideal design, or even have its order."
        )
    if response.end < 0.5:
        caption += f" Too long to draw whole, it stops at {hertz(response.end * response.rate)}."
    y = axis("gain (dB)", _whole_levels(response))
    return Plot("Magnitude", caption, figure(traces, x, y, _mask(response, columns[0])))


def passband_plot(response: Response) -> Plot:
    low, high = response.passbands[0][0], response.passbands[-1][1]
    beside = (high - low) / 20
    columns = np.linspace(max(low - beside, 0), min(high + beside, 0.5), COLUMNS)
    if response.spec.response:
        ends = [*_window(response), *_passed(response, "ideal")]
        caption = (
            "The same, enlarged. The clear window is the ripple allowed, placed about the "
            "quantized curve."
        )
    else:
        ends = [response.peak - 3, response.peak]
        caption = (
            f"The spec names no passband, so this report takes {hertz(low * response.rate, 4)} to "
            f"{hertz(high * response.rate, 4)}, where the gain is within 3 dB of its peak."
        )
    above = (max(ends) - min(ends)) / 6
    traces = [compared(name, response.levels(name, columns)) for name in ("ideal", "quantized")]
    x = axis("frequency", (columns[0] * response.rate, columns[-1] * response.rate), "Hz")
    y = axis("gain (dB)", (min(ends) - above, max(ends) + above))
    return Plot("Passband", caption, figure(traces, x, y, _mask(response, 0)))


def stage_plots(response: Response) -> list[Plot]:
    stages = response.manifest.stages
    if len(stages) < 2:
        return []
    columns, x = _whole_axis(response)
    rows = [[node.linear() for node in stage.nodes] for stage in stages]
    traces = []
    for index, (row, colour) in enumerate(zip(rows, cycle(COLOURS))):
        before = [part for earlier in rows[:index] for part in earlier]
        after = [part for later in rows[index + 1 :] for part in later]
        stride = rate_change(before)[1] * rate_change(after)[0]
        frequencies, gains = outlined(row, _stage_gain(response, row, stride), columns, stride)
        curve = frequencies * response.rate, decibels(gains)
        trace = line(f"{index + 1} {stages[index].type}", curve, colour, 1)
        traces.append(trace | {"legendrank": index, "opacity": 0.7})
    # A slow stage repeats so often that it would hide the others, so it is drawn first.
    traces.sort(key=lambda trace: -np.abs(np.diff(trace["y"])).sum())
    floor, top = _whole_levels(response)
    top = max(top, float(np.concatenate([trace["y"] for trace in traces]).max()) + 5)
    traces.append(line("together", response.levels("quantized", columns), QUANTIZED))
    caption = "Each stage's own gain, quantized, and their product."
    if len(set(strides(response.chains["quantized"]))) > 1:
        caption += " A stage at a lower rate repeats at each multiple of that rate."
    return [Plot("Stages", caption, figure(traces, x, axis("gain (dB)", (floor, top))))]


def _stage_gain(response: Response, row: Sequence[Linear], stride: int) -> Curve:
    """Return a stage's gain on the whole filter's grid, which has no gaps about a sharp pole."""
    grid = fitting_grid(response.chains["quantized"], response.edges)
    if not grid or any(map(sections_of, row)):
        frequencies = response.dense["quantized"][0]
        return frequencies, np.abs(phasor(row, frequencies, stride))
    gains = [
        grid.magnitude(*pair)
        for pair in zip(row, np.multiply(strides(row), stride).tolist(), strict=True)
    ]
    return grid.frequencies, np.prod(gains, axis=0)


def _whole_axis(response: Response) -> tuple[Floats, Table]:
    logarithmic = response.lowest_edge < NARROW * 2 * response.end
    start, spaced = (response.lowest_edge / 10, np.geomspace) if logarithmic else (0, np.linspace)
    span = start * response.rate, response.end * response.rate
    return spaced(start, response.end, COLUMNS), axis("frequency", span, "Hz", logarithmic)


def _whole_levels(response: Response) -> Span:
    if asked := response.spec.response:
        floor = response.nominal - asked.attenuation - 40
    else:
        lowest = float(decibels(response.dense["quantized"][1].min()))
        floor = max(lowest - 5, response.peak - 140)
    return floor, response.peak + (response.peak - floor) / 15


def _passed(response: Response, name: str) -> Span:
    """Return the lowest and the highest level in the passbands."""
    chain, (frequencies, gains) = response.chains[name], response.dense[name]
    inside = [
        gains[(frequencies >= low) & (frequencies <= high)] for low, high in response.passbands
    ]
    levels = decibels(np.concatenate([*inside, abs(phasor(chain, np.ravel(response.passbands)))]))
    return float(levels.min()), float(levels.max())


def _window(response: Response) -> Span:
    """Return the levels, a ripple apart and within it of the gain, that best hold the passband."""
    assert response.spec.response
    ripple, gain = response.spec.response.ripple, response.nominal
    bottom = float(np.clip((sum(_passed(response, "quantized")) - ripple) / 2, gain - ripple, gain))
    return bottom, bottom + ripple


def _mask(response: Response, start: float) -> list[Table]:
    spec = response.spec
    if not spec.response:
        return []
    bottom, top = _window(response)
    leak = response.nominal - spec.response.attenuation
    boxes = [(band, (leak, _FAR_DB)) for band in spec.stopbands()]
    boxes += [
        (band, ys) for band in spec.passbands() for ys in ((-_FAR_DB, bottom), (top, _FAR_DB))
    ]
    return [
        {
            "type": "rect",
            "x0": max(low, start) * response.rate,
            "x1": high * response.rate,
            "y0": round(y0, 9),
            "y1": round(y1, 9),
            "fillcolor": SHADE,
            "line": {"width": 0},
            "layer": "below",
            "name": "outside the spec",
            "legendgroup": "mask",
            "showlegend": index == 0,
        }
        for index, ((low, high), (y0, y1)) in enumerate(boxes)
        if high > start
    ]
