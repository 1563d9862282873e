"""The list of commands, and their parser.

A command is a module with a `PURPOSE`, `add_arguments`, and an `act` whose parameters are the
arguments' destinations. It imports what is slow only in `act`, so that --help answers at once.
"""

import argparse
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
    return parser.parse_args(_negatives_joined(sys.argv[1:] if argv is None else argv))


def _negatives_joined(words: Sequence[str]) -> list[str]:
    """Return `--gain -6dB` as one word, since argparse would take the value for a flag."""
    joined: list[str] = []
    for word in words:
        if joined and re.fullmatch(r"--[a-z-]+", joined[-1]) and re.match(r"-\.?\d", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined
