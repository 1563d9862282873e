"""The response of sections in gain, phase and delay, and how like another's it must be."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hdlgen.blocks.linear import Complexes, Floats, Section

# The share of a tolerance that a check on a grid may use, since peaks fall between its points.
GRID_SHARE = 0.98
# Beside a null, the error that counts peaks sharply, so it is also measured on a finer grid.
_FINER = 16


def delays(frequencies: Floats) -> Complexes:
    """Return 1, 1/z and 1/z² on the unit circle, a row each."""
    return np.exp(-2j * np.pi * np.arange(3)[:, None] * frequencies)


def response(sections: Sequence[Section], frequencies: Floats) -> Complexes:
    powers = delays(frequencies)
    above, below = (np.array([getattr(each, key) for each in sections]) @ powers for key in "ba")
    return (above / below).prod(axis=0)


def group_delay(sections: Sequence[Section], frequencies: Floats) -> Floats:
    """Return the delay in samples, at frequencies that are not nulls."""
    powers = delays(frequencies)
    above, below = (np.array([getattr(each, key) for each in sections]) for key in "ba")
    turns = [(rows * np.arange(3)) @ powers / (rows @ powers) for rows in (above, below)]
    return (turns[0] - turns[1]).real.sum(axis=0)


def resolving_grid(sections: Sequence[Section]) -> Floats:
    """Return frequencies that crowd around each root, as closely as it lies to the circle."""
    points = [np.linspace(0, 0.5, 513)]
    for section in sections:
        for roots, narrowest in ((np.roots(section.a), 1e-9), (np.roots(section.b), 1e-6)):
            for root in roots[roots.imag >= 0]:
                width = max(abs(1 - abs(root)), narrowest) / (2 * np.pi)
                steps = int(np.arcsinh(0.02 / width) / 0.2)
                offsets = width * np.sinh(0.2 * np.arange(-steps, steps + 1))
                points.append(abs(np.angle(root)) / (2 * np.pi) + offsets)
    return np.unique(np.clip(np.concatenate(points), 0, 0.5))


@dataclass(frozen=True, eq=False)
class Likeness:
    """A complex response, and how far from it another may lie at each frequency."""

    frequencies: Floats
    ideal: Complexes
    allowed: Floats

    @classmethod
    def of(cls, sections: Sequence[Section], tolerance: float, floor: float) -> "Likeness":
        """Allow `tolerance` dB in gain and its like in phase, or a difference of `floor`."""
        frequencies = resolving_grid(sections)
        ideal = response(sections, frequencies)
        share = 1 - 10 ** (-tolerance / 20)
        return cls(frequencies, ideal, GRID_SHARE * np.maximum(share * np.abs(ideal), floor))

    @property
    def weights(self) -> Floats:
        """One over the relative error that is allowed."""
        return np.abs(self.ideal) / self.allowed

    def holds(self, sections: Sequence[Section], constant: float) -> bool:
        errors = np.abs(constant * response(sections, self.frequencies) - self.ideal)
        return bool((errors <= self.allowed).all())


def unlikeness(
    ideal: Sequence[Section], floor: float, sections: Sequence[Section], constant: float
) -> float:
    """Return the least tolerance at which `sections` times `constant` have a `Likeness`."""
    grid = resolving_grid(ideal)
    grid = np.linspace(grid[:-1], grid[1:], _FINER + 1).ravel()
    wanted = response(ideal, grid)
    errors = np.abs(constant * response(sections, grid) - wanted)
    shows = errors > floor
    share = (errors[shows] / np.maximum(np.abs(wanted[shows]), floor)).max(initial=0)
    return float(20 * np.log10(1 / max(1 - share, floor)))
