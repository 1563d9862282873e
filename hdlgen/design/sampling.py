"""The z-transform of a sampled analog impulse response.

Its numerator is what is left after the residues cancel to within about (2πF)^order, far below a
float's precision for a narrow filter. So it is formed, and its zeros are found, in long decimals.
Power series take the place of residues, which lets poles repeat.
"""

import decimal
import math
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hdlgen.design.roots import Roots, paired

Decimals = NDArray[Any]

# The most radians that a pole may turn through in `order` samples. The series' length follows it.
_MOST_TURN = 800
_MOST_STEPS = 400


def sampled_zeros(zeros: Roots, poles: Roots) -> tuple[Roots, float]:
    """Return the zeros and gain that go with the poles exp(`poles`), for an analog gain of 1.

    Where the response jumps at t = 0, the sample is the jump's middle. Only then is the digital
    response the sum of the analog one's aliases.
    """
    order = len(poles)
    turn = float(np.abs(poles).max()) * order
    if turn > _MOST_TURN:
        raise ValueError("the filter has a root too far above half the rate to be sampled")
    with decimal.localcontext(decimal.Context(prec=60 + 7 * order + math.ceil(turn))):
        denominator = _expand(poles)
        terms = 100 + 4 * order + math.ceil(4 * turn)
        response = _samples(_expand(zeros), denominator, terms)
        # The response of D'/D is the digital poles' power sums; Newton's identities do the rest.
        sums = _samples(np.polyder(denominator), denominator, terms)
        digital = np.array([Decimal(1)])
        for power in range(1, order + 1):
            digital = np.append(digital, -np.dot(digital[::-1], sums[1 : power + 1]) / power)
        jumps = response[0] != 0
        response[0] /= 2
        numerator = np.convolve(digital, response)[: order + 1]
        if jumps:
            return _solve(numerator, np.exp(zeros)), float(numerator[0])
        return np.append(_solve(numerator[1:-1], np.exp(zeros)), 0), float(numerator[1])


def _expand(roots: Roots) -> Decimals:
    polynomial = np.array([Decimal(1)])
    for root in paired(roots):
        real, imaginary = Decimal(root.real), Decimal(root.imag)
        if imaginary >= 0:
            factor = [1, -2 * real, real**2 + imaginary**2] if imaginary else [1, -real]
            polynomial = np.convolve(polynomial, np.array(factor))
    return polynomial


def _samples(numerator: Decimals, denominator: Decimals, terms: int) -> Decimals:
    """Return a strictly proper filter's impulse response at t = 0 to its order, by Taylor."""
    order = len(denominator) - 1
    remainder = np.concatenate([np.full(order - len(numerator), Decimal(0)), numerator])
    times = np.array([Decimal(time) for time in range(order + 1)])
    series = []
    for term in range(1, terms):
        series.append(remainder[0])
        remainder = (np.append(remainder[1:], 0) - remainder[0] * denominator[1:]) / term
    return np.polyval(np.array(series[::-1]), times)


def _solve(polynomial: Decimals, guesses: Roots) -> Roots:
    """Return the roots by Aberth's method. Those with no guess lie on the negative axis."""
    others = len(polynomial) - 1 - len(guesses)
    roots = np.append(guesses, -np.logspace(-others / 4, others / 4, others))
    # The method keeps any symmetry of its start, and needs the start's points distinct.
    spread = np.exp(1j * (1 + 2.4 * np.arange(len(roots))))
    roots = roots * (1 + 0.01 * spread * np.clip(np.abs(roots - 1), 1e-3, 1))
    moving = np.arange(len(roots))
    for _ in range(_MOST_STEPS):
        if not moving.size:
            return paired(roots)
        newton = np.array([_newton_step(polynomial, root) for root in roots[moving]])
        distances = roots[moving, None] - roots
        distances[distances == 0] = np.inf
        step = newton / (1 - newton * (1 / distances).sum(axis=1))
        roots[moving] -= step
        moving = moving[np.abs(step) > 1e-14 * np.abs(roots[moving])]
    raise ValueError("the zeros of the sampled filter could not be found")


def _newton_step(polynomial: Decimals, point: complex) -> complex:
    x, y = Decimal(point.real), Decimal(point.imag)
    real = imaginary = slope_real = slope_imaginary = Decimal(0)
    for coefficient in polynomial:
        slope_real, slope_imaginary = (
            slope_real * x - slope_imaginary * y + real,
            slope_real * y + slope_imaginary * x + imaginary,
        )
        real, imaginary = real * x - imaginary * y + coefficient, real * y + imaginary * x
    scale = abs(slope_real) + abs(slope_imaginary)
    return complex(real / scale, imaginary / scale) / complex(
        slope_real / scale, slope_imaginary / scale
    )
