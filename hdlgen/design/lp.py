"""The least Lp norm of a vector of errors, by damped Newton steps inside a box."""

import math
from collections.abc import Callable

import numpy as np

from hdlgen.blocks.linear import Floats

# From the parameters to the errors, and to their derivatives with a row for each parameter.
Errors = Callable[[Floats], tuple[Floats, Floats]]

# The norm that stands for the largest error: on 500 points they differ by 5% at most.
_MINIMAX = 128.0
_MOST_MOVE = 1.5


def norm(errors: Floats, power: float) -> float:
    sizes = np.abs(errors)
    largest = float(sizes.max())
    if largest == 0 or power == math.inf:
        return largest
    return largest * float(((sizes / largest) ** power).sum()) ** (1 / power)


def minimize(
    errors: Errors, start: Floats, box: tuple[Floats, Floats], power: float, steps: int
) -> Floats:
    """Return a local minimum. The power doubles from 2, with up to `steps` steps at each."""
    point, current, last = np.clip(start, *box), 2.0, min(power, _MINIMAX)
    while current < last:
        point = _descend(errors, point, box, current, steps)
        current *= 2
    return _descend(errors, point, box, last, steps)


def _descend(
    errors: Errors, point: Floats, box: tuple[Floats, Floats], power: float, steps: int
) -> Floats:
    values, slopes = errors(point)
    cost, damping = norm(values, power), 1e-3
    for _ in range(steps):
        if cost < 1e-12 or damping > 1e6:
            break
        weighted = slopes * (np.abs(values) / cost) ** (power - 2)
        gradient = weighted @ values
        free = np.where(gradient > 0, point > box[0], point < box[1])
        curvature = (power - 1) * weighted[free] @ slopes[free].T
        ridge = damping * curvature.diagonal().mean() + 1e-300
        move = np.zeros(len(point))
        move[free] = -np.linalg.solve(curvature + ridge * np.eye(free.sum()), gradient[free])
        trial = np.clip(point + move / max(1, np.abs(move).max() / _MOST_MOVE), *box)
        trial_values, trial_slopes = errors(trial)
        saved = 1 - norm(trial_values, power) / cost
        if saved <= 0:
            damping *= 4
            continue
        point, values, slopes = trial, trial_values, trial_slopes
        cost, damping = norm(values, power), max(damping / 3, 1e-13)
        if saved < 1e-5 and damping < 1e-6:
            break
    return point
