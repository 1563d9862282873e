"""Turns one TOML table into its class, and each way that can fail into a message."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from hdlgen.errors import InputError
from hdlgen.spec.coefficient_file import TYPES_WITH_FILES, with_numbers
from hdlgen.spec.definitions import MARKERS
from hdlgen.spec.tables import OWN_KEYS, Hardware, Input, Output, Response, Stage, stage_keys
from hdlgen.spec.wording import listed, nearest, shown

Table = TypeVar("Table")

MOST_STAGES = 64
_TOP_KEYS = ("name", "input", "output", "response", "hardware", "stage")
_KEYS = {
    kind.__name__.lower(): tuple(field.name for field in fields(kind))
    for kind in (Input, Output, Response, Hardware)
}
# The keys of an `iir` stage that is not designed from the response, by the one that marks it.
_DEFINING = {
    marker: tuple(field.name for field in fields(kind)) for marker, kind in MARKERS.items()
}
SHARED_KEYS = ("type", "decimate", "interpolate")
_EXAMPLES = {
    "rate": '"48 kHz"',
    "bits": "16",
    "passband": '"3 kHz"',
    "stopband": '"4 kHz"',
    "ripple": '"0.1 dB"',
    "attenuation": '"60 dB"',
    "type": '"fir"',
    "coefficients": "[[0.25, 0.25, 0, 1, -0.5, 0]]",
    "transform": '"highpass"',
    "edge": '"3 kHz"',
    "new_edges": '"5 kHz"',
    "analog_poles": "[-6283.2]",
    "analog_gain": "6283.2",
    "band": '["20 Hz", "16 kHz"]',
    "frequencies": '[0, "1 kHz", "4 kHz"]',
    "magnitude": '["0 dB", "0 dB", "-6 dB"]',
}
# Other tools' words for our keys, too far from them in spelling to be guessed.
_SYNONYMS = {
    "fs": "rate",
    "sample_rate": "rate",
    "width": "bits",
    "cutoff": "passband",
    "length": "taps",
    "stages": "order",
    "kind": "type",
    "sos": "coefficients",
    "file": "coefficients",
    "poles": "analog_poles",
    "zeros": "analog_zeros",
}


def read_top(table: object) -> dict[str, Any]:
    """Return the top level of a spec, with its keys checked and in lower case."""
    top = {"stage": [], **_lowered(table, "the spec", "")}
    _refuse_unknown(top, _TOP_KEYS, "", "A spec")
    return top


def read_input(table: object) -> Input:
    """Return `[input]`, in which PDM need not state its one bit."""
    given = _lowered(table, "input", "input.")
    defaults = {"bits": 1} if shown(given.get("format")).lower() == '"pdm"' else {}
    samples = read_table(Input, given, **defaults)
    if samples.format == "pdm" and samples.bits != 1:
        raise InputError(
            f'input.bits = {samples.bits}: a "pdm" input has one bit.\n'
            'Leave input.bits out, or set input.format to "signed" or "unsigned".'
        )
    return samples


def read_table(kind: type[Table], table: object, **defaults: object) -> Table:
    """Return the table that `kind` is named after. `defaults` are those that depend on others."""
    name = kind.__name__.lower()
    given = _lowered(table, name, f"{name}.")
    return _read(kind, defaults | given, _KEYS[name], f"{name}.", f"[{name}]")


def read_stages(tables: object, folder: Path) -> tuple[Stage, ...]:
    """Return the stages, which messages count from 1. Their files are relative to `folder`."""
    if not isinstance(tables, list | tuple):
        raise InputError(
            "stage is not a list of tables.\nStart each with [[stage]], in double brackets."
        )
    if len(tables) > MOST_STAGES:
        raise InputError(f"{len(tables):,} stages are past the limit.\nUse at most {MOST_STAGES}.")
    return tuple(_read_stage(table, f"stage {n}", folder) for n, table in enumerate(tables, 1))


def _read_stage(table: object, name: str, folder: Path) -> Stage:
    prefix = f"{name}: "
    given = _lowered(table, name, prefix)
    if "type" not in given:
        defining = {key for keys in _DEFINING.values() for key in keys}
        known = dict.fromkeys(key for name in OWN_KEYS for key in stage_keys(name))
        others = {key: value for key, value in given.items() if key not in (*defining, "filter")}
        _refuse_unknown(others, list(known), prefix, "A stage")
    kind = _validated(Stage, {key: given[key] for key in given if key == "type"}, prefix).type
    if kind in TYPES_WITH_FILES:
        try:
            given = with_numbers(given, kind, folder)
        except InputError as error:
            raise InputError(f"{prefix}{error}") from None
    if kind == "iir":
        if given.get("equalize_delay") is False:
            del given["equalize_delay"]
        if marker := next((key for key in MARKERS if key in given), None):
            return _read_defined(given, marker, prefix)
        _refuse_unknown(given, (*stage_keys(kind), *MARKERS), prefix, 'An "iir" stage')
    stage = _read(Stage, given, stage_keys(kind), prefix, f'A stage of type "{kind}"')
    if kind == "iir":
        return replace(
            stage, family=stage.family or "elliptic", mapping=stage.mapping or "bilinear"
        )
    if kind == "allpass_pair":
        return replace(stage, family=stage.family or "elliptic")
    return stage


def _read_defined(given: dict[str, Any], marker: str, prefix: str) -> Stage:
    own = {key: value for key, value in given.items() if key not in SHARED_KEYS}
    keys = _DEFINING[marker]
    for key in sorted(own.keys() - keys):
        if key in OWN_KEYS["iir"] or any(key in others for others in _DEFINING.values()):
            raise InputError(
                f"{prefix}{key} does not go with {marker}.\n"
                f'An "iir" stage with {marker} takes {listed(keys, "and")}.'
            )
    _refuse_unknown(own, keys, prefix, f'An "iir" stage with {marker}')
    shared = {key: given[key] for key in SHARED_KEYS if key in given}
    return replace(
        _validated(Stage, shared, prefix), definition=_validated(MARKERS[marker], own, prefix)
    )


def _read(
    kind: type[Table], given: dict[str, Any], keys: Sequence[str], prefix: str, owner: str
) -> Table:
    _refuse_unknown(given, keys, prefix, owner)
    return _validated(kind, given, prefix)


def _validated(kind: Callable[..., Table], given: dict[str, Any], prefix: str) -> Table:
    try:
        return kind(**given)
    except ValidationError as error:
        fault = error.errors()[0]
    key = str(fault["loc"][0])
    if key not in given:
        raise InputError(f"{prefix}{key} is missing.\nAdd it, such as {key} = {_EXAMPLES[key]}.")
    cause = str(fault.get("ctx", {}).get("error", fault["msg"]))
    joint = " " if cause.startswith(("is ", "has ", "must ")) else ": "
    raise InputError(f"{prefix}{key} = {shown(given[key])}{joint}{cause}")


def _lowered(table: object, name: str, prefix: str) -> dict[str, Any]:
    if not isinstance(table, Mapping):
        header = "[[stage]]" if name.startswith("stage") else f"[{name}]"
        remedy = f"Start it with the line {header}." if prefix else "Give a table of tables."
        raise InputError(f"{name} is {shown(table)}, not a table.\n{remedy}")
    lowered: dict[str, Any] = {}
    for key, value in table.items():
        word = str(key).lower()
        if word in lowered:
            raise InputError(f"{prefix}{_key(word)} is given twice, in different case.\nKeep one.")
        lowered[word] = value
    return lowered


def _refuse_unknown(given: Mapping[str, Any], keys: Sequence[str], prefix: str, owner: str) -> None:
    for key in given:
        if key not in keys:
            raise InputError(
                f"{prefix}{_key(key)} is not a key here.{_guess(key, keys)}\n"
                f"{owner} takes {listed(keys, 'and')}."
            )


def _guess(key: str, keys: Sequence[str]) -> str:
    """Return where an unknown key belongs, or the key that it is a slip for."""
    homes = [f"[{name}]" for name, own in _KEYS.items() if key in own]
    if types := [f'"{name}"' for name in OWN_KEYS if key in stage_keys(name)]:
        homes.append("a [[stage]]" + f" of type {listed(types)}" * (len(types) < len(OWN_KEYS)))
    markers = {MARKERS[marker]: marker for marker in reversed(MARKERS) if key in _DEFINING[marker]}
    if markers and not homes:
        beside = "" if key in MARKERS else f" with {listed(reversed(markers.values()))}"
        homes.append(f'an "iir" stage{beside}')
    if key == "name":
        return " It belongs at the top, before the first table."
    if homes:
        return f" It belongs in {listed(homes)}."
    guess = _SYNONYMS[key] if _SYNONYMS.get(key) in keys else nearest(key, keys)
    return f" Did you mean {guess}?" if guess else ""


def _key(key: str) -> str:
    return key if key.isidentifier() and len(key) < 40 else shown(key)
