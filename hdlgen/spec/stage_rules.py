"""The rules that tie the keys of one stage to each other."""

from hdlgen import limits
from hdlgen.errors import InputError
from hdlgen.spec.tables import Stage
from hdlgen.spec.wording import shown

# Beside the CICs, the types that run at the higher of their two rates, and so at no third one.
_ONE_WAY = ("halfband", "ifir", "masking", "sharpened", "allpass_pair")
# Reals that another tool designed may differ in their last digits.
_SLACK = 1e-15


def a_stage(stage: Stage) -> str:
    """Return a phrase such as `an "iir" stage`."""
    return f'{"an" if stage.type[0] in "ai" else "a"} "{stage.type}" stage'


def check_alone(stage: Stage) -> None:
    """Refuse a stage that contradicts itself."""
    one_way = stage.is_cic or stage.type in _ONE_WAY
    if one_way and stage.decimate > 1 and stage.interpolate > 1:
        raise InputError(
            f"{a_stage(stage)} cannot both decimate and interpolate.\n"
            'Use two stages, or a "fir" stage.'
        )
    if stage.type == "cic":
        _check_cic(stage)
    elif stage.type == "sharpened_cic":
        _check_sharpened_cic(stage)
    elif stage.type == "halfband":
        _check_halfband(stage)
    elif stage.type == "allpass_pair":
        _check_pair(stage)
    elif stage.type == "sharpened":
        _check_sharpened(stage)
    if stage.coefficients is not None:
        _check_given_taps(stage, stage.coefficients)


def _check_cic(stage: Stage) -> None:
    length = stage.decimate * stage.interpolate * stage.delay
    if length == 1:
        raise InputError(
            'a "cic" stage with no rate change and delay = 1 does nothing.\n'
            "Set decimate or interpolate, or set delay to the length of a moving average."
        )
    if stage.programmable and length == stage.delay:
        raise InputError(
            "programmable = true sets the ratio, and this stage has none.\n"
            "Set decimate or interpolate to the highest ratio that you need."
        )
    if length > limits.RATIO:
        raise InputError(
            f"the ratio times delay = {stage.delay} is {length:,}, past the limit of "
            f"{limits.RATIO:,}.\nLower one of them."
        )


def _check_sharpened_cic(stage: Stage) -> None:
    ratio = stage.decimate * stage.interpolate
    if ratio == 1:
        raise InputError(
            'a "sharpened_cic" stage needs a rate change.\n'
            'Set decimate or interpolate, or use a "sharpened" stage.'
        )
    if stage.order and stage.order * (ratio - 1) % 2:
        raise InputError(
            f"order = {stage.order} at the even ratio {ratio} delays by half a sample, which the "
            "sharpening cannot match.\nUse an even order, or an odd ratio."
        )


def _check_sharpened(stage: Stage) -> None:
    if stage.coefficients:
        if not mirrored(stage.coefficients, signs=(1,)):
            raise InputError(
                'coefficients are not symmetric, so a "sharpened" stage has no delay to match.\n'
                'Give symmetric taps with a centre tap, or use a "fir" stage.'
            )
        if (span := len(_span(stage.coefficients))) % 2 == 0:
            raise InputError(
                f'coefficients span {span} taps, but a "sharpened" stage needs a centre tap.\n'
                'Give an odd number of symmetric taps, or use a "fir" stage.'
            )
    elif stage.taps is not None and stage.taps % 2 == 0:
        raise InputError(
            f'taps = {stage.taps} is even, but a "sharpened" stage needs a centre tap.\n'
            f"Use {stage.taps - 1} or {stage.taps + 1}, or leave taps out."
        )


def _check_ratio_of_two(stage: Stage) -> None:
    for key, ratio in (("decimate", stage.decimate), ("interpolate", stage.interpolate)):
        if ratio > 2:
            raise InputError(
                f"{key} = {ratio}, but {a_stage(stage)} changes the rate by 2.\n"
                'Use one for each factor of 2, or a "fir" stage.'
            )


def _check_pair(stage: Stage) -> None:
    _check_ratio_of_two(stage)
    if stage.family == "bessel":
        raise InputError(
            'family = "bessel" is not the sum of two all-pass filters.\n'
            'Choose another family, or use an "iir" stage.'
        )
    if stage.order is not None and stage.order % 2 == 0:
        raise InputError(
            f'order = {stage.order} is even, but an "allpass_pair" stage has an odd order.\n'
            f"Use {stage.order - 1}, another odd order, or leave it out."
        )


def _check_halfband(stage: Stage) -> None:
    _check_ratio_of_two(stage)
    if stage.taps is not None and stage.taps % 4 != 3:
        above = stage.taps | 3
        choices = f"{above - 4} or {above}" if above > 3 else above
        raise InputError(
            f'taps = {stage.taps}, but a "halfband" stage has 4k + 3 taps.\n'
            f"Use {choices}, or leave taps out."
        )


def _check_given_taps(stage: Stage, taps: tuple[int | float, ...]) -> None:
    if stage.taps not in (None, len(taps)):
        raise InputError(f"taps = {stage.taps}, but coefficients has {len(taps)}.\nLeave taps out.")
    if stage.method is not None:
        raise InputError(
            f"method = {shown(stage.method)} designs taps, but coefficients gives them.\n"
            "Leave one of the two out."
        )
    integers = [tap for tap in taps if isinstance(tap, int)]
    if len(integers) < len(taps):
        return
    needed = max(max(tap, ~tap) for tap in integers).bit_length() + 1
    if stage.coefficient_bits is not None and needed > stage.coefficient_bits:
        raise InputError(
            f"coefficient_bits = {stage.coefficient_bits}, but whole-number coefficients are kept "
            f"exactly and these need {needed} bits.\nRaise coefficient_bits, or leave it out."
        )


def mirrored(taps: tuple[int | float, ...], signs: tuple[int, ...] = (1, -1)) -> bool:
    """Return whether `taps`, less the zeros at their ends, are their reverse times some sign."""
    span, slack = _span(taps), _SLACK * max(map(abs, taps))
    return any(
        all(abs(tap - sign * twin) <= slack for tap, twin in zip(span, span[::-1], strict=True))
        for sign in signs
    )


def _span(taps: tuple[int | float, ...]) -> tuple[int | float, ...]:
    slack = _SLACK * max(map(abs, taps))
    used = [index for index, tap in enumerate(taps) if abs(tap) > slack]
    return taps[used[0] : used[-1] + 1]
