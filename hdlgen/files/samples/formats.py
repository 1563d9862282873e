"""Which format a file of samples has, by its name or by the user's word."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from hdlgen.errors import InputError
from hdlgen.files.samples import npy, pdm, raw, sigmf, table, wav
from hdlgen.files.samples.port import Port, Samples
from hdlgen.files.samples.source import Source


@dataclass(frozen=True)
class Format:
    """`files` gives all the files that one name stands for."""

    read: Callable[[Source], Iterator[Samples]]
    write: Callable[[Path, Port, Iterable[Samples]], None]
    files: Callable[[Path], tuple[Path, ...]] = lambda path: (path,)


FORMATS = {
    "text": Format(table.read, partial(table.write, b" ")),
    "csv": Format(table.read, partial(table.write, b",")),
    "tsv": Format(table.read, partial(table.write, b"\t")),
    "wav": Format(wav.read, wav.write),
    "npy": Format(npy.read, npy.write),
    "sigmf": Format(sigmf.read, sigmf.write, sigmf.pair),
    "pdm": Format(partial(pdm.read, "big"), pdm.write),
    "pdm-lsb": Format(partial(pdm.read, "little"), pdm.write),
} | {
    name: Format(partial(raw.read, word), partial(raw.write, word))
    for name, word in raw.WORDS.items()
}
_SUFFIXES = {
    **{name: name for name in FORMATS},
    **{name.removesuffix("le"): name for name in raw.WORDS},
    **{"cs8": "s8", "cu8": "u8", "cs16": "s16le", "sigmf-meta": "sigmf", "sigmf-data": "sigmf"},
}
_UNTOLD = ("raw", "bin", "pcm", "iq")
# Decimal text under one of these names would be misread, here or by the next tool.
_FOREIGN = (
    *("flac", "mp3", "ogg", "opus", "m4a", "aif", "aiff", "au", "w64", "dsf"),
    *("f32", "f64", "cf32", "cf64", "fc32", "cfile", "s24", "u24", "cs32", "sc16"),
    *("hex", "mem", "memh", "memb", "mif", "coe", "vcd", "sr"),
    *("npz", "mat", "h5", "xls", "xlsx", "gz", "zip"),
)


def format_of(path: Path, name: str | None, flag: str) -> Format:
    """Return the format that `flag` named, else that of the file's suffix, else text."""
    choices = f"one of {', '.join(FORMATS)}"
    if name:
        if name not in FORMATS:
            raise InputError(f"{flag} {name} is not a format of samples.\nChoose {choices}.")
        return FORMATS[name]
    suffix = path.suffix.lower().removeprefix(".")
    if suffix in _UNTOLD:
        raise InputError(f"{path}: its name does not tell its words.\nGive {flag}, {choices}.")
    if suffix in _FOREIGN:
        raise InputError(
            f"{path}: hdlgen has no .{suffix} format.\n"
            f"Use .wav, .npy, .csv or .txt, or name its true format with {flag}."
        )
    return FORMATS[_SUFFIXES.get(suffix, "text")]
