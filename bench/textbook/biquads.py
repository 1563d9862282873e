"""An elliptic low-pass as a cascade of biquads, with only the feedback inside each loop."""

import math
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
from scipy import signal

from bench.textbook.fir import transposed
from bench.textbook.netlist import HIGH, Baseline, Netlist, Term, power_of_two
from bench.textbook.noise import coarsest_shift
from bench.textbook.products import Style
from bench.textbook.taps import FRACTION_BITS, RoundedTaps
from hdlgen import Spec
from hdlgen.blocks.adders import signed_digits
from hdlgen.blocks.linear import Floats, Linear, Section
from hdlgen.design.requirement import Requirement
from hdlgen.errors import UnmetError
from hdlgen.plan import requirement_of

# The shares of the allowed ripple, and the dB of extra attenuation, to leave room for rounding.
_MARGINS = list(product((0.5, 0.6, 0.7, 0.8, 0.9), (0.25, 0.5, 1, 2)))
_IMPULSE = signal.unit_impulse(4096)


@dataclass(frozen=True)
class _Cascade:
    """Rows of `b0 b1 b2 a0 a1 a2` with `b0 = a0 = 2^bits`, and one gain after them."""

    rows: list[list[int]]
    bits: int
    gain: RoundedTaps

    @property
    def sos(self) -> Floats:
        return np.array(self.rows) / 2**self.bits

    @property
    def chain(self) -> list[Linear]:
        return [*(Section(tuple(row[:3]), tuple(row[3:])) for row in self.sos), self.gain.linear]

    @property
    def digits(self) -> int:
        return sum(len(signed_digits(value)) for row in self.rows for value in row)


def biquads(spec: Spec, style: Style) -> Baseline:
    cascade = _design(spec)
    sos, bits = cascade.sos, cascade.bits
    net = Netlist(spec.name)
    value, valid = net.input, "s_axis_tvalid"
    for index, row in enumerate(cascade.rows):
        onward = sos[index:].copy()
        onward[0, :3] = cascade.gain.linear.taps[0], 0, 0
        shift = coarsest_shift(spec, signal.sosfilt(onward, _IMPULSE), len(sos))
        peak = math.ceil(HIGH * np.abs(signal.sosfilt(sos[: index + 1], _IMPULSE)).sum() / 2**shift)
        value, valid = transposed(net, value, valid, RoundedTaps(tuple(row[:3]), bits), style)
        output = net.state((-peak, peak), shift)
        valid = _feed_back(net, value, valid, output, row[3:], style)
        value = output
    products, clocks = style.bank(net, value, cascade.gain.integers)
    (value,) = products.values()
    verilog = net.finish(value.scaled(-cascade.gain.fraction_bits), net.strobe(valid, clocks))
    # Each loop takes its input through one more register, and so is a sample late.
    chain = [*cascade.chain, *[Section((0, 1, 0), (1, 0, 0))] * len(sos)]
    form = f"order {2 * len(sos)}, {bits} fraction bits, {style.title}"
    return Baseline(verilog, chain, form)


def _feed_back(
    net: Netlist, forward: Term, valid: str, output: Term, a: list[int], style: Style
) -> str:
    """Close the loop of `output` in transposed form, and return its strobe."""
    last, before = (
        style.terms(net, output.scaled(1 - a[0].bit_length()), -value) for value in a[1:]
    )
    partial = net.held(net.total([forward, power_of_two(output.shift - 1), *before]), valid)
    net.load(output, net.total([*last, partial]), valid)
    return net.strobe(valid, 1)


@cache
def _design(spec: Spec) -> _Cascade:
    """Return the least order, rounded to the fewest bits at which one of the margins holds."""
    need = requirement_of(spec)
    assert need is not None
    passed, stopped = need.passbands[0][1], need.stopbands[0][0]
    order, _ = signal.ellipord(passed, stopped, need.ripple, need.attenuation, fs=1)
    designs = [
        signal.ellip(
            order, need.ripple * share, need.attenuation + extra, passed, output="sos", fs=1
        )
        for share, extra in _MARGINS
    ]
    for bits in FRACTION_BITS:
        if met := [cascade for sos in designs if (cascade := _rounded(sos, bits, need))]:
            return min(met, key=lambda cascade: cascade.digits)
    raise UnmetError(f"no rounded cascade of order {order} meets the response")


def _rounded(sos: Floats, bits: int, need: Requirement) -> _Cascade | None:
    """Round the sections, and then the gain to as few bits as will do."""
    monic = np.hstack([sos[:, :3] / sos[:, :1], sos[:, 3:]])
    rows = np.rint(monic * 2**bits).astype(int).tolist()
    if any(abs(a1) >= a0 + a2 or a2 >= a0 for *_, a0, a1, a2 in rows):
        return None
    unscaled = _Cascade(rows, bits, RoundedTaps((1,), 0))
    gain = 10 ** (-need.measure(unscaled.chain).gain / 20)
    for gain_bits in range(1, 9):
        fraction_bits = gain_bits - math.frexp(gain)[1]
        cascade = _Cascade(
            rows, bits, RoundedTaps((round(gain * 2**fraction_bits),), fraction_bits)
        )
        if need.holds(cascade.chain):
            return cascade
    return None
