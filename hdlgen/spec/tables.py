"""The tables of a spec: their keys, types and defaults."""

from fractions import Fraction
from typing import Annotated, Literal

from pydantic import BeforeValidator as Read
from pydantic.dataclasses import dataclass

from hdlgen import limits
from hdlgen.spec import values
from hdlgen.spec.definitions import Definition
from hdlgen.spec.values import Edges, Frequency, Mapping, Order, Whole, one_of

Format = Literal["signed", "unsigned", "pdm"]
Rounding = Literal["nearest", "even", "floor"]
Overflow = Literal["saturate", "wrap"]
Phase = Literal["any", "linear"]
Target = Literal["ecp5", "ice40"]
Objective = Literal["cells", "adders"]
Effort = Literal["quick", "normal", "best"]
StageType = Literal[
    "cic",
    "halfband",
    "fir",
    "ifir",
    "masking",
    "sharpened",
    "sharpened_cic",
    "compensator",
    "iir",
    "allpass_pair",
]
Method = Literal["remez", "kaiser", "least_squares", "hann", "hamming", "blackman"]
Family = Literal["butterworth", "chebyshev1", "chebyshev2", "elliptic", "bessel", "transitional"]

Bits = Annotated[int, Read(Whole(1, limits.WORD_BITS))]
Ratio = Annotated[int, Read(Whole(1, limits.RATIO))]
Count = Annotated[int, Read(Whole(0))]
Length = Annotated[int, Read(Whole(1, limits.TAPS))]
Stretch = Annotated[int, Read(Whole(2, limits.RATIO))]
Coefficients = Annotated[tuple[int | float, ...], Read(values.coefficients)]
CoefficientBits = Annotated[int, Read(Whole(2, limits.WORD_BITS))]
FractionBits = Annotated[int, Read(Whole(-limits.WORD_BITS, 2 * limits.WORD_BITS))]

SHARED_KEYS = ("type", "decimate", "interpolate")
# The keys that each type of stage has beside those.
OWN_KEYS: dict[str, tuple[str, ...]] = {
    "cic": ("order", "delay", "programmable"),
    "halfband": ("taps", "method"),
    "fir": ("taps", "method", "coefficients", "coefficient_bits", "fraction_bits"),
    "ifir": ("stretch",),
    "masking": ("stretch",),
    "sharpened": ("taps", "coefficients", "coefficient_bits", "fraction_bits"),
    "sharpened_cic": ("order",),
    "compensator": ("taps",),
    "iir": ("family", "order", "mapping"),
    "allpass_pair": ("family", "order"),
}


def stage_keys(stage_type: str) -> tuple[str, ...]:
    """Return every key that a stage of this type may have."""
    return (*SHARED_KEYS, *OWN_KEYS[stage_type])


@dataclass(frozen=True, kw_only=True)
class Input:
    """The samples that go in. `rate` is in hertz, for one channel."""

    rate: Frequency
    bits: Bits
    format: Annotated[Format, Read(one_of(Format))] = "signed"
    channels: Annotated[int, Read(Whole(1, limits.CHANNELS))] = 1


@dataclass(frozen=True, kw_only=True)
class Output:
    """The samples that come out. `noise` is all rounding error together, in LSB rms."""

    rate: Frequency
    bits: Bits
    noise: Annotated[float, Read(values.noise)] = 0.5
    rounding: Annotated[Rounding, Read(one_of(Rounding))] = "nearest"
    overflow: Annotated[Overflow, Read(one_of(Overflow))] = "saturate"
    complement: Annotated[bool, Read(values.flag)] = False


@dataclass(frozen=True, kw_only=True)
class Response:
    """What all the stages must meet together, in hertz and dB. A `gain` of None is free."""

    passband: Edges
    stopband: Edges
    ripple: Annotated[float, Read(values.ripple)]
    attenuation: Annotated[float, Read(values.attenuation)]
    gain: Annotated[float | None, Read(values.gain)] = 0.0
    phase: Annotated[Phase, Read(one_of(Phase))] = "any"

    def passbands(self, top: Fraction) -> list[tuple[Fraction, Fraction]]:
        """Return each passband as (low, high) in hertz, on an axis that ends at `top`."""
        return _bands(self.passband, self.stopband, top)

    def stopbands(self, top: Fraction) -> list[tuple[Fraction, Fraction]]:
        """Return each stopband as (low, high) in hertz, on an axis that ends at `top`."""
        return _bands(self.stopband, self.passband, top)


def _bands(
    own: tuple[Fraction, ...], other: tuple[Fraction, ...], top: Fraction
) -> list[tuple[Fraction, Fraction]]:
    bounds = [Fraction(0)] * (own[0] < other[0]) + list(own) + [top] * (own[-1] > other[-1])
    return list(zip(bounds[::2], bounds[1::2], strict=True))


@dataclass(frozen=True, kw_only=True)
class Hardware:
    """What the core may use. A `rams` of None is no limit."""

    clock: Frequency
    multipliers: Count = 0
    rams: Count | None = None
    target: Annotated[Target, Read(one_of(Target))] = "ecp5"
    backpressure: Annotated[bool, Read(values.flag)] = True
    minimize: Annotated[Objective, Read(one_of(Objective))] = "cells"
    effort: Annotated[Effort, Read(one_of(Effort))] = "normal"


@dataclass(frozen=True, kw_only=True)
class Stage:
    """One filter of the chain. What is None is hdlgen's to choose, or not a key of this type.

    An `iir` stage with a `definition` has all its own keys in that.
    """

    type: Annotated[StageType, Read(one_of(StageType))]
    decimate: Ratio = 1
    interpolate: Ratio = 1
    delay: Ratio = 1
    programmable: Annotated[bool, Read(values.flag)] = False
    order: Order | None = None
    taps: Length | None = None
    method: Annotated[Method, Read(one_of(Method))] | None = None
    coefficients: Coefficients | None = None
    coefficient_bits: CoefficientBits | None = None
    fraction_bits: FractionBits | None = None
    stretch: Stretch | None = None
    family: Annotated[Family, Read(one_of(Family))] | None = None
    mapping: Annotated[Mapping, Read(one_of(Mapping))] | None = None
    definition: Definition | None = None

    @property
    def is_cic(self) -> bool:
        return self.type in ("cic", "sharpened_cic")
