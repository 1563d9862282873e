"""Which keys each table has, and what to say of a key that it has not."""

from collections.abc import Iterable, Sequence
from dataclasses import fields

from hdlgen.errors import InputError
from hdlgen.spec.definitions import MARKERS
from hdlgen.spec.tables import OWN_KEYS, Hardware, Input, Output, Response, stage_keys
from hdlgen.spec.wording import listed, nearest, shown, shown_key

TOP_KEYS = ("name", "input", "output", "response", "hardware", "stage")
TABLE_KEYS = {
    kind.__name__.lower(): tuple(field.name for field in fields(kind))
    for kind in (Input, Output, Response, Hardware)
}
# The keys of an `iir` stage that is not designed from the response, by the one that marks it.
DEFINING_KEYS = {
    marker: tuple(field.name for field in fields(kind)) for marker, kind in MARKERS.items()
}
# Other tools' words for our keys, where spelling would suggest none, or the wrong one.
_SYNONYMS = {
    "rate": ("fs", "sample_rate"),
    "bits": ("width", "bit_width"),
    "format": ("signed",),
    "passband": ("cutoff",),
    "ripple": ("apass", "rp", "passband_ripple"),
    "attenuation": ("astop", "rs", "rejection", "stopband_ripple"),
    "multipliers": ("dsp", "dsps"),
    "type": ("kind",),
    "taps": ("length",),
    "method": ("window",),
    "order": ("stages",),
    "coefficients": ("sos", "file", "b", "h"),
    "analog_poles": ("poles",),
    "analog_zeros": ("zeros",),
}
_POLYNOMIALS = ("b", "a", "num", "den", "numerator", "denominator")


def refuse_unknown(given: Iterable[str], keys: Sequence[str], prefix: str, owner: str) -> None:
    """Refuse the first of `given` that is not among the `keys` which `owner` takes."""
    for key in given:
        if key not in keys:
            raise InputError(
                f"{prefix}{shown_key(key)} is not a key here.{_guess(key, keys)}\n"
                f"{owner} takes {listed(keys, 'and')}."
            )


def _guess(key: str, keys: Sequence[str]) -> str:
    """Return where an unknown key belongs, or the key that it is a slip for."""
    if key == "name":
        return " It belongs at the top, before the first table."
    if key in _POLYNOMIALS and "coefficients" in keys and "taps" not in keys:
        return (
            "\nGive coefficients: second-order sections, as tf2sos makes them, "
            "or the path of a file that holds b and a."
        )
    if homes := _homes(key):
        return f" It belongs in {listed(homes)}."
    guess = next((ours for ours in keys if key in _SYNONYMS.get(ours, ())), nearest(key, keys))
    return f" Did you mean {guess}?" if guess else ""


def _homes(key: str) -> list[str]:
    homes = [f"[{name}]" for name, own in TABLE_KEYS.items() if key in own]
    if types := [shown(name) for name in OWN_KEYS if key in stage_keys(name)]:
        homes.append("a [[stage]]" + f" of type {listed(types)}" * (len(types) < len(OWN_KEYS)))
    # Each definition that has the key, by its first marker.
    markers = {MARKERS[each]: each for each in reversed(MARKERS) if key in DEFINING_KEYS[each]}
    if markers and not homes:
        beside = "" if key in MARKERS else f" with {listed(reversed(markers.values()))}"
        homes.append(f'an "iir" stage{beside}')
    return homes
