"""The JSON Schema of a spec, made from the reader's own tables.

`python -m hdlgen.spec.schema` writes the copy that is shipped. It is draft 7, which editors know.
"""

import json
from collections.abc import Iterable
from dataclasses import MISSING, Field, fields
from typing import Annotated, Any, Literal, get_args, get_origin

from hdlgen import limits
from hdlgen.shipped import SCHEMA
from hdlgen.spec import meanings, names
from hdlgen.spec.coefficient_file import TYPES_WITH_FILES
from hdlgen.spec.definitions import MARKERS
from hdlgen.spec.tables import (
    OWN_KEYS,
    SHARED_KEYS,
    Hardware,
    Input,
    Output,
    Response,
    Stage,
    stage_keys,
)
from hdlgen.spec.value_schemas import BY_READER, Schema
from hdlgen.spec.values import Whole

_DEFINITIONS = tuple(dict.fromkeys(MARKERS.values()))
_NAME = {"type": "string", "pattern": "^[A-Za-z](_?[A-Za-z0-9])*$", "maxLength": names.LONGEST}


def spec_schema() -> Schema:
    """Return the schema. It leaves to the reader most rules that tie one value to another."""
    pdm = {"if": _equal("format", "pdm"), "then": _fixing("bits", 1), "else": _having("bits")}
    top = {
        "name": _NAME,
        "input": _table(Input, "bits") | {"allOf": [pdm]},
        "output": _table(Output, "rate"),
        "response": _table(Response),
        "hardware": _table(Hardware, "clock"),
        "stage": {"type": "array", "items": _stage(), "maxItems": limits.STAGES},
    }
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "A filter spec for hdlgen",
        **_closed(top, meanings.TOP, ["input", "output"]),
    }


def _table(kind: type, implied: str = "") -> Schema:
    """The key `implied` has a default that depends on other keys."""
    required = [key for key in _required(kind) if key != implied]
    return _closed(_values(kind), meanings.TABLES[kind.__name__.lower()], required)


def _stage() -> Schema:
    """Every key is listed at the top, where editors look for them, and each type narrows that."""
    keys = {key: each for kind in (*_DEFINITIONS, Stage) for key, each in _values(kind).items()}
    keys |= {
        "coefficients": {"type": ["array", "string"]},
        "filter": {"type": ["string", "integer"]},
    }
    types = [{"if": _equal("type", name), "then": _typed(name)} for name in OWN_KEYS]
    return _closed(keys, meanings.STAGE, ["type"]) | {"allOf": types}


def _typed(name: str) -> Schema:
    schema = _only(Stage, stage_keys(name), name)
    if name != "iir":
        return schema
    for kind in reversed(_DEFINITIONS):
        own = _only(kind, (*SHARED_KEYS, *_values(kind)), name) | _having(*_required(kind))
        marked = [_marking(key) for key in MARKERS if MARKERS[key] is kind]
        schema = {"if": {"anyOf": marked}, "then": own, "else": schema}
    return schema


def _marking(key: str) -> Schema:
    return _equal(key, True) if key == "equalize_delay" else _having(key)


def _only(kind: type, keys: Iterable[str], stage_type: str) -> Schema:
    allowed: Schema = {key: {} for key in keys}
    if stage_type == "iir":
        allowed.setdefault("equalize_delay", {"const": False})
    if "coefficients" in allowed and stage_type in TYPES_WITH_FILES:
        listed = _values(kind)["coefficients"]
        allowed |= {"coefficients": listed | {"type": ["array", "string"]}, "filter": {}}
    return {"properties": allowed, "additionalProperties": False}


def _closed(keys: Schema, described: dict[str, str], required: list[str]) -> Schema:
    properties = {key: {"description": described[key], **each} for key, each in keys.items()}
    schema = {"type": "object", "properties": properties, "additionalProperties": False}
    return schema | (_having(*required) if required else {})


def _equal(key: str, value: object) -> Schema:
    return _having(key) | _fixing(key, value)


def _fixing(key: str, value: object) -> Schema:
    return {"properties": {key: {"const": value}}}


def _having(*keys: str) -> Schema:
    return {"required": list(keys)}


def _required(kind: type) -> list[str]:
    return [field.name for field in fields(kind) if field.default is MISSING]


def _values(kind: type) -> Schema:
    return {field.name: _value(field) for field in fields(kind) if field.name != "definition"}


def _value(field: Field[Any]) -> Schema:
    annotated = field.type if get_origin(field.type) is Annotated else get_args(field.type)[0]
    held, reader = get_args(annotated)
    if get_origin(held) is Literal:
        schema: Schema = {"type": "string", "enum": list(get_args(held))}
    elif isinstance(whole := reader.func, Whole):
        most = {} if whole.high is None else {"maximum": whole.high}
        schema = {"type": "integer", "minimum": whole.low, **most}
    else:
        schema = BY_READER[reader.func]
    is_plain = isinstance(field.default, str | int | float)
    return schema | ({"default": field.default} if is_plain else {})


if __name__ == "__main__":
    SCHEMA.write_text(json.dumps(spec_schema(), indent=2) + "\n", encoding="utf-8")
