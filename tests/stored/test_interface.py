"""The public interface, as released. Lines and words may be added to its record, and never taken.

A line is a name and its words. `1:spec` is a second positional parameter, and `=` gives a default.
"""

import inspect
import json
from argparse import ArgumentParser
from dataclasses import fields
from pathlib import Path

import hdlgen
from hdlgen import Core, Spec, design
from hdlgen.blocks.tolerance import Tolerance
from hdlgen.cli.arguments import COMMANDS
from hdlgen.manifest import Achieved, Cost
from hdlgen.model import Stream
from hdlgen.shipped import SCHEMA

RECORD = Path(__file__).with_name("interface.txt")
METHODS = (
    *(Core.load, Core.run, Core.stream, Core.component, Core.verilog, Core.save),
    *(Spec.load, Spec.parse, Spec.to_table, Stream.push),
)


def parameters(function):
    listed = [
        each for each in inspect.signature(function).parameters.values() if each.name != "self"
    ]
    return [
        f"{place}:" * (each.kind != each.KEYWORD_ONLY)
        + each.name
        + f"={each.default}" * (each.default is not each.empty)
        for place, each in enumerate(listed)
    ]


def python_names():
    for module in (hdlgen, design):
        for name in module.__all__:
            value = getattr(module, name)
            yield f"{module.__name__}.{name}", [] if inspect.isclass(value) else parameters(value)
    yield from ((method.__qualname__, parameters(method)) for method in METHODS)
    yield from (
        (kind.__name__, [key.name for key in fields(kind)]) for kind in (Achieved, Cost, Tolerance)
    )


def flags():
    for command, module in COMMANDS.items():
        module.add_arguments(parser := ArgumentParser(add_help=False))
        options = [action for action in parser._actions if action.option_strings]
        yield f"hdlgen {command}", [flag for each in options for flag in each.option_strings]
        for each in options:
            if each.choices:
                yield f"hdlgen {command} {each.option_strings[0]}", list(each.choices)


def spec_keys():
    for name, table in json.loads(SCHEMA.read_text())["properties"].items():
        keys = table.get("items", table).get("properties", {})
        yield f"spec {name}", list(keys)
        yield from (
            (f"spec {name}.{key}", keys[key]["enum"]) for key in keys if "enum" in keys[key]
        )


def test_the_interface_is_the_recorded_one():
    lines = (line.partition(" | ") for line in RECORD.read_text().splitlines())
    recorded = {name: set(words.split()) for name, _, words in lines}
    found = {name: set(words) for name, words in (*python_names(), *flags(), *spec_keys())}
    assert found == recorded
