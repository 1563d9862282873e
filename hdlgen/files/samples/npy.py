"""NumPy's `.npy`, a block at a time, whether it is stored by row or by column."""

import io
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from hdlgen.errors import InputError
from hdlgen.files.atomic import replacing
from hdlgen.files.npy_header import read_header
from hdlgen.files.samples.port import Port, Samples
from hdlgen.files.samples.source import Source
from hdlgen.files.samples.words import to_port
from hdlgen.files.text import open_bytes

_OUTPUT_WORD = np.dtype("<i8")


def read(source: Source) -> Iterator[Samples]:
    with open_bytes(source.path) as file:
        try:
            shape, by_column, word = read_header(file)
        except InputError as error:
            raise source.refusal(str(error)) from None
        if word.kind not in "biufc":
            raise source.refusal(f"holds {word}, not numbers.\nSave an array of integers.")
        if len(shape) not in (1, 2) or min(shape) < 0:
            raise source.refusal(f"has the shape {shape}.\nSave it as (n,) or (n, channels).")
        length, columns = (*shape, 1)[:2]
        source.check_channels(
            columns * (2 if word.kind == "c" else 1),
            f"Its shape is {shape}: save it as (n, channels). A complex column is two channels.",
        )
        yield from to_port(source, _blocks(source, file, length, columns, by_column, word), "none")


def _blocks(
    source: Source,
    file: io.BufferedReader,
    length: int,
    columns: int,
    by_column: bool,
    word: np.dtype,
) -> Iterator[NDArray]:
    def take(count: int) -> NDArray:
        data = file.read(count * word.itemsize)
        if len(data) < count * word.itemsize:
            raise cut_short
        return np.frombuffer(data, word)

    def column(index: int, start: int, count: int) -> NDArray:
        file.seek(origin + (index * length + start) * word.itemsize)
        return take(count)

    cut_short = source.refusal(f"is cut short of the {length:,} samples that its header states.")
    if by_column := by_column and columns > 1:
        origin = file.tell()
        if origin + length * columns * word.itemsize > file.seek(0, io.SEEK_END):
            raise cut_short
    for start in range(0, length, source.block):
        count = min(source.block, length - start)
        if by_column:
            block = np.column_stack([column(index, start, count) for index in range(columns)])
        else:
            block = take(count * columns).reshape(count, columns)
        yield np.dstack([block.real, block.imag]).reshape(count, -1) if word.kind == "c" else block
    if file.read(1):
        raise source.refusal("goes on after its array.\nSave one array in a file.")


def write(path: Path, port: Port, blocks: Iterable[Samples]) -> None:
    def write_header(length: int) -> None:
        shape = (length, port.columns) if port.columns > 1 else (length,)
        fields = {"descr": _OUTPUT_WORD.str, "fortran_order": False, "shape": shape}
        npy.write_array_header_1_0(file, fields)

    with replacing(path, seekable=True) as file:
        # NumPy leaves room in a header for the length to grow.
        write_header(length := 0)
        for block in blocks:
            file.write(block.astype(_OUTPUT_WORD).tobytes())
            length += len(block)
        file.seek(0)
        write_header(length)
