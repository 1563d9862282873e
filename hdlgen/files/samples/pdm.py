"""PDM, eight bits to a byte, the channels interleaved bit by bit."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Literal

import numpy as np

from hdlgen.errors import InputError
from hdlgen.files.samples.port import Port, Samples
from hdlgen.files.samples.source import Source
from hdlgen.files.text import open_bytes
from hdlgen.quantities import counted


def read(order: Literal["big", "little"], source: Source) -> Iterator[Samples]:
    port = source.port
    if port.coding != "pdm":
        raise source.refusal(
            f"is packed PDM, and the core takes {port.bits}-bit {port.coding} words.\n"
            'Name its true format with --input-format, or build with input.format = "pdm".'
        )
    source.check_unscaled("packed PDM")
    with open_bytes(source.path) as file:
        while data := file.read(source.block // 8 * port.channels):
            bits = np.unpackbits(np.frombuffer(data, np.uint8), bitorder=order)
            # The last byte may be padded.
            if (spare := len(bits) % port.channels) >= 8:
                raise source.refusal(
                    f"ends with {spare} spare bits, which is no whole sample of "
                    f"{counted(port.channels, 'channel')}.\nIt is cut short, or has other channels."
                )
            yield bits[: len(bits) - spare].reshape(-1, port.channels).astype(np.int64)


def write(path: Path, port: Port, blocks: Iterable[Samples]) -> None:
    raise InputError(
        f"{path}: packed PDM cannot hold the core's signed {port.bits}-bit output.\n"
        "Write a .wav, .npy or .txt file."
    )
