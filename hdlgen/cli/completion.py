"""The script with which a shell completes commands, flags, their words and file names."""

import json
from argparse import Action, ArgumentParser
from collections.abc import Iterator

import shtab

from hdlgen.cli.flags import FLAGS
from hdlgen.files.samples.formats import FORMATS
from hdlgen.shipped import SCHEMA

# By the name that a value has in --help. Any file can hold samples, as text.
_PATHS = {
    "SPEC.toml|NAME.json": shtab.glob("*.toml", "*.json"),
    "SPEC.toml": shtab.glob("*.toml"),
    "OUT.toml": shtab.glob("*.toml"),
    "NAME.json": shtab.glob("*.json"),
    "NAME.toml": shtab.DIRECTORY,
    "DIR": shtab.DIRECTORY,
    "IN": shtab.FILE,
    "OUT": shtab.FILE,
}


def completion_script(parser: ArgumentParser, shell: str) -> str:
    """Return the script for `shell`. `parser` is changed, and is not fit to parse afterwards."""
    tables = json.loads(SCHEMA.read_text(encoding="utf-8"))["properties"]
    for action in _actions(parser):
        table, _, key = action.dest.partition(".")
        if action.metavar in _PATHS:
            vars(action)["complete"] = _PATHS[action.metavar]
        elif action.dest in ("input_format", "output_format"):
            action.choices = list(FORMATS)
        elif key and action.dest in FLAGS:
            action.choices = tables[table]["properties"][key].get("enum")
    return shtab.complete(parser, shell)


def _actions(parser: ArgumentParser) -> Iterator[Action]:
    for action in parser._actions:
        yield action
        if isinstance(action.choices, dict):
            for command in action.choices.values():
                yield from _actions(command)
