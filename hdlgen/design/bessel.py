"""Where a Bessel low-pass of unit delay reaches a given loss."""

import math
from functools import cache

import numpy as np
import scipy

from hdlgen.design.roots import Roots


@cache
def poles(order: int) -> Roots:
    return scipy.signal.besselap(order, norm="delay")[1].astype(complex)


def log_edge(order: int, log_epsilon: float) -> float:
    """Return the log of the frequency at which the loss is 10 log10(1 + ε²) dB."""
    inverse_squares = poles(order) ** -2
    wanted = math.log1p(math.exp(2 * log_epsilon))

    def excess(log_frequency: float) -> float:
        # ln |1 + w|, in a form that keeps a tiny loss precise.
        w = math.exp(2 * log_frequency) * inverse_squares
        return np.log1p(2 * w.real + np.abs(w) ** 2).sum() / 2 - wanted

    return scipy.optimize.brentq(excess, -40, 40, xtol=1e-13)


def transition(order: int, log_ripple: float, log_leak: float) -> float:
    """Return the log ratio of the frequencies at which ln ε has these two values."""
    return log_edge(order, log_leak) - log_edge(order, log_ripple)
