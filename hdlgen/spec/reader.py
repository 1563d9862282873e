"""Turns one TOML table into its class, and each way that can fail into a message."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path, PurePath
from typing import Any, TypeVar

import numpy as np
from pydantic import ValidationError

from hdlgen import limits
from hdlgen.errors import InputError
from hdlgen.spec.coefficient_file import TYPES_WITH_FILES, with_numbers
from hdlgen.spec.definitions import MARKERS
from hdlgen.spec.keys import DEFINING_KEYS, TABLE_KEYS, TOP_KEYS, refuse_unknown
from hdlgen.spec.tables import OWN_KEYS, SHARED_KEYS, Input, Stage, stage_keys
from hdlgen.spec.wording import listed, shown, shown_key

Table = TypeVar("Table")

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


def read_top(table: object) -> dict[str, Any]:
    """Return the top level of a spec, with its keys checked and in lower case."""
    top = {"stage": [], **_lowered(table, "the spec", "")}
    refuse_unknown(top, TOP_KEYS, "", "A spec")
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
    return _read(kind, defaults | given, TABLE_KEYS[name], f"{name}.", f"[{name}]")


def read_stages(tables: object, folder: Path) -> tuple[Stage, ...]:
    """Return the stages, which messages count from 1. Their files are relative to `folder`."""
    if not isinstance(tables, list | tuple):
        raise InputError(
            "stage is not a list of tables.\nStart each with [[stage]], in double brackets."
        )
    if len(tables) > limits.STAGES:
        raise InputError(
            f"{len(tables):,} stages are past the limit.\nUse at most {limits.STAGES}."
        )
    return tuple(_read_stage(table, f"stage {n}", folder) for n, table in enumerate(tables, 1))


def _read_stage(table: object, name: str, folder: Path) -> Stage:
    prefix = f"{name}: "
    given = _lowered(table, name, prefix)
    if "type" not in given:
        # A misspelt `type` is better named as that than as missing.
        rare = {"filter"}.union(*DEFINING_KEYS.values())
        usual = dict.fromkeys(key for kind in OWN_KEYS for key in stage_keys(kind))
        refuse_unknown([key for key in given if key not in rare], list(usual), prefix, "A stage")
    kind = _validated(Stage, {key: given[key] for key in given if key == "type"}, prefix).type
    if {"taps", "coefficients"} <= set(OWN_KEYS[kind]) and _is_list_or_path(given.get("taps")):
        raise InputError(
            f"{prefix}taps = {shown(given['taps'])}, but taps is their number.\n"
            "Give a list or a file as coefficients."
        )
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
        refuse_unknown(given, (*stage_keys(kind), *MARKERS), prefix, 'An "iir" stage')
    stage = _read(Stage, given, stage_keys(kind), prefix, f'A stage of type "{kind}"')
    if kind == "iir":
        return replace(
            stage, family=stage.family or "elliptic", mapping=stage.mapping or "bilinear"
        )
    if kind == "allpass_pair":
        return replace(stage, family=stage.family or "elliptic")
    return stage


def _is_list_or_path(value: object) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, str) and "." in value)


def _read_defined(given: dict[str, Any], marker: str, prefix: str) -> Stage:
    own = {key: value for key, value in given.items() if key not in SHARED_KEYS}
    keys = DEFINING_KEYS[marker]
    for key in sorted(own.keys() - keys):
        if key in OWN_KEYS["iir"] or any(key in others for others in DEFINING_KEYS.values()):
            raise InputError(
                f"{prefix}{key} does not go with {marker}.\n"
                f'An "iir" stage with {marker} takes {listed(keys, "and")}.'
            )
    refuse_unknown(own, keys, prefix, f'An "iir" stage with {marker}')
    shared = {key: given[key] for key in SHARED_KEYS if key in given}
    return replace(
        _validated(Stage, shared, prefix), definition=_validated(MARKERS[marker], own, prefix)
    )


def _read(
    kind: type[Table], given: dict[str, Any], keys: Sequence[str], prefix: str, owner: str
) -> Table:
    refuse_unknown(given, keys, prefix, owner)
    return _validated(kind, given, prefix)


def _validated(kind: Callable[..., Table], given: dict[str, Any], prefix: str) -> Table:
    try:
        return kind(**given)
    except ValidationError as error:
        # A bad value first: with format = "pmd", it is not bits that is wrong.
        fault = min(error.errors(), key=lambda each: each["loc"][0] not in given)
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
            raise InputError(
                f"{prefix}{shown_key(word)} is given twice, in different case.\nKeep one."
            )
        lowered[word] = _as_toml_has_it(value)
    return lowered


def _as_toml_has_it(value: object, depth: int = 2) -> object:
    """Return NumPy's arrays and scalars as lists and numbers, and a path as text.

    No key takes lists more than `depth` deep, nor more numbers than a file has bytes.
    """
    if (
        isinstance(value, np.ndarray | np.generic)
        and value.size <= limits.FILE_BYTES
        # Times and dates would turn into bare counts of their unit.
        and value.dtype.kind not in "mM"
    ):
        value = value.tolist()
    if isinstance(value, list | tuple) and depth:
        return [_as_toml_has_it(item, depth - 1) for item in value]
    return str(value) if isinstance(value, PurePath) else value
