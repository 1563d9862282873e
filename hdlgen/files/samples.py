"""Text files of samples, one integer a line, streamed a block at a time."""

import re
from collections.abc import Iterable, Iterator
from decimal import Decimal
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hdlgen.errors import InputError
from hdlgen.files.atomic import replacing
from hdlgen.files.text import open_text

Samples = NDArray[np.int64]

_BLOCK_CHARACTERS = 1 << 18
_BLOCK_SAMPLES = 1 << 16
_NUMBER = re.compile(r"[-+]?\d{1,40}(\.\d{0,40})?(e[-+]?\d{1,3})?", re.ASCII | re.IGNORECASE)


def read_samples(path: Path, low: int, high: int) -> Iterator[Samples]:
    """Yield the file's samples in blocks. Blank lines and `#` comments are skipped.

    Raise `InputError` at the first line that is not one whole number from `low` to `high`, and
    for a file with no samples.
    """
    first_line, count = 1, 0
    with open_text(path) as file:
        while block := file.read(_BLOCK_CHARACTERS):
            rest = file.readline(_BLOCK_CHARACTERS)
            lines = (block + rest).removesuffix("\n").split("\n")
            try:
                if len(rest) == _BLOCK_CHARACTERS:
                    raise InputError(
                        f"line {first_line + len(lines) - 1} is too long for a sample."
                    )
                samples = _parse(lines, first_line, low, high)
            except InputError as error:
                raise InputError(
                    f"{path}: {error}\nGive one integer a line, from {low} to {high}."
                ) from None
            first_line += len(lines)
            count += len(samples)
            if len(samples):
                yield samples
    if not count:
        raise InputError(f"{path}: has no samples.\nGive one integer a line, from {low} to {high}.")


def write_samples(path: Path, blocks: Iterable[Samples]) -> None:
    """Write each row's integers on a line. If `blocks` raises, `path` stays as it was."""
    with replacing(path) as file:
        for block in blocks:
            for start in range(0, len(block), _BLOCK_SAMPLES):
                rows = block[start : start + _BLOCK_SAMPLES]
                line = b" ".join([b"%d"] * rows[0].size) + b"\n"
                file.write(line * len(rows) % tuple(rows.ravel().tolist()))


def _parse(lines: list[str], first_line: int, low: int, high: int) -> Samples:
    # Nearly every block is plain integers, which NumPy converts at once.
    try:
        samples = np.array(lines, dtype=np.int64)
        if low <= samples.min() and samples.max() <= high:
            return samples
    except (ValueError, OverflowError):
        pass
    values = (_parse_line(line, number, low, high) for number, line in enumerate(lines, first_line))
    return np.array([value for value in values if value is not None], dtype=np.int64)


def _parse_line(line: str, number: int, low: int, high: int) -> int | None:
    text = line.partition("#")[0].strip().rstrip(",;").replace("\N{MINUS SIGN}", "-")
    if not text:
        return None
    # `numpy.savetxt` writes whole numbers as 1.000000000000000000e+00 unless told otherwise.
    value = Decimal(text) if _NUMBER.fullmatch(text) else None
    if value is None or value != int(value):
        raise InputError(f"line {number}: {text[:40]!r} is not an integer.")
    if not low <= value <= high:
        raise InputError(f"line {number}: {text} does not fit the core's input.")
    return int(value)
