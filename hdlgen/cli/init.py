"""`hdlgen init`: a commented spec to start from, and the schema that its first line names."""

import os
import shlex
from argparse import ArgumentParser
from pathlib import Path

from hdlgen.cli.flags import DEFAULT_NAME
from hdlgen.cli.terminal import say
from hdlgen.errors import InputError
from hdlgen.shipped import SCHEMA, STARTER

PURPOSE = "write a commented spec to start from"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "target",
        metavar="NAME.toml",
        nargs="?",
        type=Path,
        default=Path(f"{DEFAULT_NAME}.toml"),
        help="a new file (default: %(default)s)",
    )


def act(target: Path) -> None:
    from hdlgen.files import write_files
    from hdlgen.spec.names import legal_name

    if target.is_dir():
        example = target / f"{DEFAULT_NAME}.toml"
        raise InputError(f"{target}: is a folder.\nName a file, such as {example}.")
    if target.suffix.lower() != ".toml":
        target = target.with_name(f"{target.name}.toml")
    if os.path.lexists(target):
        raise InputError(f"{target}: is there already.\nChoose another name: hdlgen init NAME.toml")
    files = {target.name: STARTER.read_text(encoding="utf-8")}
    if not os.path.lexists(target.with_name(SCHEMA.name)):
        files[SCHEMA.name] = SCHEMA.read_text(encoding="utf-8")
    write_files(target.parent, files)

    name = legal_name(target.stem)
    word = "./" * str(target).startswith("-") + str(target)
    for_editors = f", and {SCHEMA.name} for your editor" * (SCHEMA.name in files)
    say(
        f"wrote {target}{for_editors}. Edit the spec, then:\n"
        f"  hdlgen build {shlex.quote(word)}\n"
        f"  hdlgen verify {Path('rtl_out', name, f'{name}.json')}"
    )
