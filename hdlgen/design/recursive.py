"""The classical recursive filters in floating point, by the bilinear transform."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, signal, special

from hdlgen.blocks.linear import Floats, Section

Family = Literal["butterworth", "chebyshev1", "chebyshev2", "elliptic"]
Roots = NDArray[np.complex128]

# The share of a design's spare order that narrows its transition.
_EDGE_SHARE = 0.25
# How far ripple and leakage are pushed below the spec, in nepers. SciPy loses precision beyond.
_MOST_RIPPLE_MARGIN = 6.0
_MOST_MARGIN = 60.0


@dataclass(frozen=True)
class Bands:
    """A response: one rising edge or two for each band, in cycles per sample.

    `ripple` is in dB peak to peak, and `attenuation` in dB below the nominal gain.
    """

    passband: tuple[float, ...]
    stopband: tuple[float, ...]
    ripple: float
    attenuation: float

    @property
    def sides(self) -> int:
        """The number of transitions, which is also the filter's order over its prototype's."""
        return len(self.passband)

    @property
    def inverted(self) -> bool:
        """Whether this is a high-pass or a band-stop."""
        return (self.passband[0] < self.stopband[0]) == (self.sides == 2)

    @property
    def centre(self) -> float:
        """The prewarped middle of the inner band. No other centre gives a lower order."""
        low, high = np.tan(np.pi * np.array(self.stopband if self.inverted else self.passband))
        return math.sqrt(low * high)

    def to_prototype(self, frequencies: Floats | tuple[float, ...]) -> Floats:
        """Return the frequencies of the analog low-pass that `frequencies` come from."""
        warped = np.tan(np.pi * np.asarray(frequencies))
        if self.sides == 2:
            warped = np.abs(warped / self.centre - self.centre / warped)
        return 1 / warped if self.inverted else warped

    def from_prototype(self, analog: Floats, side: int) -> Floats:
        """Undo `to_prototype`, onto the lower (0) or upper (1) side of the centre."""
        with np.errstate(divide="ignore"):
            warped = 1 / analog if self.inverted else analog
        if self.sides == 2:
            above = warped / 2 + np.hypot(warped / 2, 1)
            warped = self.centre * above if side else self.centre / above
        return np.arctan(warped) / np.pi


def least_order(bands: Bands, family: Family) -> int:
    """Return the least order of a whole digital filter that meets `bands`."""
    pass_edge, stop_edge = _edges(bands)
    needed = _needed_order(bands, family, math.log(stop_edge / pass_edge))
    return bands.sides * max(1, math.ceil(needed - 1e-9))


def design_sections(bands: Bands, family: Family, order: int) -> tuple[Section, ...]:
    """Return a filter of `order`, with its slack spread over edges, ripple and attenuation.

    The passband is centred on a gain of 1, as far as the spare attenuation allows.
    """
    if order % bands.sides or order < least_order(bands, family):
        raise ValueError(f"no {family} filter of order {order} meets {bands}")
    zeros, poles, level = _prototype(bands, family, order // bands.sides)
    analog = (zeros, poles, 1.0)
    if bands.sides == 2:
        transform = signal.lp2bs_zpk if bands.inverted else signal.lp2bp_zpk
        analog = transform(*analog, wo=bands.centre, bw=bands.centre)
    elif bands.inverted:
        analog = signal.lp2hp_zpk(*analog)
    zeros, poles, _ = signal.bilinear_zpk(*analog, fs=0.5)
    # Each section is scaled by itself, since the gain of the whole can underflow.
    reference = bands.from_prototype(np.zeros(1), 0)
    rows = signal.zpk2sos(zeros, poles, 1.0, pairing="keep_odd")
    sections = []
    for b0, b1, b2, _, a1, a2 in rows.tolist():
        a = (1.0, a1, a2)
        scale = level ** (1 / len(rows)) / Section((b0, b1, b2), a).magnitude(reference).item()
        sections.append(Section((b0 * scale, b1 * scale, b2 * scale), a))
    return tuple(sections)


def _prototype(bands: Bands, family: Family, order: int) -> tuple[Roots, Roots, float]:
    """Return the zeros, the poles and the gain at DC of the analog low-pass."""
    pass_edge, stop_edge = _edges(bands)
    allowed = math.log(stop_edge / pass_edge)
    spare = 1 - _needed_order(bands, family, allowed) / order
    asked = _discrimination(bands)
    reach = order * _span(family, allowed * (1 - _EDGE_SHARE * spare))
    reached = _undo_span(family, reach, asked + _MOST_MARGIN)
    transition = _undo_span(family, _span(family, reached) / order, allowed)

    log_epsilon = _log_epsilon(bands.ripple) - min((reached - asked) / 2, _MOST_RIPPLE_MARGIN)
    ripple, attenuation = _decibels(log_epsilon), _decibels(log_epsilon + reached)
    edge = pass_edge * math.exp((allowed - transition) / 2)
    if family == "butterworth":
        zeros, poles, _ = signal.buttap(order)
        edge *= math.exp(-log_epsilon / order)
    elif family == "chebyshev1":
        zeros, poles, _ = signal.cheb1ap(order, ripple)
    elif family == "chebyshev2":
        zeros, poles, _ = signal.cheb2ap(order, attenuation)
        edge *= math.exp(transition)
    else:
        zeros, poles, _ = signal.ellipap(order, ripple, attenuation)

    peak = min(ripple / 2, (attenuation - bands.attenuation) * 0.75)
    starts_low = order % 2 == 0 and family in ("chebyshev1", "elliptic")
    level = 10 ** ((peak - ripple * starts_low) / 20)
    return np.atleast_1d(zeros) * edge, np.atleast_1d(poles) * edge, level


def _edges(bands: Bands) -> tuple[float, float]:
    """Return the prototype's passband and stopband edges."""
    return bands.to_prototype(bands.passband).max(), bands.to_prototype(bands.stopband).min()


def _needed_order(bands: Bands, family: Family, transition: float) -> float:
    return _span(family, _discrimination(bands)) / _span(family, transition)


def _discrimination(bands: Bands) -> float:
    return max(_log_epsilon(bands.attenuation) - _log_epsilon(bands.ripple), 1e-6)


def _span(family: Family, log_ratio: float) -> float:
    """Return the measure in which a family's discrimination is its order times its transition."""
    if family == "butterworth":
        return log_ratio
    if family == "elliptic":
        parameter, complement = math.exp(-2 * log_ratio), -math.expm1(-2 * log_ratio)
        return special.ellipkm1(parameter) / special.ellipkm1(complement)
    return math.acosh(math.exp(log_ratio))


def _undo_span(family: Family, span: float, most: float) -> float:
    """Return the log ratio whose `_span` is `span`, or `most` if that is less."""
    if _span(family, most) <= span:
        return most
    return optimize.brentq(lambda ratio: _span(family, ratio) - span, 0, most, xtol=1e-15)


def _log_epsilon(loss: float) -> float:
    """Return ln ε for a loss of 10 log10(1 + ε²) dB."""
    return math.log(math.expm1(loss * math.log(10) / 10)) / 2


def _decibels(log_epsilon: float) -> float:
    return 10 / math.log(10) * math.log1p(math.exp(2 * log_epsilon))
