"""The rates along a chain of stages, and the rules that they must keep."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from hdlgen import limits
from hdlgen.errors import InputError
from hdlgen.spec.tables import Stage
from hdlgen.spec.units import format_frequency
from hdlgen.spec.wording import shown


def chain_rates(rate: Fraction, stages: Sequence[Stage]) -> list[Fraction]:
    """Return the rate into each stage, and then the rate out of the last."""
    rates = [rate]
    for stage in stages:
        rates.append(rates[-1] * stage.interpolate / stage.decimate)
    return rates


def check_ratios(stages: Sequence[Stage]) -> None:
    """Refuse a chain that is not one filter between one interpolation and one decimation."""
    up = down = 1
    for number, stage in enumerate(stages, 1):
        if (common := math.gcd(down, stage.interpolate)) > 1:
            raise InputError(
                f"stage {number}: interpolate = {stage.interpolate} undoes an earlier decimation "
                f"by {common}, so the chain has no one response.\n"
                f"Divide both by {common}, or build two cores."
            )
        up *= stage.interpolate
        if (common := math.gcd(up, stage.decimate)) > 1:
            raise InputError(
                f"stage {number}: decimate = {stage.decimate} shares the factor {common} with the "
                f"interpolation by {up}.\nDivide both by {common}."
            )
        down *= stage.decimate
        for key, total in (("interpolate", up), ("decimate", down)):
            if total > limits.RATIO:
                raise InputError(
                    f"stage {number}: {key} brings the chain's ratio to {total:,}, past the limit "
                    f"of {limits.RATIO:,}.\nLower it, or build two cores."
                )
    if (early := _early_outputs(stages, up, down)) > limits.EARLY_OUTPUTS:
        raise InputError(
            f"the stages decimate and then interpolate, so they would put out {early:,} samples "
            f"early; the limit is {limits.EARLY_OUTPUTS}.\n"
            'Interpolate first, or give one "fir" stage both interpolate and decimate.'
        )


def _early_outputs(stages: Sequence[Stage], up: int, down: int) -> int:
    """Return how far the chain can run ahead of one filter; this repeats every `down` inputs."""
    inputs = counts = np.arange(down, dtype=np.int64)
    for stage in stages:
        counts = -(-counts * stage.interpolate // stage.decimate)
    return int((counts + (-inputs * up // down)).max())


def check_output_rate(stated: Fraction, rates: Sequence[Fraction]) -> None:
    """Refuse an output rate that the stages do not give."""
    if stated == rates[-1]:
        return
    needed = stated / rates[0]
    factors = {"interpolate": needed.numerator, "decimate": needed.denominator}
    changes = " and ".join(f"{key} by {n:,}" for key, n in factors.items() if n > 1)
    raise InputError(
        f"output.rate = {shown(stated)}, but the stages turn {format_frequency(rates[0])} into "
        f"{format_frequency(rates[-1])}.\n"
        f"Leave output.rate out, or have the stages {changes or 'keep the rate'} in all."
    )


def check_clock(
    clock: Fraction, rates: Sequence[Fraction], stages: Sequence[Stage], channels: int
) -> None:
    """Refuse a clock under the fastest stream, which carries at most one sample a clock."""
    places = {rates[-1]: "of the output", rates[0]: "of the input"}
    for number, (stage, rate) in enumerate(zip(stages, rates, strict=False), 1):
        places.setdefault(rates[number], f"after stage {number}")
        # An FIR works out only the samples that it keeps, and a recursion needs them all.
        if stage.type == "iir":
            places.setdefault(rate * stage.interpolate, f"of the sections in stage {number}")
    fastest = max(places)
    if clock >= fastest * channels:
        return
    place = places[fastest]
    stream = format_frequency(fastest) + (f", times {channels} channels" if channels > 1 else "")
    raise InputError(
        f"hardware.clock = {shown(clock)} is under the rate {place}, {stream}.\n"
        f"Set hardware.clock to at least {shown(fastest * channels)}."
    )
