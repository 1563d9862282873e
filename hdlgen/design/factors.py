"""Polynomials in z, in coordinates that suit an optimizer.

Seen through the bilinear transform, a factor is s + w or s² + s w/Q + w². Its parameters are ln w
and, at second order, ln Q. Every value of them puts the roots inside the unit circle, and roots
near z = 1 are as easy to move as any others.
"""

from dataclasses import dataclass

import numpy as np

from hdlgen.blocks.linear import Floats
from hdlgen.design.roots import Roots

# Together these keep a pole far enough from the circle for its coefficients to show it.
_MOST_LOG_CORNER = 12.0
_LEAST_LOG_Q = -4.0
_MOST_LOG_REAL = _MOST_LOG_CORNER - _LEAST_LOG_Q


@dataclass(frozen=True)
class Factor:
    """One or two poles, or zeros. `mirrored` zeros lie outside the circle instead."""

    parameters: tuple[float, ...]
    is_pole: bool = True
    mirrored: bool = False

    @property
    def roots(self) -> Roots:
        corner = np.exp(self.parameters[0])
        shape = [1, *np.exp(-np.array(self.parameters[1:])), 1]
        s = corner * np.roots(shape).astype(complex) * (-1 if self.mirrored else 1)
        # A mirrored zero at infinity stays just finite.
        return (1 + s) / np.where(s == 1, 1e-15, 1 - s)


def factor_at(root: complex, *, is_pole: bool = True) -> Factor:
    """Return the factor with a root inside the circle and, if it is complex, its conjugate."""
    s = (root - 1) / (root + 1)
    sizes = [abs(s), abs(s) / max(-2 * s.real, 1e-12)] if root.imag else [abs(s)]
    return Factor(tuple(np.log(sizes).tolist()), is_pole)


def parameters(factors: list[Factor]) -> Floats:
    return np.array([value for factor in factors for value in factor.parameters])


def moved(factors: list[Factor], point: Floats) -> list[Factor]:
    """Return `factors` with the parameters at the start of `point`."""
    values = iter(point.tolist())
    return [
        Factor(tuple(next(values) for _ in factor.parameters), factor.is_pole, factor.mirrored)
        for factor in factors
    ]


def box(factors: list[Factor], most_q: float, others: int) -> tuple[Floats, Floats]:
    """Return the bounds of the factors' parameters, and of `others` more that have none."""
    bounds = []
    for factor in factors:
        # Zeros may all but reach the circle.
        log_q = np.log(most_q) if factor.is_pole else _MOST_LOG_CORNER
        if len(factor.parameters) == 2:
            bounds += [(-_MOST_LOG_CORNER, _MOST_LOG_CORNER), (_LEAST_LOG_Q, log_q)]
        else:
            bounds.append((-_MOST_LOG_REAL, _MOST_LOG_REAL))
    low, high = np.array(bounds + [(-np.inf, np.inf)] * others).T
    return low, high


class Response:
    """The log magnitude and group delay of factors shaped like the given ones, on a grid.

    Both come with their derivatives, a row for each parameter, and are right but for a constant.
    """

    def __init__(self, factors: list[Factor], frequencies: Floats) -> None:
        sizes = np.array([len(factor.parameters) for factor in factors])
        self._count = sizes.sum()
        self._corners = np.cumsum(sizes) - sizes
        self._second = sizes == 2
        self._qs = self._corners[self._second] + 1
        self._power = np.array([[-1.0 if factor.is_pole else 1.0] for factor in factors])
        self._lag = self._power * [[1 if factor.mirrored else -1] for factor in factors]
        self._sin2 = np.sin(np.pi * frequencies) ** 2
        self._cos2 = np.cos(np.pi * frequencies) ** 2

    def log_magnitude(self, point: Floats) -> tuple[Floats, Floats]:
        _, _, squared, by_corner, by_q = self._terms(point)
        half = self._power / 2
        slopes = self._rows(half * by_corner, half[self._second] * by_q)
        return (half * np.log(squared)).sum(axis=0), slopes

    def delay(self, point: Floats) -> tuple[Floats, Floats]:
        total, difference, squared, by_corner, by_q = self._terms(point)
        second = self._second
        delays = self._lag / (2 * squared)
        delays[second] *= total[second] * np.exp(-point[self._qs, None])
        by_corner[second] -= difference[second] / total[second]
        return delays.sum(axis=0), self._rows(-delays * by_corner, -delays[second] * (1 + by_q))

    def _terms(self, point: Floats) -> tuple[Floats, Floats, Floats, Floats, Floats]:
        """Return w cos² ± sin² / w, each factor's |F|², and the two derivatives of its log."""
        corner, second = np.exp(point[self._corners, None]), self._second
        low, high = corner * self._cos2, self._sin2 / corner
        total, difference = low + high, low - high
        damping = np.exp(-2 * point[self._qs, None]) * self._sin2 * self._cos2
        squared, by_corner = total.copy(), difference / total
        squared[second] = difference[second] ** 2 + damping
        by_corner[second] = 2 * difference[second] * total[second] / squared[second]
        return total, difference, squared, by_corner, -2 * damping / squared[second]

    def _rows(self, by_corner: Floats, by_q: Floats) -> Floats:
        rows = np.empty((self._count, len(self._sin2)))
        rows[self._corners], rows[self._qs] = by_corner, by_q
        return rows
