"""Writes that leave a file either as it was or whole and new."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from hdlgen.errors import InputError


def write_files(folder: Path, contents: dict[str, str]) -> None:
    """Write each text under its name in `folder`. None is replaced until all are written."""
    with ExitStack() as stack:
        for name, text in contents.items():
            file = stack.enter_context(replacing(folder / name))
            file.write(text.encode())
            file.flush()


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Open a file that takes the place of `path` only if the block succeeds.

    A device or a pipe, such as /dev/stdout, cannot be replaced and is written directly.
    """
    try:
        if path.exists() and not path.is_file():
            with path.open("wb") as file:
                yield file
        else:
            with _temporary_for(Path(os.path.realpath(path))) as file:
                yield file
    except BrokenPipeError:
        raise
    except OSError as error:
        blocked = isinstance(error, FileExistsError | NotADirectoryError)
        cause = "a file is in the place of its folder" if blocked else error.strerror
        raise InputError(f"{path}: cannot be written: {cause}.\nChoose another place.") from None


@contextmanager
def _temporary_for(path: Path) -> Iterator[BinaryIO]:
    path.parent.mkdir(parents=True, exist_ok=True)
    # `tempfile` would make a file that only its owner can read.
    temporary = path.with_name(f".hdlgen-{secrets.token_hex(8)}.tmp")
    try:
        with temporary.open("xb") as file:
            yield file
        with suppress(OSError):
            shutil.copymode(path, temporary)
        temporary.replace(path)
    finally:
        with suppress(OSError):
            temporary.unlink()
