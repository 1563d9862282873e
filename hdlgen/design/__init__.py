"""Floating-point filter design, on SciPy's conventions."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hdlgen.design.analog_fit import fit_analog
    from hdlgen.design.branches import allpass_branches, allpass_halfband
    from hdlgen.design.cascade_fit import fit_magnitude
    from hdlgen.design.classical import iir, pole_q, transitional_prototype
    from hdlgen.design.equalizer import equalize_delay
    from hdlgen.design.impulse_match import pade
    from hdlgen.design.mappings import discretize
    from hdlgen.design.substitution import transform_lowpass

__all__ = [
    "allpass_branches",
    "allpass_halfband",
    "discretize",
    "equalize_delay",
    "fit_analog",
    "fit_magnitude",
    "iir",
    "pade",
    "pole_q",
    "transform_lowpass",
    "transitional_prototype",
]

# Imported on first use, since `scipy.signal` is slow to load.
_MODULES = {
    "allpass_branches": "branches",
    "allpass_halfband": "branches",
    "discretize": "mappings",
    "equalize_delay": "equalizer",
    "fit_analog": "analog_fit",
    "fit_magnitude": "cascade_fit",
    "iir": "classical",
    "pade": "impulse_match",
    "pole_q": "classical",
    "transform_lowpass": "substitution",
    "transitional_prototype": "classical",
}


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module 'hdlgen.design' has no attribute {name!r}")
    return getattr(import_module(f"hdlgen.design.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
