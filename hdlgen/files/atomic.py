"""Writes that leave a file either as it was or whole and new."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from hdlgen.errors import InputError

# /dev/stdout looks like a plain file when the shell has redirected it to one.
_DEVICE_FOLDERS = (Path("/dev"), Path("/dev/fd"))


def write_files(folder: Path, contents: dict[str, str]) -> None:
    """Write each text under its name in `folder`. None is replaced until all are written."""
    with ExitStack() as stack:
        for name, text in contents.items():
            file = stack.enter_context(replacing(folder / name))
            file.write(text.encode())
            file.flush()


def check_writable(folder: Path) -> None:
    """Refuse, ahead of long work, a folder that could not be made or written to."""
    place = next((path for path in (folder, *folder.parents) if os.path.lexists(path)), folder)
    if not place.is_dir():
        raise _unwritable(folder, f"{place} is not a folder")
    if not os.access(place, os.W_OK | os.X_OK):
        raise _unwritable(folder, f"{place} is read-only")


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Open a file that takes the place of `path` only if the block succeeds.

    A device or a pipe, such as /dev/stdout, cannot be replaced and is written directly.
    """
    try:
        if path.parent in _DEVICE_FOLDERS or (path.exists() and not path.is_file()):
            with path.open("ab") as file:
                yield file
        else:
            with _temporary_for(Path(os.path.realpath(path))) as file:
                yield file
    except BrokenPipeError:
        raise
    except OSError as error:
        blocked = isinstance(error, FileExistsError | NotADirectoryError)
        cause = "a file is in the place of its folder" if blocked else error.strerror
        raise _unwritable(path, cause) from None


def _unwritable(path: Path, cause: str | None) -> InputError:
    return InputError(f"{path}: cannot be written: {cause}.\nChoose another place.")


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
