"""Each stage's poles and zeros, before and after quantization."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from hdlgen.blocks.linear import (
    Boxcars,
    Branches,
    Complexes,
    Linear,
    Section,
    Taps,
    rate_change,
    sections_of,
    sharpened_taps,
    strides,
)
from hdlgen.blocks.stage import FixedStage
from hdlgen.manifest import Manifest
from hdlgen.quantities import counted, hertz
from hdlgen.report.figure import IDEAL, QUANTIZED, LeftOut, Plot, Table, axis, figure, line

# Finding roots takes time as the cube of their number.
_MOST_FOUND = 256
_MOST_DRAWN = 1024
# A zero further from the origin is left outside the first view.
_WIDEST_VIEW = 2.5
_POLISHING_STEPS = 100


def root_plots(manifest: Manifest) -> list[Plot]:
    plots, rate = [], manifest.spec.input.rate
    for number, stage in enumerate(manifest.stages, 1):
        up, down = rate_change([node.linear() for node in stage.nodes])
        title = f"Stage {number}: {stage.type}"
        try:
            plots += _stage_plot(title, stage, float(rate * up))
        except LeftOut as reason:
            plots.append(Plot(title, str(reason)))
        rate = rate * up / down
    return plots


def zeros_and_poles(chain: Sequence[Linear]) -> tuple[Complexes, Complexes]:
    """Return the roots off the origin, in the plane of the inner rate. A CIC's come once each."""
    zeros, poles = [np.zeros(0, complex)], [np.zeros(0, complex)]
    for part, stride in zip(chain, strides(chain), strict=True):
        zeros.append(
            _spread(_zeros(part), stride * (part.stretch if isinstance(part, Taps) else 1))
        )
        poles += [_spread(_roots(each.a), stride * step) for each, step in sections_of(part)]
    return np.concatenate(zeros), np.concatenate(poles)


def _stage_plot(title: str, stage: FixedStage, rate: float) -> list[Plot]:
    # An engine runs a CIC as its taps, whose repeated roots would be found only roughly.
    exact = stage.type in ("cic", "sharpened_cic")
    zeros, poles = zeros_and_poles(stage.ideal if exact else [n.linear() for n in stage.nodes])
    if not len(zeros) + len(poles):
        return []
    traces = [_marks("zeros", zeros, "circle-open", QUANTIZED, 6)]
    traces.append(_marks("poles", poles, "x-thin-open", QUANTIZED, 6))
    caption = f"In the z-plane at {hertz(rate)}."
    if exact:
        caption += " A CIC's zeros are exact. Those that coincide are drawn once."
    else:
        ideal_zeros, ideal_poles = zeros_and_poles(stage.ideal)
        traces[:0] = [
            _marks("ideal zeros", ideal_zeros, "circle-open", IDEAL, 10),
            _marks("ideal poles", ideal_poles, "x-thin-open", IDEAL, 10),
        ]
    if len(poles):
        caption += f" The outermost pole is {1 - abs(poles).max():.3g} inside the unit circle."
    reach = np.maximum(abs(zeros.real), abs(zeros.imag))
    view = 1.12 * reach[reach < _WIDEST_VIEW].max(initial=1)
    if far := int((reach > view).sum()):
        caption += f" Zoom out for {counted(far, 'more zero')}."
    circle = {"type": "circle", "x0": -1, "x1": 1, "y0": -1, "y1": 1, "layer": "between"}
    circle["line"] = {"color": "#8c959f", "width": 1}
    x, y = (axis(name, (-view, view)) for name in ("real", "imaginary"))
    drawn = [trace for trace in traces if trace["x"]]
    return [Plot(title, caption, figure(drawn, x, y | {"scaleanchor": "x"}, [circle]))]


def _marks(name: str, roots: Complexes, symbol: str, colour: str, size: int) -> Table:
    roots = np.sort(np.round(roots, 9) + 0.0)
    marker = {"symbol": symbol, "color": colour, "size": size}
    return line(name, (roots.real, roots.imag), colour) | {"mode": "markers", "marker": marker}


def _zeros(part: Linear) -> Complexes:
    match part:
        case Taps():
            return _roots(part.taps)
        case Section():
            return _roots(part.b)
        case Branches():
            return _pair_zeros(part)
        case Boxcars():
            circle = _spread(np.ones(1, complex), part.length)[1:]
            if not part.sharpened:
                return circle
            return np.r_[circle, _roots(sharpened_taps(part.order, part.length, 0))]


def _roots(taps: ArrayLike) -> Complexes:
    values = np.asarray(taps, float)
    places = np.flatnonzero(abs(values) > 1e-15 * abs(values).max())
    if len(places) < 2:
        return np.zeros(0, complex)
    if (count := places[-1] - places[0]) > _MOST_FOUND:
        raise LeftOut(f"Its {count:,} zeros are not drawn: up to {_MOST_FOUND} are searched for.")
    return np.roots(values[places[0] : places[-1] + 1]).astype(complex)


def _spread(roots: Complexes, stride: int) -> Complexes:
    """Return the roots that a polynomial has once z is replaced by z to the `stride`."""
    if stride > 1 and len(roots) * stride > _MOST_DRAWN:
        raise LeftOut(f"It has over {_MOST_DRAWN - 1:,} zeros or poles, too many to tell apart.")
    turns = np.exp(2j * math.pi * np.arange(stride) / stride) if len(roots) else np.ones(1)
    return np.outer(roots ** (1 / stride), turns).ravel()


def _pair_zeros(part: Branches) -> Complexes:
    """Return the roots of each branch's numerators times the other's denominators, summed.

    Multiplying out blurs close roots, so Aberth's iteration polishes them on the factors.
    """
    rows = [[np.array(row) for row in branch] for branch in part.denominators]
    terms = [[row[::-1] for row in own] + other for own, other in (rows, rows[::-1])]
    if part.stride > 1:
        terms = [[np.insert(row, range(1, len(row)), 0) for row in term] for term in terms]
        terms[0].append(np.array([1.0, 0.0]))
    terms[1].append(np.array([float(part.sign)]))
    products = [math.prod(map(np.poly1d, term), start=np.poly1d(1.0)) for term in terms]
    # A slight turn breaks the symmetry, in which a real root could never leave the axis.
    roots = np.roots((products[0] + products[1]).coeffs) * np.exp(1e-3j)
    roots = roots[roots != 0]
    with np.errstate(all="ignore"):
        for _ in range(_POLISHING_STEPS):
            first, second = (_with_slope(term, roots) for term in terms)
            gaps = np.subtract.outer(roots, roots)
            np.fill_diagonal(gaps, np.inf)
            value, slope = first + second
            step = np.nan_to_num(1 / (slope / value - (1 / gaps).sum(axis=1)), posinf=0, neginf=0)
            roots = roots - step
            if abs(step).max(initial=0) < 1e-12:
                break
    return roots


def _with_slope(factors: Sequence[np.ndarray], z: Complexes) -> Complexes:
    """Return the product of polynomials at `z`, above its derivative."""
    value, slope = np.ones_like(z), np.zeros_like(z)
    for factor in factors:
        own = np.polyval(factor, z)
        value, slope = value * own, slope * own + value * np.polyval(np.polyder(factor), z)
    return np.array([value, slope])
