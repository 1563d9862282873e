"""Opens files to read, and decodes text in whatever encoding and line ending it was saved."""

import codecs
import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from hdlgen import limits
from hdlgen.errors import InputError


@contextmanager
def open_text(path: Path) -> Iterator[TextIO]:
    """Open a file for reading with LF line endings; any failure to read is an `InputError`.

    Bytes of a legacy code page become U+FFFD: harmless in a comment, and refused in a value.
    """
    with open_bytes(path) as raw:
        yield io.TextIOWrapper(raw, _encoding(raw.peek(4)[:4]), errors="replace")


def read_text(path: Path) -> str:
    """Return the whole of a small text file, such as a spec."""
    data = read_bytes(path)
    try:
        return decoded(data)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_bytes(path: Path) -> bytes:
    """Return the whole of a spec or coefficient file."""
    with open_bytes(path) as file:
        data = file.read(limits.FILE_BYTES + 1)
    if len(data) > limits.FILE_BYTES:
        raise InputError(f"{path}: is past the limit of {limits.FILE_BYTES // 10**6} MB.")
    return data


def decoded(data: bytes) -> str:
    """Return the text that `open_text` would read from these bytes."""
    text = data.decode(_encoding(data[:4]), errors="replace")
    if "\0" in text:
        raise InputError("is not a text file.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


@contextmanager
def open_bytes(path: Path) -> Iterator[io.BufferedReader]:
    """Open a file for reading; any failure to read is an `InputError`."""
    try:
        with path.open("rb") as raw:
            yield raw
    except FileNotFoundError:
        raise InputError(f"{path}: no such file.") from None
    except IsADirectoryError:
        raise InputError(f"{path}: is a folder.\nName a file in it.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}.") from None


def _encoding(start: bytes) -> str:
    if start in (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE):
        return "utf-32"
    if start[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
        return "utf-16"
    # With no mark, UTF-16 shows in the zero byte of each ASCII character.
    zeros = (0 in start[::2], 0 in start[1::2])
    return {(False, True): "utf-16-le", (True, False): "utf-16-be"}.get(zeros, "utf-8-sig")
