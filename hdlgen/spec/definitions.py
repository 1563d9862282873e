"""The ways in which an `iir` stage may be defined with no `[response]`, each with its own keys."""

from fractions import Fraction
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator as Read
from pydantic.dataclasses import dataclass

from hdlgen.spec import curves, values
from hdlgen.spec.values import Edges, Frequency, Mapping, Order, one_of

BandType = Literal["lowpass", "highpass", "bandpass", "bandstop"]

Rows = Annotated[tuple[tuple[float, ...], ...], Read(curves.sections)]
Roots = Annotated[tuple[complex, ...], Read(curves.roots)]
Band = Annotated[tuple[Fraction, Fraction], Read(curves.band)]
Decibels = Annotated[float, Read(curves.tolerance)]
Samples = Annotated[float, Read(curves.delay_tolerance)]


@dataclass(frozen=True, kw_only=True)
class GivenSections:
    """Rows of `b0, b1, b2, a0, a1, a2`. Every `tolerance` is in dB."""

    coefficients: Rows
    tolerance: Decibels | None = None


@dataclass(frozen=True, kw_only=True)
class MovedLowpass:
    """A digital low-pass, whose gain at `edge` moves to `new_edges`."""

    transform: Annotated[BandType, Read(one_of(BandType))]
    coefficients: Rows
    edge: Frequency
    new_edges: Edges
    tolerance: Decibels | None = None


@dataclass(frozen=True, kw_only=True)
class AnalogCurve:
    """A transfer function in rad/s, to follow over `band`: by `mapping`, or else by a fit."""

    analog_zeros: Roots = ()
    analog_poles: Roots
    analog_gain: Annotated[float, Read(curves.factor)]
    band: Band
    mapping: Annotated[Mapping, Read(one_of(Mapping))] | None = None
    tolerance: Decibels | None = None


@dataclass(frozen=True, kw_only=True)
class MagnitudeTable:
    """Plain gains at `frequencies`. A lone `weight` or `group_delay` stands for all of them."""

    frequencies: Annotated[tuple[Fraction, ...], Read(curves.frequencies)]
    magnitude: Annotated[tuple[float, ...], Read(curves.gains)]
    weight: Annotated[tuple[float, ...], Read(curves.weights)] = (1.0,)
    order: Order | None = None
    norm: Annotated[float, Read(curves.norm)] | None = None
    tolerance: Decibels | None = None
    group_delay: Annotated[tuple[float, ...], Read(curves.delays)] | None = None
    delay_tolerance: Samples | None = None
    band: Band | None = None


@dataclass(frozen=True, kw_only=True)
class ImpulseStart:
    """The first samples of an impulse response."""

    impulse_response: Annotated[tuple[float, ...], Read(curves.impulse)]
    order: Order | None = None
    tolerance: Decibels | None = None


@dataclass(frozen=True, kw_only=True)
class DelayEqualizer:
    """An all-pass filter that flattens the earlier stages' delay over `band`, or the passband."""

    equalize_delay: Annotated[bool, Read(values.flag)]
    band: Band | None = None
    order: Order | None = None
    delay_tolerance: Samples | None = None


Definition = (
    GivenSections | MovedLowpass | AnalogCurve | MagnitudeTable | ImpulseStart | DelayEqualizer
)

# The first of these keys that a stage has says how it is defined.
MARKERS: dict[str, type[Any]] = {
    **dict.fromkeys(("transform", "edge", "new_edges"), MovedLowpass),
    "coefficients": GivenSections,
    **dict.fromkeys(("analog_poles", "analog_zeros", "analog_gain"), AnalogCurve),
    **dict.fromkeys(("magnitude", "frequencies"), MagnitudeTable),
    "impulse_response": ImpulseStart,
    "equalize_delay": DelayEqualizer,
}
