"""Integers with no header, the channels interleaved."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from hdlgen.errors import InputError
from hdlgen.files.atomic import replacing
from hdlgen.files.samples.port import Port, Samples
from hdlgen.files.samples.source import Source
from hdlgen.files.samples.words import to_port
from hdlgen.files.text import open_bytes

# Named as in ffmpeg.
WORDS = {"s8": np.dtype("i1"), "u8": np.dtype("u1")} | {
    f"{sign}{8 * size}{end}": np.dtype(f"{order}{kind}{size}")
    for sign, kind in (("s", "i"), ("u", "u"))
    for size in (2, 4, 8)
    for end, order in (("le", "<"), ("be", ">"))
}


def read(word: np.dtype, source: Source) -> Iterator[Samples]:
    with open_bytes(source.path) as file:
        yield from to_port(source, source.rows(file, word), "none")


def write(word: np.dtype, path: Path, port: Port, blocks: Iterable[Samples]) -> None:
    if word.kind == "u" or 8 * word.itemsize < port.bits:
        fitting = next(name for name, each in WORDS.items() if 8 * each.itemsize >= port.bits)
        raise InputError(
            f"{path}: its words cannot hold the core's signed {port.bits}-bit output.\n"
            f"Give --output-format {fitting}."
        )
    with replacing(path) as file:
        for block in blocks:
            file.write(block.astype(word).tobytes())
