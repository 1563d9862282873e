"""The classical recursive filters in floating point, by the bilinear transform."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
import scipy

from hdlgen import limits
from hdlgen.blocks.linear import Floats, Section
from hdlgen.design import bessel, transitional
from hdlgen.design.roots import Roots, unscaled_rows

Family = Literal["butterworth", "chebyshev1", "chebyshev2", "elliptic", "bessel", "transitional"]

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
    """Return the least order of a whole digital filter that meets `bands`.

    Bessel and transitional orders are searched up to the limit, and none is a `ValueError`.
    """
    if family not in ("bessel", "transitional"):
        needed = _needed_order(bands, family, _transition(bands))
        return bands.sides * max(1, math.ceil(needed - 1e-9))
    for order in range(bands.sides, limits.ORDER + 1, bands.sides):
        if meets(bands, family, order):
            return order
    reason = ""
    if family == "bessel":
        orders = range(1, limits.ORDER // bands.sides + 1)
        least = min(bessel.transition(order, *_log_epsilons(bands)) for order in orders)
        reason = (
            f": at this ripple and attenuation its prototype's edges need a ratio of "
            f"{math.exp(least):.3g}, and these have {math.exp(_transition(bands)):.3g}"
        )
    raise ValueError(f"no {family} filter up to order {limits.ORDER} meets the response{reason}")


def meets(bands: Bands, family: Family, order: int) -> bool:
    """Return whether `family` has a filter of `order` that meets `bands`.

    An order above the least may not: transitional prototypes are odd, and Bessel's selectivity
    falls again at high orders.
    """
    own, rest = divmod(order, bands.sides)
    if rest or own < 1:
        return False
    if family == "bessel":
        return bessel.transition(own, *_log_epsilons(bands)) <= _transition(bands)
    if family == "transitional":
        exists = own % 2 == 1 and own >= transitional.LEAST_ORDER
        needed = _discrimination(bands) - 1e-9
        return exists and transitional.discrimination(own, _transition(bands)) >= needed
    return order >= least_order(bands, family)


def design_sections(bands: Bands, family: Family, order: int) -> tuple[Section, ...]:
    """Return a filter of `order`, with its slack spread over edges, ripple and attenuation.

    The passband is centred on a gain of 1, as far as the spare attenuation allows.
    """
    zeros, poles, level = analog_design(bands, family, order)
    zeros, poles, _ = scipy.signal.bilinear_zpk(zeros, poles, 1.0, fs=0.5)
    return scaled_sections(zeros, poles, level, bands.from_prototype(np.zeros(1), 0))


def analog_design(bands: Bands, family: Family, order: int) -> tuple[Roots, Roots, float]:
    """Return the zeros and poles for the edges tan(πF), and the prototype's gain at DC."""
    if not meets(bands, family, order):
        raise ValueError(f"no {family} filter of order {order} meets {bands}")
    own = order // bands.sides
    zeros, poles, level = (
        _bessel_prototype(bands, own) if family == "bessel" else _prototype(bands, family, own)
    )
    analog = (zeros, poles, 1.0)
    if bands.sides == 2:
        transform = scipy.signal.lp2bs_zpk if bands.inverted else scipy.signal.lp2bp_zpk
        analog = transform(*analog, wo=bands.centre, bw=bands.centre)
    elif bands.inverted:
        analog = scipy.signal.lp2hp_zpk(*analog)
    return analog[0], analog[1], level


def scaled_sections(
    zeros: Roots, poles: Roots, level: float, reference: Floats
) -> tuple[Section, ...]:
    """Return the sections of a digital filter with a gain of `level` at `reference`."""
    # Each section is scaled by itself, since the gain of the whole can underflow.
    rows = unscaled_rows(zeros, poles)
    sections = []
    for b0, b1, b2, _, a1, a2 in rows.tolist():
        a = (1.0, a1, a2)
        scale = level ** (1 / len(rows)) / Section((b0, b1, b2), a).magnitude(reference).item()
        sections.append(Section((b0 * scale, b1 * scale, b2 * scale), a))
    return tuple(sections)


def spread_slack(bands: Bands, family: Family, order: int) -> tuple[float, float]:
    """Return the log ratios of the edges, and of the two ε, that a prototype of `order` aims at."""
    allowed, asked = _transition(bands), _discrimination(bands)
    if family == "transitional":
        aim = allowed - _EDGE_SHARE * (allowed - transitional.transition_for(order, asked))
        reached = min(transitional.discrimination(order, aim), asked + _MOST_MARGIN)
        return transitional.transition_for(order, reached), reached
    spare = 1 - _needed_order(bands, family, allowed) / order
    reach = order * _span(family, allowed * (1 - _EDGE_SHARE * spare))
    reached = _undo_span(family, reach, asked + _MOST_MARGIN)
    return _undo_span(family, _span(family, reached) / order, allowed), reached


def _prototype(bands: Bands, family: Family, order: int) -> tuple[Roots, Roots, float]:
    """Return the zeros, the poles and the gain at DC of the analog low-pass."""
    transition, reached = spread_slack(bands, family, order)
    margin = min((reached - _discrimination(bands)) / 2, _MOST_RIPPLE_MARGIN)
    log_epsilon = loss_to_log_epsilon(bands.ripple) - margin
    ripple, attenuation = _decibels(log_epsilon), _decibels(log_epsilon + reached)
    edge = _edges(bands)[0] * math.exp((_transition(bands) - transition) / 2)
    if family == "butterworth":
        zeros, poles, _ = scipy.signal.buttap(order)
        edge *= math.exp(-log_epsilon / order)
    elif family == "chebyshev1":
        zeros, poles, _ = scipy.signal.cheb1ap(order, ripple)
    elif family == "chebyshev2":
        zeros, poles, _ = scipy.signal.cheb2ap(order, attenuation)
        edge *= math.exp(transition)
    elif family == "transitional":
        zeros, poles = transitional.roots(order, transition, log_epsilon + reached / 2)
        edge *= math.exp(transition / 2)
    else:
        zeros, poles, _ = scipy.signal.ellipap(order, ripple, attenuation)

    starts_low = order % 2 == 0 and family in ("chebyshev1", "elliptic")
    level = 10 ** ((_peak(bands, ripple, attenuation) - ripple * starts_low) / 20)
    return np.atleast_1d(zeros) * edge, np.atleast_1d(poles) * edge, level


def _bessel_prototype(bands: Bands, order: int) -> tuple[Roots, Roots, float]:
    allowed, (log_ripple, log_leak) = _transition(bands), _log_epsilons(bands)
    aim = allowed - _EDGE_SHARE * (allowed - bessel.transition(order, log_ripple, log_leak))

    def excess(margin: float) -> float:
        return bessel.transition(order, log_ripple - margin, log_leak + margin) - aim

    most = _MOST_RIPPLE_MARGIN
    margin = most if excess(most) <= 0 else scipy.optimize.brentq(excess, 0, most)
    log_ripple, log_leak = log_ripple - margin, log_leak + margin
    middle = (bessel.log_edge(order, log_ripple) + bessel.log_edge(order, log_leak)) / 2
    poles = bessel.poles(order) * _edges(bands)[0] * math.exp(allowed / 2 - middle)
    peak = _peak(bands, _decibels(log_ripple), _decibels(log_leak))
    return np.empty(0, complex), poles, 10 ** (peak / 20)


def _peak(bands: Bands, ripple: float, attenuation: float) -> float:
    """Return the passband's highest gain in dB, for a design with these two figures."""
    return min(ripple / 2, (attenuation - bands.attenuation) * 0.75)


def _transition(bands: Bands) -> float:
    pass_edge, stop_edge = _edges(bands)
    return math.log(stop_edge / pass_edge)


def _edges(bands: Bands) -> tuple[float, float]:
    """Return the prototype's passband and stopband edges."""
    return bands.to_prototype(bands.passband).max(), bands.to_prototype(bands.stopband).min()


def _needed_order(bands: Bands, family: Family, transition: float) -> float:
    return _span(family, _discrimination(bands)) / _span(family, transition)


def _discrimination(bands: Bands) -> float:
    log_ripple, log_leak = _log_epsilons(bands)
    return max(log_leak - log_ripple, 1e-6)


def _log_epsilons(bands: Bands) -> tuple[float, float]:
    return loss_to_log_epsilon(bands.ripple), loss_to_log_epsilon(bands.attenuation)


def _span(family: Family, log_ratio: float) -> float:
    """Return the measure in which a family's discrimination is its order times its transition."""
    if family == "butterworth":
        return log_ratio
    if family == "elliptic":
        parameter, complement = math.exp(-2 * log_ratio), -math.expm1(-2 * log_ratio)
        return scipy.special.ellipkm1(parameter) / scipy.special.ellipkm1(complement)
    return math.acosh(math.exp(log_ratio))


def _undo_span(family: Family, span: float, most: float) -> float:
    """Return the log ratio whose `_span` is `span`, or `most` if that is less."""
    if _span(family, most) <= span:
        return most
    return scipy.optimize.brentq(lambda ratio: _span(family, ratio) - span, 0, most, xtol=1e-15)


def loss_to_log_epsilon(loss: float) -> float:
    """Return ln ε for a loss of 10 log10(1 + ε²) dB."""
    return math.log(math.expm1(loss * math.log(10) / 10)) / 2


def _decibels(log_epsilon: float) -> float:
    return 10 / math.log(10) * math.log1p(math.exp(2 * log_epsilon))
