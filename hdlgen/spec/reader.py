"""Turns one TOML table into its class, and each way that can fail into a message."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any, TypeVar

from pydantic import ValidationError

from hdlgen.errors import InputError
from hdlgen.spec.tables import OWN_KEYS, Hardware, Input, Output, Response, Stage, stage_keys
from hdlgen.spec.unsupported import refuse_unsupported, reserved_keys
from hdlgen.spec.wording import listed, nearest, shown

Table = TypeVar("Table")

_MOST_STAGES = 64
_TOP_KEYS = ("name", "input", "output", "response", "hardware", "stage")
_KEYS = {
    kind.__name__.lower(): tuple(field.name for field in fields(kind))
    for kind in (Input, Output, Response, Hardware)
}
_EXAMPLES = {
    "rate": '"48 kHz"',
    "bits": "16",
    "passband": '"3 kHz"',
    "stopband": '"4 kHz"',
    "ripple": '"0.1 dB"',
    "attenuation": '"60 dB"',
    "type": '"fir"',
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
    return _read(kind, defaults | given, name, _KEYS[name], f"{name}.", f"[{name}]")


def read_stages(tables: object) -> tuple[Stage, ...]:
    """Return the stages, which messages count from 1."""
    refuse_unsupported("spec", {"stage": tables}, "")
    if not isinstance(tables, list | tuple):
        raise InputError(
            "stage is not a list of tables.\nStart each with [[stage]], in double brackets."
        )
    if len(tables) > _MOST_STAGES:
        raise InputError(f"{len(tables):,} stages are past the limit.\nUse at most {_MOST_STAGES}.")
    return tuple(_read_stage(table, f"stage {n}") for n, table in enumerate(tables, 1))


def _read_stage(table: object, name: str) -> Stage:
    prefix = f"{name}: "
    given = _lowered(table, name, prefix)
    refuse_unsupported("stage", given, prefix)
    if "type" not in given:
        _refuse_unknown(given, [field.name for field in fields(Stage)], prefix, "A stage")
    kind = _validated(Stage, {key: given[key] for key in given if key == "type"}, prefix).type
    stage = _read(Stage, given, kind, stage_keys(kind), prefix, f'A stage of type "{kind}"')
    if kind == "iir":
        return replace(
            stage, family=stage.family or "elliptic", mapping=stage.mapping or "bilinear"
        )
    if kind == "allpass_pair":
        return replace(stage, family=stage.family or "elliptic")
    return stage


def _read(
    kind: type[Table],
    given: dict[str, Any],
    scope: str,
    keys: Sequence[str],
    prefix: str,
    owner: str,
) -> Table:
    refuse_unsupported(scope, given, prefix)
    idle = reserved_keys(scope).difference(keys)
    given = {key: value for key, value in given.items() if key not in idle}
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
    if key == "name":
        return " It belongs at the top, before the first table."
    if homes:
        return f" It belongs in {listed(homes)}."
    guess = _SYNONYMS[key] if _SYNONYMS.get(key) in keys else nearest(key, keys)
    return f" Did you mean {guess}?" if guess else ""


def _key(key: str) -> str:
    return key if key.isidentifier() and len(key) < 40 else shown(key)
