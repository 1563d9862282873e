"""Hogenauer's decimator and interpolator at full precision, for a ratio that is a power of two."""

from dataclasses import replace

from bench.textbook.netlist import HIGH, LOW, Baseline, Netlist, Term
from hdlgen import Spec
from hdlgen.blocks.linear import Boxcars


def cic(spec: Spec) -> Baseline:
    order, ratio = spec.stages[0].order, spec.up * spec.down
    assert order is not None
    build = _interpolator if spec.up > 1 else _decimator
    # Integrators that step together each work on their neighbour's last sum, a sample late.
    response = Boxcars(order, ratio, up=spec.up, down=spec.down, lag=order - 1)
    return Baseline(build(Netlist(spec.name), order, ratio), [response], "not pruned")


def _decimator(net: Netlist, order: int, ratio: int) -> str:
    gain, value, step = ratio**order, net.input, "s_axis_tvalid"
    for _ in range(order):
        value = _integrator(net, value, step, gain)
    valid = net.strobe(f"{step} && {net.counter(ratio, step)} == 0", 1)
    for _ in range(order):
        value, valid = _comb(net, value, valid, gain)
    return net.finish(value.scaled(1 - gain.bit_length()), valid)


def _interpolator(net: Netlist, order: int, ratio: int) -> str:
    """Give each register only its own growth, by Hogenauer's formula."""
    phase = net.counter(ratio, "s_axis_tvalid || !s_axis_tready")
    value, valid = net.input, "s_axis_tvalid && s_axis_tready"
    for index in range(1, order + 1):
        value, valid = _comb(net, value, valid, 2 ** min(index, order - 1))
    step = net.strobe("s_axis_tvalid || !s_axis_tready", order)
    for index in range(1, order + 1):
        # The first integrator would only add the stuffed zeros between samples, so it rests.
        gain = 2 ** (order - index) * ratio ** (index - 1)
        value = _integrator(net, value, valid if index == 1 else step, gain)
    return net.finish(value.scaled(1 - gain.bit_length()), net.strobe(step, 1), f"{phase} == 0")


def _integrator(net: Netlist, value: Term, enable: str, gain: int) -> Term:
    total = net.state((LOW * gain, HIGH * gain))
    net.load(total, net.add(total, value), enable)
    return total


def _comb(net: Netlist, value: Term, valid: str, gain: int) -> tuple[Term, str]:
    difference = net.add(value, net.held(value, valid).scaled(0, -1))
    return net.held(replace(difference, ends=(LOW * gain, HIGH * gain))), net.strobe(valid, 1)
