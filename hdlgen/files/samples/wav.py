"""WAV, through libsndfile. It is given descriptors: its callbacks would swallow a Ctrl-C."""

import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hdlgen.errors import InputError
from hdlgen.files.atomic import replacing
from hdlgen.files.samples.port import Port, Samples
from hdlgen.files.samples.source import Source
from hdlgen.files.samples.words import at_full_scale, to_port
from hdlgen.files.text import open_bytes

_BITS = {"PCM_U8": 8, "PCM_S8": 8, "PCM_16": 16, "PCM_24": 24, "PCM_32": 32}
_FLOATS = ("FLOAT", "DOUBLE")
# The header's sizes have 32 bits.
_MOST_BYTES = (1 << 32) - (1 << 16)
_CUT_SHORT = re.compile(r"^data : \d+ \(should be \d+\)", re.MULTILINE)


def _library(path: Path) -> ModuleType:
    try:
        import soundfile
    except (ImportError, OSError):
        raise InputError(
            f"{path}: WAV needs soundfile and its libsndfile.\nRun: pip install soundfile"
        ) from None
    return soundfile


def read(source: Source) -> Iterator[Samples]:
    soundfile = _library(source.path)
    with open_bytes(source.path) as file:
        try:
            # libsndfile closes a descriptor that it cannot read, even when told not to.
            with soundfile.SoundFile(os.dup(file.fileno())) as sound:
                _check(source, sound)
                bits = _BITS.get(sound.subtype)
                yield from to_port(source, _blocks(source, sound, bits), "exact", bits)
        except soundfile.LibsndfileError as error:
            raise source.refusal(
                f"cannot be read as WAV: {error.error_string}\n"
                "If it is another format, name that with --input-format."
            ) from None


def _check(source: Source, sound: Any) -> None:
    if sound.subtype not in (*_BITS, *_FLOATS):
        raise source.refusal(f"is coded as {sound.subtype_info}.\nSave it as PCM or floats.")
    source.check_channels(sound.channels)
    # The header holds whole hertz.
    source.check_rate(sound.samplerate, tolerance=1)
    if _CUT_SHORT.search(sound.extra_info):
        source.note(
            f"{source.path}: is shorter than its header states; "
            f"the {sound.frames:,} samples that it holds are used."
        )


def _blocks(source: Source, sound: Any, bits: int | None) -> Iterator[NDArray]:
    while len(block := sound.read(source.block, "int32" if bits else "float64", always_2d=True)):
        if bits:
            block >>= 32 - bits
        # libsndfile has taken the offset out of an 8-bit file's words.
        yield (block + 128).astype(np.uint8) if sound.subtype == "PCM_U8" else block


def write(path: Path, port: Port, blocks: Iterable[Samples]) -> None:
    soundfile = _library(path)
    if port.rate.denominator != 1 or port.rate >= 1 << 31:
        raise InputError(
            f"{path}: WAV cannot state the output's rate of {float(port.rate):.12g} Hz.\n"
            "Write a .sigmf-meta, .npy or .txt file."
        )
    bits = next(bits for bits in (16, 24, 32, 64) if bits >= port.bits)
    subtype, word = (f"PCM_{bits}", np.int32) if bits < 64 else ("DOUBLE", np.float64)
    layout = {"samplerate": int(port.rate), "channels": port.columns, "subtype": subtype}
    with replacing(path, seekable=True) as file:
        size = 0
        try:
            with soundfile.SoundFile(os.dup(file.fileno()), "w", format="WAV", **layout) as sound:
                for block in blocks:
                    if (size := size + block.size * bits // 8) > _MOST_BYTES:
                        raise InputError(
                            f"{path}: WAV cannot hold over 4 GB.\nWrite a .sigmf-meta or .npy file."
                        )
                    sound.write(at_full_scale(block, port, np.dtype(word)))
        except soundfile.LibsndfileError as error:
            # It says only "System error"; one more write brings out the cause, such as a full disk.
            os.lseek(file.fileno(), 0, os.SEEK_END)
            os.write(file.fileno(), bytes(1 << 16))
            raise OSError(0, error.error_string.rstrip(".")) from None
