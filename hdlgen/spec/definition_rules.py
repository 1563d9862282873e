"""The rules that tie the keys of a definition to each other, and to the stage's rate."""

import math
from collections.abc import Sequence
from fractions import Fraction

from hdlgen import limits
from hdlgen.errors import InputError
from hdlgen.spec.definitions import (
    AnalogCurve,
    DelayEqualizer,
    ImpulseStart,
    MagnitudeTable,
    MovedLowpass,
)
from hdlgen.spec.tables import Response, Stage
from hdlgen.spec.units import format_frequency
from hdlgen.spec.wording import shown

# Radians a sample. A root slower than this is all but on the unit circle.
_SLOWEST = 1e-8


def check_definition(stage: Stage, first: bool, response: Response | None, rate: Fraction) -> None:
    """`rate` is the one at which the stage's sections run."""
    match definition := stage.definition:
        case MovedLowpass():
            _check_moved(definition, rate)
        case AnalogCurve():
            _check_analog(definition, rate)
        case MagnitudeTable():
            _check_table(definition, rate)
        case ImpulseStart():
            _check_impulse(definition)
        case DelayEqualizer():
            if first or stage.decimate * stage.interpolate > 1:
                raise InputError(
                    "equalize_delay flattens the delay of the stages before it, and changes no "
                    "rate.\nGive it a stage of its own, after them."
                )
            _check_equalizer(definition, response, rate)


def _check_below(key: str, edges: Sequence[Fraction], rate: Fraction, *, reach: bool) -> None:
    """With `reach`, an edge may lie on half the rate."""
    if edges[-1] > rate / 2 or (edges[-1] == rate / 2 and not reach):
        raise InputError(
            f"{key} reaches {format_frequency(edges[-1])}, and the stage runs at "
            f"{format_frequency(rate)}.\nKeep it under {format_frequency(rate / 2)}."
        )


def _check_moved(moved: MovedLowpass, rate: Fraction) -> None:
    edges, count = moved.new_edges, 2 if moved.transform.startswith("band") else 1
    if len(edges) != count or (count == 2 and edges[0] >= edges[1]):
        raise InputError(
            f'new_edges = {shown(edges)} does not suit transform = "{moved.transform}".\n'
            f"Give {'one edge' if count == 1 else 'two edges, the lower first'}."
        )
    _check_below("edge", [moved.edge], rate, reach=False)
    _check_below("new_edges", edges, rate, reach=False)
    order = count * sum(2 if row[2] or row[5] else 1 for row in moved.coefficients)
    if order > limits.ORDER:
        raise InputError(
            f'transform = "{moved.transform}" doubles the order to {order}, past the limit of '
            f"{limits.ORDER}.\nGive fewer sections."
        )


def _check_analog(curve: AnalogCurve, rate: Fraction) -> None:
    _check_below("band", curve.band, rate, reach=True)
    for pole in curve.analog_poles:
        if pole.real >= 0:
            raise InputError(
                f"analog_poles has {pole if pole.imag else pole.real:g}, which is not stable.\n"
                "Give each a negative real part: a corner at f hertz is a pole at -2πf."
            )
    sizes = [-pole.real for pole in curve.analog_poles] + [abs(z) for z in curve.analog_zeros if z]
    if (slowest := min(sizes, default=math.inf)) < _SLOWEST * rate:
        raise InputError(
            f"an analog root of {slowest:.3g} rad/s is too slow for a stage that runs at "
            f"{format_frequency(rate)}.\nMake it at least {_SLOWEST * rate:.3g}, or lower the rate."
        )
    zeros, poles = len(curve.analog_zeros), len(curve.analog_poles)
    if not zeros + poles:
        raise InputError("analog_poles and analog_zeros are both empty.\nGive at least one root.")
    if curve.mapping and zeros > poles - (curve.mapping == "impulse_invariance"):
        raise InputError(
            f'mapping = "{curve.mapping}" cannot map {zeros} zeros over {poles} poles.\n'
            "Leave mapping out, and the curve is fitted."
        )


def _check_table(table: MagnitudeTable, rate: Fraction) -> None:
    _check_below("frequencies", table.frequencies, rate, reach=True)
    count = len(table.frequencies)
    for key in ("magnitude", "weight", "group_delay"):
        if (column := getattr(table, key)) and len(column) not in (1, count):
            raise InputError(
                f"{key} has {len(column)} entries, and frequencies has {count}.\n"
                "Give one for each frequency."
            )
    weights = table.weight * (count // len(table.weight))
    if not any(min(weights[k : k + 2]) * max(table.magnitude[k : k + 2]) for k in range(count - 1)):
        raise InputError(
            "the table asks for no gain anywhere.\n"
            "Give two neighbouring points a weight above 0, and one of them a magnitude."
        )
    if (table.group_delay is None) != (table.delay_tolerance is None):
        raise InputError(
            "group_delay and delay_tolerance go together.\n"
            "Give both, such as group_delay = 0 and delay_tolerance = 0.5, or neither."
        )
    if table.band and table.group_delay is None:
        raise InputError("band says where group_delay counts, and there is none.\nLeave band out.")
    if (
        table.band
        and not table.frequencies[0] <= table.band[0] < table.band[1] <= table.frequencies[-1]
    ):
        raise InputError(f"band = {shown(table.band)} reaches beyond frequencies.\nNarrow it.")


def _check_impulse(start: ImpulseStart) -> None:
    if start.order and len(start.impulse_response) <= start.order:
        raise InputError(
            f"order = {start.order} takes at least {start.order + 1} samples, and "
            f"impulse_response has {len(start.impulse_response)}.\nLower order, or leave it out."
        )


def _check_equalizer(equalizer: DelayEqualizer, response: Response | None, rate: Fraction) -> None:
    if equalizer.order is None and equalizer.delay_tolerance is None:
        raise InputError(
            "equalize_delay needs to know how far to go.\n"
            "Give delay_tolerance in samples peak to peak, or order, or both."
        )
    if equalizer.band:
        _check_below("band", equalizer.band, rate, reach=True)
    elif not response or len(response.passbands(rate / 2)) > 1 or response.passband[-1] >= rate / 2:
        raise InputError(
            "band is missing, and there is no one passband to take its place.\n"
            'Add it, such as band = [0, "3 kHz"].'
        )
