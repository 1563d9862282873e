"""The list of commands, and their parser.

A command is a module with a `PURPOSE`, `add_arguments`, and an `act` whose parameters are the
arguments' destinations. It imports what is slow only in `act`, so that --help answers at once.
"""

import argparse
import difflib
import re
import sys
from collections.abc import Sequence
from types import ModuleType
from typing import Any, NoReturn

from hdlgen.cli import build, explore, export, init, run, synth, verify
from hdlgen.errors import InputError
from hdlgen.shipped import SCHEMA

DISTRIBUTION = "hdlgen-filters"
COMMANDS: dict[str, ModuleType] = {
    "init": init,
    "build": build,
    "explore": explore,
    "run": run,
    "verify": verify,
    "synth": synth,
    "export": export,
}

_EPILOG = """\
a first core:
  hdlgen init lowpass.toml
  hdlgen build lowpass.toml
  hdlgen verify rtl_out/lowpass/lowpass.json

exit status: 0 done; 1 the spec cannot be met, or a check failed; 2 bad input or a missing tool"""
# Flags that people try, where spelling would suggest none of ours, or the wrong one.
_SYNONYMS = {
    "--out-rate": ("--decimate", "--decimation", "--interpolate", "--interpolation", "--ratio"),
    "--rate": ("--fs", "--sample-rate"),
    "--passband": ("--cutoff",),
    "-o": ("--out", "--output"),
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}\n{self.format_usage().strip()}")


class _Show(argparse.Action):
    """Prints and exits. Unlike argparse's own action for a version, it makes its text only then."""

    def __call__(
        self, parser: argparse.ArgumentParser, _: object, value: Any, flag: str | None = None
    ) -> None:
        if flag == "--completion":
            from hdlgen.cli.completion import completion_script

            text = completion_script(parser, value)
        elif flag == "--schema":
            text = SCHEMA.read_text(encoding="utf-8")
        else:
            from importlib.metadata import version

            text = f"hdlgen {version(DISTRIBUTION)}"
        print(text.rstrip(), flush=True)
        parser.exit()


def parse_arguments(argv: Sequence[str] | None) -> argparse.Namespace:
    """Return the command's name as `command`, beside its arguments."""
    parser = _Parser(
        prog="hdlgen",
        description="From a filter specification to small, fast, verified Verilog.",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    show: dict[str, Any] = {"action": _Show, "default": argparse.SUPPRESS}
    parser.add_argument("--version", nargs=0, help="show the version", **show)
    parser.add_argument("--schema", nargs=0, help="print the JSON Schema of a spec", **show)
    parser.add_argument(
        "--completion",
        metavar="SHELL",
        choices=("bash", "zsh", "fish"),
        help="print the completion script for bash, zsh or fish",
        **show,
    )
    commands = parser.add_subparsers(dest="command", title="commands", required=True)
    for name, module in COMMANDS.items():
        module.add_arguments(
            commands.add_parser(
                name, help=module.PURPOSE, description=module.PURPOSE, allow_abbrev=False
            )
        )
    words = _negatives_joined(sys.argv[1:] if argv is None else argv)
    arguments, unknown = parser.parse_known_args(words)
    if unknown:
        _refuse(unknown, arguments.command, commands.choices[arguments.command])
    return arguments


def _refuse(unknown: Sequence[str], name: str, command: argparse.ArgumentParser) -> NoReturn:
    """Name what a command does not take, with its own usage and not that of `hdlgen`."""
    flag = next((word.partition("=")[0] for word in unknown if re.match(r"--?\w", word)), None)
    if not flag:
        command.error(f"too many arguments for {name}: {' '.join(unknown)}")
    known = [each for action in command._actions for each in action.option_strings]
    if flag in known:
        command.error(f"{flag} must come after {name}.")
    word = flag.lstrip("-").lower()
    likely = (
        [each for each in known if f"--{word}" in _SYNONYMS.get(each, ())]
        or [each for each in known if f"-{word}" in each]
        or difflib.get_close_matches(f"--{word}", known, n=1, cutoff=0.75)
    )
    question = f" Did you mean {' or '.join(likely)}?" if likely else ""
    command.error(f"{flag} is not a flag of {name}.{question}")


def _negatives_joined(words: Sequence[str]) -> list[str]:
    """Return `--gain -6dB` as one word, since argparse would take the value for a flag."""
    joined: list[str] = []
    for word in words:
        if joined and re.fullmatch(r"--[a-z-]+", joined[-1]) and re.match(r"-\.?\d", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined
